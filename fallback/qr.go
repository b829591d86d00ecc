package fallback

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/panel"
)

// QR factors the m×n matrix a by Householder reflections,
//
//	A = H₀·H₁···R,  Hᵢ = I − tau[i]·vᵢvᵢᵀ,
//
// in LAPACK's form: R replaces the upper triangle, and vᵢ, whose entry i is 1,
// lies below the diagonal in column i. tau must have length min(m, n).
func (be Backend) QR(ctx context.Context, a blas64.General, tau []float64) error {
	e, err := be.start("QR", a)
	if err = errors.Join(err, ctx.Err()); err != nil {
		return err
	}
	if len(tau) != min(a.Rows, a.Cols) {
		return shapeError("QR", fmt.Sprintf("%d factors for a %d×%d matrix", len(tau), a.Rows, a.Cols))
	}
	if len(tau) == 0 {
		return nil
	}
	block := wideBlock
	if a.Cols <= narrowColumns {
		block = narrowBlock
	}
	block = min(block, len(tau))
	q := householder{engine: e, v: make([]float64, block*a.Rows), t: make([]float64, block*block), w: make([]float64, block*a.Cols)}
	for j := 0; j < len(tau); j += block {
		if err := q.step(ctx, panel.ViewOf(a).Slice(j, a.Rows, j, a.Cols), tau[j:min(j+block, len(tau))]); err != nil {
			return err
		}
	}
	return nil
}

// householder holds the scratch of a blocked QR.
type householder struct {
	engine
	v, t, w []float64
}

// step factors the first len(tau) columns of a, and reflects the others.
func (q householder) step(ctx context.Context, a panel.View, tau []float64) error {
	m, k := a.Rows, len(tau)
	column := func(j int) []float64 { return q.v[j*m:][:m] }
	for i := range m {
		for j, x := range a.Data[a.Index(i, 0):][:k] {
			q.v[j*m+i] = x
		}
	}
	for j := range k {
		if err := ctx.Err(); err != nil {
			return err
		}
		x := column(j)
		for i := range j {
			q.isa.Reflect(column(i)[i:], tau[i], x[i:])
			a.Data[a.Index(i, j)], x[i] = x[i], 0
		}
		a.Data[a.Index(j, j)], tau[j] = q.isa.Reflector(x[j:])
	}
	for i := 1; i < m; i++ {
		row := a.Data[a.Index(i, 0):][:min(i, k)]
		for j := range row {
			row[j] = q.v[j*m+i]
		}
	}
	if a.Cols == k {
		return nil
	}
	return q.reflect(ctx, tau, a.Slice(0, m, k, a.Cols))
}

// reflect applies the block's reflections to C: C −= V·W, where row i of W is
// tau[i]·vᵢᵀ(C − Σ_{j<i} vⱼWⱼ).
func (q householder) reflect(ctx context.Context, tau []float64, c panel.View) error {
	k := len(tau)
	v := panel.View{Data: q.v, Down: 1, Across: c.Rows, Rows: c.Rows, Cols: k}
	t := panel.View{Data: q.t, Down: k, Across: 1, Rows: k, Cols: k}
	w := panel.View{Data: q.w, Down: c.Cols, Across: 1, Rows: k, Cols: c.Cols}
	if err := q.multiply(ctx, product{alpha: 1, a: v, b: v, c: t, upper: true}); err != nil {
		return err
	}
	if err := q.multiply(ctx, product{alpha: 1, a: v, b: c, c: w}); err != nil {
		return err
	}
	for i := range k {
		row := q.w[i*c.Cols:][:c.Cols]
		for j := range i {
			q.isa.Axpy(-q.t[j*k+i], q.w[j*c.Cols:][:c.Cols], row)
		}
		for j := range row {
			row[j] *= tau[i]
		}
	}
	return q.multiply(ctx, product{alpha: -1, a: v.T(), b: w, beta: 1, c: c})
}
