package reduced

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/panel"
	"github.com/postsel/postsel/internal/simd"
)

// Columns returns R transposed: row j is column j, in an orthonormal basis of the
// data. A constant column is zero. If the matrix is square it is lower triangular.
func (d *Data) Columns(ctx context.Context) (blas64.General, error) {
	return d.columns.get(ctx, func() (blas64.General, error) {
		u, err := d.choleskyOf(ctx, Sequence(d.P+1))
		if err != nil {
			return u, err
		}
		for j, ratio := range d.Ratio {
			if ratio == 0 {
				Row(u, j)[j] = 0
			}
		}
		return d.Transposed(ctx, u)
	})
}

// Height returns how many leading entries of row j of Columns can be other than zero.
func Height(columns blas64.General, j int) int {
	if columns.Rows == columns.Cols {
		return j + 1
	}
	return columns.Cols
}

func (d *Data) choleskyOf(ctx context.Context, index []int) (blas64.General, error) {
	u, err := d.UpperGram(ctx, index)
	if k := len(index); err == nil {
		err = d.For(k*k*k/6).Cholesky(ctx, u)
	}
	return u, err
}

// Triangle returns the R of the given columns, in their order, followed by y.
// No column is judged dependent. R has fewer rows than columns if the data has.
func (d *Data) Triangle(ctx context.Context, model []int) (blas64.General, error) {
	index := append(slices.Clone(model), d.P)
	if d.Safe && !slices.ContainsFunc(index, func(j int) bool { return d.Ratio[j] == 0 }) {
		return d.choleskyOf(ctx, index)
	}
	columns, err := d.Columns(ctx)
	if err != nil {
		return columns, err
	}
	if slices.Equal(index, Sequence(columns.Cols)) && columns.Rows == columns.Cols {
		return d.Transposed(ctx, columns)
	}
	a := Dense(len(index), columns.Cols)
	err = d.Strips(ctx, a, func(from, to int) {
		for i := from; i < to; i++ {
			copy(Row(a, i), Row(columns, index[i]))
		}
	})
	if err == nil {
		a, err = d.Transposed(ctx, a)
	}
	if err != nil {
		return a, err
	}
	return triangulate(ctx, d.For(a.Cols*a.Cols*a.Rows), a)
}

// Invert returns the inverse of the leading k×k triangle of r.
func (d *Data) Invert(ctx context.Context, r blas64.General, k int) (blas64.General, error) {
	const block = 192
	t := Dense(k, k)
	for j := 0; j < k; j += block {
		end := min(j+block, k)
		for i := j; i < end; i++ {
			Row(t, i)[i] = 1
		}
		if err := d.For(end*end*block/2).Trsm(ctx, blas.NoTrans, Slice(r, 0, end, 0, end), Slice(t, 0, end, j, end)); err != nil {
			return t, err
		}
	}
	return t, nil
}

// Inverse describes a model of k independent columns by what dropping some costs:
//
//	RSS(without D) = RSS + b_Dᵀ (V_DD)⁻¹ b_D,
//
// with V the inverse Gram matrix and b the coefficients.
type Inverse struct {
	Columns []int
	// Bordered is [V b; bᵀ 0], of order k+1. The last Cholesky pivot of its rows
	// D and k is therefore minus the increase.
	Bordered blas64.General
	RSS      float64
}

// InverseOf returns the Inverse of model, which needs more rows than columns. That of
// all live columns, in order, is computed once and shared, so none may be changed.
func (d *Data) InverseOf(ctx context.Context, model []int) (*Inverse, error) {
	if len(model) == d.P-d.Constants && slices.IsSorted(model) {
		return d.inverse.get(ctx, func() (*Inverse, error) { return d.invertModel(ctx, slices.Clone(model)) })
	}
	return d.invertModel(ctx, model)
}

func (d *Data) invertModel(ctx context.Context, model []int) (*Inverse, error) {
	k := len(model)
	r, err := d.Triangle(ctx, model)
	if err != nil {
		return nil, err
	}
	order := simd.RoundUp(k+1, simd.MaxWidth)
	inv := &Inverse{Columns: model, Bordered: Slice(Dense(order, order), 0, k+1, 0, k+1)}
	if err := d.inverseGram(ctx, Slice(r, 0, k, 0, k), Slice(inv.Bordered, 0, k, 0, k)); err != nil {
		return nil, err
	}
	b := Transpose(Slice(r, 0, r.Rows, k, k+1)).Data
	inv.RSS = d.ISA.Dot(b[k:], b[k:])
	for i := k - 1; i >= 0; i-- {
		row := Row(r, i)
		b[i] = (b[i] - d.ISA.Dot(row[i+1:k], b[i+1:])) / row[i]
		Row(inv.Bordered, i)[k] = b[i]
	}
	return inv, d.Mirror(ctx, inv.Bordered)
}

// inverseGram sets the upper triangle of the zero matrix v to (RᵀR)⁻¹. v is padded with
// zeros to whole vectors.
func (d *Data) inverseGram(ctx context.Context, r, v blas64.General) error {
	k := r.Rows
	if d.PrefersC() {
		t, err := d.Invert(ctx, r, k)
		if err != nil {
			return err
		}
		return UpperProduct(ctx, d.For(96*k*k), t, v, true)
	}
	workers := d.Workers
	if k < 192 {
		workers = 1
	}
	return panel.AddInverse(ctx, d.ISA, workers, panel.ViewOf(r), panel.ViewOf(v))
}
