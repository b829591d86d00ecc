package reduced

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// Columns returns R transposed: row j is column j, in an orthonormal basis of the
// data. A constant column is zero. If the matrix is square it is lower triangular.
func (d *Data) Columns(ctx context.Context) (blas64.General, error) {
	return d.columns.get(ctx, func() (blas64.General, error) {
		u, err := d.choleskyOf(ctx, Sequence(d.P+1))
		for j, ratio := range d.Ratio {
			if ratio == 0 {
				Row(u, j)[j] = 0
			}
		}
		return Transpose(u), err
	})
}

// Height returns how many leading entries of row j of Columns can be other than zero.
func Height(columns blas64.General, j int) int {
	if columns.Rows == columns.Cols {
		return j + 1
	}
	return columns.Cols
}

// GatherUpper copies the upper triangle of g's rows and columns at index to a.
func GatherUpper(a, g blas64.General, index []int) {
	for i, at := range index {
		from, to := Row(g, at), Row(a, i)[i:]
		for j, c := range index[i:] {
			to[j] = from[c]
		}
	}
}

func (d *Data) choleskyOf(ctx context.Context, index []int) (blas64.General, error) {
	k := len(index)
	u := Dense(k, k)
	GatherUpper(u, d.Gram, index)
	return u, d.For(k*k*k/6).Cholesky(ctx, u)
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
		return Transpose(columns), nil
	}
	a := Dense(len(index), columns.Cols)
	for i, j := range index {
		copy(Row(a, i), Row(columns, j))
	}
	return triangulate(ctx, d.For(a.Rows*a.Rows*a.Cols), Transpose(a))
}

// Invert returns the inverse of the leading k×k triangle of r.
func (d *Data) Invert(ctx context.Context, r blas64.General, k int) (blas64.General, error) {
	const block = 192
	t := Dense(k, k)
	for j := range k {
		Row(t, j)[j] = 1
	}
	for j := 0; j < k; j += block {
		end := min(j+block, k)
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
	t, err := d.Invert(ctx, r, k)
	if err != nil {
		return nil, err
	}
	inv := &Inverse{Columns: model, Bordered: Dense(k+1, k+1)}
	if err := UpperProduct(ctx, d.For(96*k*k), t, Slice(inv.Bordered, 0, k, 0, k), true); err != nil {
		return nil, err
	}
	w := Transpose(Slice(r, 0, r.Rows, k, k+1)).Data
	for i := range k {
		Row(inv.Bordered, i)[k] = d.ISA.Dot(Row(t, i), w)
	}
	Mirror(inv.Bordered)
	inv.RSS = d.ISA.Dot(w[k:], w[k:])
	return inv, nil
}
