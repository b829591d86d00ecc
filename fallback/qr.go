package fallback

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/panel"
	"github.com/postsel/postsel/internal/parallel"
)

// QR factors the m×n matrix a by Householder reflections,
//
//	A = H₀·H₁···R,  Hᵢ = I − tau[i]·vᵢvᵢᵀ,
//
// in LAPACK's form: R replaces the upper triangle, and vᵢ, whose entry i is 1,
// lies below the diagonal in column i. tau must have length min(m, n).
func (be Backend) QR(ctx context.Context, a blas64.General, tau []float64) error {
	e, err := be.start("QR", a)
	err = errors.Join(err, ctx.Err())
	if err != nil {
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
	block := blas64.General{Rows: m, Cols: k, Stride: a.Down, Data: a.Data[a.Offset:]}
	columns := blas64.General{Rows: k, Cols: m, Stride: m, Data: q.v}
	dense.SetTransposed(columns, block)
	// A few reflections at a time stay in cache, and the workers share the later columns.
	for first := 0; first < k; first += narrowBlock {
		end := min(first+narrowBlock, k)
		for j := first; j < end; j++ {
			q.reflectColumn(a, tau, j, first, j)
			a.Data[a.Index(j, j)], tau[j] = q.isa.Reflector(q.v[j*m:][j:m])
		}
		workers := q.workers
		if dense.Work(m, narrowBlock, vectorCost*(k-end)) < leastParallel {
			workers = 1
		}
		err := parallel.For(ctx, workers, k-end, func(_, j int) error {
			q.reflectColumn(a, tau, end+j, first, end)
			return nil
		})
		if err != nil {
			return err
		}
	}
	dense.SetTransposed(dense.Slice(block, k, m, 0, k), dense.Slice(columns, 0, k, k, m))
	for i := 1; i < k; i++ {
		row := a.Data[a.Index(i, 0):][:i]
		for j := range row {
			row[j] = q.v[j*m+i]
		}
	}
	if a.Cols == k {
		return nil
	}
	return q.reflect(ctx, tau, a.Slice(0, m, k, a.Cols))
}

// reflectColumn applies reflections [from, to) to column j of the block, and moves the
// entries of R that this completes to a.
func (q householder) reflectColumn(a panel.View, tau []float64, j, from, to int) {
	x := q.v[j*a.Rows:][:a.Rows]
	for i := from; i < to; i++ {
		q.isa.Reflect(q.v[i*a.Rows:][i:a.Rows], tau[i], x[i:])
		a.Data[a.Index(i, j)], x[i] = x[i], 0
	}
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
