package fallback

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/panel"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/simd"
)

// Trsm overwrites B with the X that solves
//
//	op(U)·X = B,
//
// where U is the upper triangle of u.
func (be Backend) Trsm(ctx context.Context, t blas.Transpose, u, b blas64.General) error {
	e, err := be.start("Trsm", u, b)
	v, errU := operand("Trsm", t, u)
	err = errors.Join(err, errU, ctx.Err())
	if err != nil {
		return err
	}
	if u.Rows != u.Cols || u.Rows != b.Rows {
		return shapeError("Trsm", fmt.Sprintf("a %d×%d triangle against %d rows", u.Rows, u.Cols, b.Rows))
	}
	for i := range u.Rows {
		if u.Data[i*u.Stride+i] == 0 {
			return fmt.Errorf("fallback: Trsm: diagonal entry %d is zero: %w", i, mat.ErrSingular)
		}
	}
	if t == blas.NoTrans {
		// Back substitution is forward substitution with all in reverse order.
		return e.forward(ctx, v.Flip().T().Flip(), panel.ViewOf(b).Flip())
	}
	return e.forward(ctx, v.T(), panel.ViewOf(b))
}

var triangles = sync.Pool{New: func() any { return new(panel.Triangle) }}

// forward overwrites B with U⁻ᵀB.
func (e engine) forward(ctx context.Context, u, b panel.View) error {
	n, w := u.Rows, e.isa.Width()
	if n == 0 || b.Cols == 0 {
		return nil
	}
	if n > largestTriangle {
		top, bottom := b.Slice(0, n/2, 0, b.Cols), b.Slice(n/2, n, 0, b.Cols)
		if err := e.forward(ctx, u.Slice(0, n/2, 0, n/2), top); err != nil {
			return err
		}
		update := product{alpha: -1, a: u.Slice(0, n/2, n/2, n), b: top, beta: 1, c: bottom}
		if b.Down < 0 { // the tiles write C downwards
			update.a = update.a.T().Flip().T()
			update.c = bottom.Flip()
		}
		if err := e.multiply(ctx, update); err != nil {
			return err
		}
		return e.forward(ctx, u.Slice(n/2, n, n/2, n), bottom)
	}
	t := triangles.Get().(*panel.Triangle)
	defer triangles.Put(t)
	t.LoadFactor(e.isa, u)
	workers := e.workers
	if dense.Work(n, n, b.Cols) < leastParallel {
		workers = 1
	}
	return parallel.Ranges(ctx, workers, b.Cols, simd.TilePanels*w, func(_, from, to int) error {
		buffers := packs.Get().(*packed)
		defer packs.Put(buffers)
		strip := b.Slice(0, n, from, to)
		strip.Pack(e.isa, buffers.a, t.Stride())
		t.Forward(buffers.a, (to-from+w-1)/w)
		strip.Unpack(e.isa, buffers.a, t.Stride())
		return nil
	})
}
