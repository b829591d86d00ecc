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
	Mirror(inv.Bordered)
	return inv, nil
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
	var t panel.Triangle
	t.LoadFactor(d.ISA, panel.ViewOf(r))
	return t.AddInverse(ctx, workers, panel.ViewOf(v))
}
