package machine

import (
	"context"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/parallel"
)

// Strips calls fill on ranges of the rows of a, in parallel if it is large. Filling a large
// matrix takes too long to ignore a context, above all when its pages are new.
func (m Machine) Strips(ctx context.Context, a blas64.General, fill func(from, to int)) error {
	workers := m.Workers
	if dense.Work(a.Rows, a.Cols, 1) < leastParallelFill {
		workers = 1
	}
	return parallel.Ranges(ctx, workers, a.Rows, stripRows, func(_, from, to int) error {
		fill(from, to)
		return nil
	})
}

// Transposed is dense.Transpose under a context.
func (m Machine) Transposed(ctx context.Context, a blas64.General) (blas64.General, error) {
	t := dense.New(a.Cols, a.Rows)
	return t, m.Strips(ctx, t, func(from, to int) {
		dense.SetTransposed(dense.Slice(t, from, to, 0, t.Cols), dense.Slice(a, 0, a.Rows, from, to))
	})
}

// Mirror copies the upper triangle of a to the lower.
func (m Machine) Mirror(ctx context.Context, a blas64.General) error {
	return m.Strips(ctx, a, func(from, to int) {
		for first := from; first < to; first += mirrorRows {
			end := min(first+mirrorRows, to)
			dense.SetTransposed(dense.Slice(a, first, end, from, first), dense.Slice(a, from, first, first, end))
			for i := first; i < end; i++ {
				for j := first; j < i; j++ {
					a.Data[i*a.Stride+j] = a.Data[j*a.Stride+i]
				}
			}
		}
		dense.SetTransposed(dense.Slice(a, from, to, 0, from), dense.Slice(a, 0, from, from, to))
	})
}

// UpperProduct sets the upper triangle of the zero matrix c to AAᵀ. A square A must be lower
// triangular, or upper if so stated, and its zeros are skipped.
func UpperProduct(ctx context.Context, b Backend, a, c blas64.General, upper bool) error {
	if a.Rows != a.Cols {
		return b.Syrk(ctx, blas.NoTrans, 1, a, 0, c)
	}
	for j := 0; j < a.Cols; j += BlockColumns {
		end := min(j+BlockColumns, a.Cols)
		from, to := j, a.Rows
		if upper {
			from, to = 0, end
		}
		if err := b.Syrk(ctx, blas.NoTrans, 1, dense.Slice(a, from, to, j, end), 1, dense.Slice(c, from, to, from, to)); err != nil {
			return err
		}
	}
	return nil
}
