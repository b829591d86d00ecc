package reduced

import (
	"context"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/simd"
)

// Dense returns a zero matrix.
func Dense(rows, cols int) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: max(1, cols), Data: simd.Aligned(rows * max(1, cols))}
}

// Row returns row i of a.
func Row(a blas64.General, i int) []float64 { return a.Data[i*a.Stride:][:a.Cols] }

// Slice returns rows [i, k) and columns [j, l) of a.
func Slice(a blas64.General, i, k, j, l int) blas64.General {
	return blas64.General{Rows: k - i, Cols: l - j, Stride: a.Stride, Data: a.Data[min(len(a.Data), i*a.Stride+j):]}
}

// Strips calls fill on ranges of the rows of a, in parallel if it is large. Filling a large
// matrix takes too long to ignore a context, above all when its pages are new.
func (m Machine) Strips(ctx context.Context, a blas64.General, fill func(from, to int)) error {
	workers := m.Workers
	if a.Rows*a.Cols < 1<<18 {
		workers = 1
	}
	return parallel.Ranges(ctx, workers, a.Rows, 64, func(_, from, to int) error {
		fill(from, to)
		return nil
	})
}

// Transpose returns a copy of aᵀ.
func Transpose(a blas64.General) blas64.General {
	t := Dense(a.Cols, a.Rows)
	setTransposed(t, a)
	return t
}

// Transposed is Transpose under a context.
func (m Machine) Transposed(ctx context.Context, a blas64.General) (blas64.General, error) {
	t := Dense(a.Cols, a.Rows)
	return t, m.Strips(ctx, t, func(from, to int) {
		setTransposed(Slice(t, from, to, 0, t.Cols), Slice(a, 0, a.Rows, from, to))
	})
}

func setTransposed(t, a blas64.General) {
	isa := simd.Best() // a copy is the same in all
	whole := a.Rows - a.Rows%isa.Width()
	for i := 0; i < whole && a.Cols > 0; i += isa.Width() {
		isa.Transpose(t.Data[i:], t.Stride, a.Data[i*a.Stride:], a.Stride, a.Cols)
	}
	for i := whole; i < a.Rows; i++ {
		for j := range a.Cols {
			t.Data[j*t.Stride+i] = a.Data[i*a.Stride+j]
		}
	}
}

// Mirror copies the upper triangle of a to the lower.
func (m Machine) Mirror(ctx context.Context, a blas64.General) error {
	return m.Strips(ctx, a, func(from, to int) {
		for first := from; first < to; first += 16 {
			end := min(first+16, to)
			setTransposed(Slice(a, first, end, from, first), Slice(a, from, first, first, end))
			for i := first; i < end; i++ {
				for j := first; j < i; j++ {
					a.Data[i*a.Stride+j] = a.Data[j*a.Stride+i]
				}
			}
		}
		setTransposed(Slice(a, from, to, 0, from), Slice(a, 0, from, from, to))
	})
}

// GatherUpper copies the upper triangle of g's rows and columns at index to a. If
// index ascends, a may overlay g.
func GatherUpper(a, g blas64.General, index []int) { gatherRows(a, g, index, 0, len(index)) }

func gatherRows(a, g blas64.General, index []int, first, end int) {
	for i := first; i < end; i++ {
		from, to := Row(g, index[i]), Row(a, i)[i:]
		for j, c := range index[i:] {
			to[j] = from[c]
		}
	}
}

// UpperGram returns the upper triangle of the Gram matrix of the listed columns.
func (d *Data) UpperGram(ctx context.Context, index []int) (blas64.General, error) {
	a := Dense(len(index), len(index))
	return a, d.Strips(ctx, a, func(from, to int) { gatherRows(a, d.Gram, index, from, to) })
}

// Sequence returns 0, 1, ..., n−1.
func Sequence(n int) []int {
	s := make([]int, n)
	for i := range s {
		s[i] = i
	}
	return s
}
