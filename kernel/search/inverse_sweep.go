package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/reduced"
)

// inverseSweep follows backward search on a Stable problem. It holds the upper
// triangle of [V b; bᵀ ·], as in reduced.Inverse; dropping columns is eliminating
// their rows.
type inverseSweep struct {
	job
	score   reduced.Score
	a       blas64.General
	columns []int // of each row of a but the last; none once dropped
	row     []int // of each column
	// The error of an increase x is at most relative·x + 2·absolute·√x + absolute².
	relative, absolute float64
	scratch            [][]float64 // by worker
}

func newInverseSweep(j job) (*inverseSweep, error) {
	columns := j.d.Live(nil, j.family.all())
	inverse, err := j.d.InverseOf(j.ctx, columns)
	if err != nil {
		return nil, err
	}
	n := inverse.Bordered.Rows
	s := &inverseSweep{
		job: j, score: reduced.Score{RSS: inverse.RSS, Rank: len(columns) + j.d.BaseRank()},
		a: reduced.Dense(n, n), columns: slices.Clone(columns), row: make([]int, j.d.P), scratch: make([][]float64, j.d.Workers),
	}
	err = j.d.Strips(j.ctx, s.a, func(from, to int) {
		for i := from; i < to; i++ {
			copy(reduced.Row(s.a, i)[i:], reduced.Row(inverse.Bordered, i)[i:])
		}
	})
	if err != nil {
		return nil, err
	}
	for i, c := range columns {
		s.row[c] = i
	}
	normV, normG := conditioning(j.d, inverse)
	s.relative, s.absolute = reduced.EntryError*normV*normG, reduced.EntryError*math.Sqrt(normV)
	return s, nil
}

// conditioning bounds the 2-norms of a model's inverse Gram matrix and of its Gram matrix.
func conditioning(d *reduced.Data, inverse *reduced.Inverse) (normV, normG float64) {
	k := len(inverse.Columns)
	for i, c := range inverse.Columns {
		sumV, sumG := 0.0, 0.0
		v, gram := reduced.Row(inverse.Bordered, i)[:k], reduced.Row(d.Gram, c)
		for j, other := range inverse.Columns {
			sumV, sumG = sumV+math.Abs(v[j]), sumG+math.Abs(gram[other])
		}
		normV, normG = max(normV, sumV), max(normG, sumG)
	}
	return normV, normG
}

func (s *inverseSweep) current() reduced.Score { return s.score }

func (s *inverseSweep) grain() int { return 2048 }

// rows returns the rows of a group's live columns, which ascend, appended to dst.
func (s *inverseSweep) rows(dst []int, g int) []int {
	dst = s.d.Live(dst, s.family.groups[g])
	for i, c := range dst {
		dst[i] = s.row[c]
	}
	return dst
}

// eliminate turns the rows of w into L⁻¹w, where LLᵀ is the matrix of their entries
// at the pivots, and returns the sum of the squares of their last entries.
func (s *inverseSweep) eliminate(w blas64.General, pivot func(i int) int) (increase float64) {
	for i := range w.Rows {
		x := reduced.Row(w, i)
		for t := range i {
			s.d.ISA.Axpy(-reduced.Row(w, t)[pivot(i)], reduced.Row(w, t), x)
		}
		floats.Scale(1/math.Sqrt(x[pivot(i)]), x)
		increase += x[w.Cols-1] * x[w.Cols-1]
	}
	return increase
}

func (s *inverseSweep) at(i, j int) float64 { return s.a.Data[min(i, j)*s.a.Stride+max(i, j)] }

func (s *inverseSweep) estimate(worker int, m move) estimate {
	var room [32]int
	rows, last := s.rows(room[:0], m.drop), s.a.Rows-1
	k := len(rows)
	var increase float64
	if k == 1 {
		increase = s.at(rows[0], last) * s.at(rows[0], last) / s.at(rows[0], rows[0])
	} else {
		s.scratch[worker] = slices.Grow(s.scratch[worker][:0], k*(k+1))
		w := blas64.General{Rows: k, Cols: k + 1, Stride: k + 1, Data: s.scratch[worker][:k*(k+1)]}
		for i, r := range rows {
			x := reduced.Row(w, i)
			for t, c := range rows {
				x[t] = s.at(r, c)
			}
			x[k] = s.at(r, last)
		}
		increase = s.eliminate(w, func(i int) int { return i })
	}
	margin := s.relative*increase + s.absolute*(2*math.Sqrt(increase)+s.absolute)
	return estimate{reduced.Score{RSS: s.score.RSS + increase, Rank: s.score.Rank - k}, margin, true}
}

func (s *inverseSweep) apply(m move, _ bool) error {
	rows, n := s.rows(nil, m.drop), s.a.Rows
	w := reduced.Dense(len(rows), n)
	for i, r := range rows {
		for c := range n {
			w.Data[i*n+c] = s.at(r, c)
		}
		s.columns[r] = none
	}
	s.score.RSS += s.eliminate(w, func(i int) int { return rows[i] })
	s.score.Rank -= len(rows)
	if len(rows) > 2 {
		if err := s.d.For(n*n*len(rows)/2).Syrk(s.ctx, blas.Trans, -1, w, 1, s.a); err != nil {
			return err
		}
	} else {
		for i, c := range s.columns {
			for t := 0; t < w.Rows && c != none; t++ {
				x := reduced.Row(w, t)[i:]
				s.d.ISA.Axpy(-x[0], x, reduced.Row(s.a, i)[i:])
			}
		}
	}
	if live := s.score.Rank - s.d.BaseRank(); 8*live < 7*n {
		s.compact()
	}
	return nil
}

// compact removes the dropped rows and columns, in place.
func (s *inverseSweep) compact() {
	var keep []int
	for i, c := range s.columns {
		if c != none {
			s.row[c], keep = len(keep), append(keep, i)
		}
	}
	keep = append(keep, s.a.Rows-1)
	smaller := blas64.General{Rows: len(keep), Cols: len(keep), Stride: len(keep), Data: s.a.Data}
	reduced.GatherUpper(smaller, s.a, keep)
	s.a, s.columns = smaller, slices.DeleteFunc(s.columns, func(c int) bool { return c == none })
}
