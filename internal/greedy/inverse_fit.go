package greedy

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/score"
)

// inverseFit follows backward search from a model of independent columns. It holds the upper triangle of [V b; bᵀ ·], with V
// the inverse Gram matrix and b the coefficients, as in factor.Inverse. Dropping the columns D costs
// b_Dᵀ(V_DD)⁻¹b_D, and eliminating their rows gives the matrix of the smaller model.
//
// On a Stable problem one bound on the error holds for the whole path. On any other problem, V comes from a QR
// factorisation, and is as good as a refit would be. Elimination is a Cholesky factorisation of V_DD, so the error that
// it adds depends only on the columns that have left. The error stays small until a nearly dependent column leaves, and
// the stepper then replaces the fit.
type inverseFit struct {
	ctx    context.Context
	data   *score.Problem
	groups [][]int

	score   factor.Score
	a       blas64.General
	columns []int // the column of each row of a but the last; none once it is dropped
	rowOf   []int // by column: its row of a
	// The error of an increase x is at most relative·x + 2·absolute·√x + absolute².
	relative, absolute float64
	start              *inverseStart // nil on a Stable problem

	scratch [][]float64 // by worker
}

// inverseStart is what bounds the error of elimination on a problem that is not Stable.
type inverseStart struct {
	rss       float64
	normG     float64   // bounds the 2-norm of the Gram matrix
	inflation []float64 // by column: its first diagonal entry of V
	dropped   float64   // the largest inflation of a column that has left, or 1
}

func newInverseFit(j board.Job, model []int) (*inverseFit, error) {
	d := j.D
	columns := d.Live(nil, model)
	inverse, err := d.InverseOf(j.Ctx, columns)
	if err != nil {
		return nil, err
	}
	order := inverse.Bordered.Rows
	f := &inverseFit{
		ctx: j.Ctx, data: d, groups: j.Family.Groups,
		score:   factor.Score{RSS: inverse.RSS, Rank: len(columns) + d.BaseRank()},
		a:       dense.New(order, order),
		columns: slices.Clone(columns),
		rowOf:   make([]int, d.P),
		scratch: make([][]float64, d.Workers),
	}
	for i, column := range columns {
		f.rowOf[column] = i
	}
	normV, normG := d.Conditioning(inverse)
	if d.Stable {
		f.relative = reduced.EntryError * normV * normG
		f.absolute = reduced.EntryError * math.Sqrt(normV)
	} else {
		f.start = &inverseStart{rss: inverse.RSS, normG: normG, inflation: make([]float64, d.P), dropped: 1}
		for i, column := range columns {
			f.start.inflation[column] = dense.Row(inverse.Bordered, i)[i]
		}
	}
	return f, d.Strips(j.Ctx, f.a, func(from, to int) { // a copy, since the problem shares its inverse
		for i := from; i < to; i++ {
			copy(dense.Row(f.a, i)[i:], dense.Row(inverse.Bordered, i)[i:])
		}
	})
}

func (f *inverseFit) current() factor.Score { return f.score }
func (f *inverseFit) grain() int            { return inverseGrain }
func (f *inverseFit) shortlist(int) []int   { return nil } // it never adds

// spent reports whether elimination has left too few digits.
func (f *inverseFit) spent() bool { return f.start != nil && !(f.relative < mostInverseError) }

// measure brings the bounds on the error of elimination up to date. Scaled to a unit diagonal, V_DD has an inverse of norm
// at most normG times the largest inflation in D. An entry's error is relative to its first size, so it grows as the entry shrinks.
func (f *inverseFit) measure() {
	shrinkage := 1.0
	for i, column := range f.columns {
		if column != none {
			shrinkage = max(shrinkage, f.start.inflation[column]/math.Abs(f.at(i, i)))
		}
	}
	f.relative = reduced.EntryError * f.start.normG * f.start.dropped * shrinkage
	f.absolute = f.relative * math.Sqrt(f.score.RSS-f.start.rss)
}

func (f *inverseFit) at(i, j int) float64 { return f.a.Data[min(i, j)*f.a.Stride+max(i, j)] }

