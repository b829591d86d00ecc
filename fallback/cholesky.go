package fallback

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/panel"
)

// Cholesky overwrites the upper triangle of the symmetric matrix a with U, where
//
//	A = UᵀU,
//
// and does not touch the lower. If A is not positive definite, or not finite,
// the error wraps [mat.ErrNotPSD] and the triangle is unspecified.
func (be Backend) Cholesky(ctx context.Context, a blas64.General) error {
	e, err := be.start("Cholesky", a)
	err = errors.Join(err, ctx.Err())
	if err != nil {
		return err
	}
	if a.Rows != a.Cols {
		return shapeError("Cholesky", fmt.Sprintf("%d×%d is not square", a.Rows, a.Cols))
	}
	return e.cholesky(ctx, panel.ViewOf(a), 0)
}

// cholesky factors a, which starts at the given row of the caller's matrix.
func (e engine) cholesky(ctx context.Context, a panel.View, row int) error {
	n := a.Rows
	if n > largestCholesky {
		h := n / 48 * 24
		first, border, rest := a.Slice(0, h, 0, h), a.Slice(0, h, h, n), a.Slice(h, n, h, n)
		if err := e.cholesky(ctx, first, row); err != nil {
			return err
		}
		if err := e.forward(ctx, first, border); err != nil {
			return err
		}
		if err := e.multiply(ctx, product{alpha: -1, a: border, b: border, beta: 1, c: rest, upper: true}); err != nil {
			return err
		}
		return e.cholesky(ctx, rest, row+h)
	}
	t := triangles.Get().(*panel.Triangle)
	defer triangles.Put(t)
	t.Reset(e.isa, n)
	good, err := t.Cholesky(ctx, func(j int) { t.Load(a, j) })
	if err != nil {
		return err
	}
	if good < n {
		return fmt.Errorf("fallback: Cholesky: pivot %d: %w", row+good, mat.ErrNotPSD)
	}
	t.StoreFactor(a)
	return nil
}
