package greedy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
)

// inverseSweep follows backward search on a Stable problem. It holds the upper
// triangle of [V b; bᵀ ·], as in factor.Inverse; dropping columns is eliminating
// their rows.
type inverseSweep struct {
	board.Job
	score   factor.Score
	a       blas64.General
	columns []int // of each row of a but the last; none once dropped
	row     []int // of each column
	// The error of an increase x is at most relative·x + 2·absolute·√x + absolute².
	relative, absolute float64
	scratch            [][]float64 // by worker
}

func newInverseSweep(j board.Job) (*inverseSweep, error) {
	columns := j.D.Live(nil, j.Family.All())
	inverse, err := j.D.InverseOf(j.Ctx, columns)
	if err != nil {
		return nil, err
	}
	n := inverse.Bordered.Rows
	s := &inverseSweep{
		Job: j, score: factor.Score{RSS: inverse.RSS, Rank: len(columns) + j.D.BaseRank()},
		a: dense.New(n, n), columns: slices.Clone(columns), row: make([]int, j.D.P), scratch: make([][]float64, j.D.Workers),
	}
	err = j.D.Strips(j.Ctx, s.a, func(from, to int) {
		for i := from; i < to; i++ {
			copy(dense.Row(s.a, i)[i:], dense.Row(inverse.Bordered, i)[i:])
		}
	})
	if err != nil {
		return nil, err
	}
	for i, c := range columns {
		s.row[c] = i
	}
	normV, normG := j.D.Conditioning(inverse)
	s.relative, s.absolute = reduced.EntryError*normV*normG, reduced.EntryError*math.Sqrt(normV)
	return s, nil
}

func (s *inverseSweep) current() factor.Score { return s.score }

func (s *inverseSweep) grain() int { return inverseGrain }

// rows returns the rows of a group's live columns, which ascend, appended to dst.
func (s *inverseSweep) rows(dst []int, g int) []int {
	dst = s.D.Live(dst, s.Family.Groups[g])
	for i, c := range dst {
		dst[i] = s.row[c]
	}
	return dst
}

// eliminate turns the rows of w into L⁻¹w, where LLᵀ is the matrix of their entries
// at the pivots, and returns the sum of the squares of their last entries.
func (s *inverseSweep) eliminate(w blas64.General, pivot func(i int) int) (increase float64) {
	for i := range w.Rows {
		x := dense.Row(w, i)
		for t := range i {
			s.D.ISA.Axpy(-dense.Row(w, t)[pivot(i)], dense.Row(w, t), x)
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
			x := dense.Row(w, i)
			for t, c := range rows {
				x[t] = s.at(r, c)
			}
			x[k] = s.at(r, last)
		}
		increase = s.eliminate(w, func(i int) int { return i })
	}
	margin := s.relative*increase + s.absolute*(2*math.Sqrt(increase)+s.absolute)
	return estimate{factor.Score{RSS: s.score.RSS + increase, Rank: s.score.Rank - k}, margin, true}
}

func (s *inverseSweep) apply(m move, _ bool) error {
	rows, n := s.rows(nil, m.drop), s.a.Rows
	w := dense.New(len(rows), n)
	for i, r := range rows {
		for c := range n {
			w.Data[i*n+c] = s.at(r, c)
		}
		s.columns[r] = none
	}
	s.score.RSS += s.eliminate(w, func(i int) int { return rows[i] })
	s.score.Rank -= len(rows)
	if len(rows) > widestByAxpy {
		if err := s.D.For(s.Ctx, dense.Work(n, n, len(rows))/2).Syrk(s.Ctx, blas.Trans, -1, w, 1, s.a); err != nil {
			return err
		}
	} else {
		for i, c := range s.columns {
			for t := 0; t < w.Rows && c != none; t++ {
				x := dense.Row(w, t)[i:]
				s.D.ISA.Axpy(-x[0], x, dense.Row(s.a, i)[i:])
			}
		}
	}
	if live := s.score.Rank - s.D.BaseRank(); float64(live) < compactAt*float64(n) {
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
	dense.GatherUpper(smaller, s.a, keep)
	s.a, s.columns = smaller, slices.DeleteFunc(s.columns, func(c int) bool { return c == none })
}

func (s *inverseSweep) shortlist(int) []int { return nil }
