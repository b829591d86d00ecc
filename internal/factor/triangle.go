package factor

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/reduced"
)

func (d *Problem) choleskyOf(ctx context.Context, index []int) (blas64.General, error) {
	u, err := d.UpperGram(ctx, index)
	if k := len(index); err == nil {
		err = d.For(ctx, dense.Work(k, k, k)/6).Cholesky(ctx, u)
	}
	return u, err
}

// Triangle returns the R of the given columns, in their order, followed by y. No column is judged dependent. R has
// fewer rows than columns if the data has fewer rows than columns.
func (d *Problem) Triangle(ctx context.Context, model []int) (blas64.General, error) {
	index := append(slices.Clone(model), d.P)
	if d.Safe && d.ConstantsIn(index) == 0 {
		return d.choleskyOf(ctx, index)
	}
	columns, err := d.Columns(ctx)
	if err != nil {
		return columns.X, err
	}
	if slices.Equal(index, dense.Sequence(columns.X.Cols)) && columns.X.Rows == columns.X.Cols && d.HasGram() {
		return d.Transposed(ctx, columns.X)
	}
	a := dense.New(len(index), columns.X.Cols)
	err = d.Strips(ctx, a, func(from, to int) {
		for i := from; i < to; i++ {
			copy(dense.Row(a, i), columns.Row(index[i]))
		}
	})
	if err == nil {
		a, err = d.Transposed(ctx, a)
	}
	if err != nil {
		return a, err
	}
	return reduced.Triangulate(ctx, d.Machine, a)
}

// TriangleAndColumns returns the Triangle of a model, and its transpose. Row i of the transpose is the model's column i,
// in the orthonormal basis of the triangle, and its last row is y.
func (d *Problem) TriangleAndColumns(ctx context.Context, model []int) (r, columns blas64.General, err error) {
	r, err = d.Triangle(ctx, model)
	if err == nil {
		columns, err = d.Transposed(ctx, r)
	}
	return r, columns, err
}

// Invert returns the inverse of the leading k×k triangle of r.
func (d *Problem) Invert(ctx context.Context, r blas64.General, k int) (blas64.General, error) {
	const block = machine.BlockColumns
	t := dense.New(k, k)
	for j := 0; j < k; j += block {
		end := min(j+block, k)
		for i := j; i < end; i++ {
			dense.Row(t, i)[i] = 1
		}
		if err := d.For(ctx, dense.Work(end, end, block)/2).Trsm(ctx, blas.NoTrans, dense.Slice(r, 0, end, 0, end), dense.Slice(t, 0, end, j, end)); err != nil {
			return t, err
		}
	}
	return t, nil
}
