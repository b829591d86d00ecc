package reduced

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// Diagonal returns entry (j, j) of the Gram matrix.
func (d *Data) Diagonal(j int) float64 {
	if r := d.Ratio[j]; r > 0 && r < delicate && j < d.P {
		return math.NaN()
	}
	return 1
}

// Shift bounds the 2-norm of the error in a Gram matrix of the given order. Taken
// off the diagonal, it turns every RSS into a lower bound.
func Shift(order int) float64 { return EntryError * float64(max(order, 32)) }

// finishGram completes Gram from its upper triangle, and sets Stable and Safe. For
// every model, the relative error is at most Shift/λmin; and a Cholesky
// factorisation of Gram − τI succeeds only if λmin > τ. slack scales τ.
func (d *Data) finishGram(slack float64) error {
	for j := range d.P + 1 {
		Row(d.Gram, j)[j] = d.Diagonal(j)
	}
	ctx := context.Background()
	if err := d.Mirror(ctx, d.Gram); err != nil || d.N <= d.P {
		return err
	}
	tau := slack * max(Shift(d.P+1)/Promise, 1/d.GrowthLimit)
	u := Dense(d.P, d.P)
	for i := range d.P {
		copy(Row(u, i)[i:], Row(d.Gram, i)[i:])
		Row(u, i)[i] -= tau
	}
	if err := d.For(d.P*d.P*d.P/6).Cholesky(ctx, u); errors.Is(err, mat.ErrNotPSD) {
		return nil
	} else if err != nil {
		return err
	}
	y, last := slices.Clone(Row(d.Gram, d.P)), 1-tau
	for i := range d.P {
		w := y[i] / Row(u, i)[i]
		last -= w * w
		d.ISA.Axpy(-w, Row(u, i)[i+1:], y[i+1:])
	}
	d.Stable, d.Safe = true, last > 0
	return nil
}

// UpperProduct sets the upper triangle of the zero matrix c to AAᵀ. A square A must be lower
// triangular, or upper if so stated, and its zeros are skipped.
func UpperProduct(ctx context.Context, b Backend, a, c blas64.General, upper bool) error {
	if a.Rows != a.Cols {
		return b.Syrk(ctx, blas.NoTrans, 1, a, 0, c)
	}
	const block = 192
	for j := 0; j < a.Cols; j += block {
		end := min(j+block, a.Cols)
		from, to := j, a.Rows
		if upper {
			from, to = 0, end
		}
		if err := b.Syrk(ctx, blas.NoTrans, 1, Slice(a, from, to, j, end), 1, Slice(c, from, to, from, to)); err != nil {
			return err
		}
	}
	return nil
}