// rowsOf returns the rows of a group's live columns, which ascend, appended to dst.
func (f *inverseFit) rowsOf(dst, group []int) []int {
	dst = f.data.Live(dst, group)
	for i, column := range dst {
		dst[i] = f.rowOf[column]
	}
	return dst
}

// eliminate turns the rows of w into L⁻¹w, where LLᵀ is the matrix of their entries
// at the pivots, and returns the sum of the squares of their last entries.
func (f *inverseFit) eliminate(w blas64.General, pivot func(i int) int) (increase float64) {
	for i := range w.Rows {
		row := dense.Row(w, i)
		for t := range i {
			above := dense.Row(w, t)
			f.data.ISA.Axpy(-above[pivot(i)], above, row)
		}
		floats.Scale(1/math.Sqrt(row[pivot(i)]), row)
		increase += row[w.Cols-1] * row[w.Cols-1]
	}
	return increase
}

func (f *inverseFit) estimate(worker int, m move) estimate {
	var room [32]int // which keeps most groups off the heap
	rows := f.rowsOf(room[:0], f.groups[m.drop])
	increase := f.costOf(worker, rows)
	return estimate{
		Score:  factor.Score{RSS: f.score.RSS + increase, Rank: f.score.Rank - len(rows)},
		margin: f.relative*increase + f.absolute*(2*math.Sqrt(increase)+f.absolute),
		sure:   true,
	}
}

// costOf returns the increase in RSS from dropping some rows.
func (f *inverseFit) costOf(worker int, rows []int) float64 {
	k, y := len(rows), f.a.Rows-1
	if k == 1 {
		b := f.at(rows[0], y)
		return b * b / f.at(rows[0], rows[0])
	}
	f.scratch[worker] = slices.Grow(f.scratch[worker][:0], k*(k+1))
	block := blas64.General{Rows: k, Cols: k + 1, Stride: k + 1, Data: f.scratch[worker][:k*(k+1)]}
	for i, r := range rows {
		row := dense.Row(block, i)
		for t, other := range rows {
			row[t] = f.at(r, other)
		}
		row[k] = f.at(r, y)
	}
	return f.eliminate(block, func(i int) int { return i })
}

func (f *inverseFit) apply(c change, _ bool) error {
	rows, order := f.rowsOf(nil, c.dropped), f.a.Rows
	update := dense.New(len(rows), order)
	for i, r := range rows {
		for c := range order {
			update.Data[i*order+c] = f.at(r, c)
		}
		if f.start != nil {
			f.start.dropped = max(f.start.dropped, f.start.inflation[f.columns[r]])
		}
		f.columns[r] = none
	}
	f.score.RSS += f.eliminate(update, func(i int) int { return rows[i] })
	f.score.Rank -= len(rows)
	if err := f.subtract(update); err != nil {
		return err
	}
	if live := f.score.Rank - f.data.BaseRank(); float64(live) < compactAt*float64(order) {
		f.compact()
	}
	if f.start != nil {
		f.measure()
	}
	return nil
}

// subtract takes UᵀU from the matrix.
func (f *inverseFit) subtract(u blas64.General) error {
	if u.Rows > widestByAxpy {
		return f.data.For(f.ctx, dense.Work(u.Cols, u.Cols, u.Rows)/2).Syrk(f.ctx, blas.Trans, -1, u, 1, f.a)
	}
	for i, column := range f.columns {
		for t := 0; t < u.Rows && column != none; t++ {
			x := dense.Row(u, t)[i:]
			f.data.ISA.Axpy(-x[0], x, dense.Row(f.a, i)[i:])
		}
	}
	return nil
}

// compact removes the dropped rows and columns, in place.
func (f *inverseFit) compact() {
	var kept []int
	for i, column := range f.columns {
		if column != none {
			f.rowOf[column] = len(kept)
			kept = append(kept, i)
		}
	}
	kept = append(kept, f.a.Rows-1)
	smaller := blas64.General{Rows: len(kept), Cols: len(kept), Stride: len(kept), Data: f.a.Data}
	dense.GatherUpper(smaller, f.a, kept)
	f.a = smaller
	f.columns = slices.DeleteFunc(f.columns, func(column int) bool { return column == none })
}
