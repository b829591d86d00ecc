//go:build openblas && cgo

package lapack

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/netlib/blas/netlib"
)

var cblas netlib.Implementation

// Gemm computes
//
//	C = alpha·op(A)·op(B) + beta·C,
//
// where op transposes as tA and tB say. If beta is 0, C is not read.
func (Backend) Gemm(ctx context.Context, tA, tB blas.Transpose, alpha float64, a, b blas64.General, beta float64, c blas64.General) error {
	m, k, errA := dims("Gemm", tA, a)
	inner, n, errB := dims("Gemm", tB, b)
	if err := errors.Join(stored("Gemm", a, b, c), errA, errB); err != nil {
		return err
	}
	if m != c.Rows || k != inner || n != c.Cols {
		return shapeError("Gemm", fmt.Sprintf("%d×%d times %d×%d into %d×%d", m, k, inner, n, c.Rows, c.Cols))
	}
	return call(ctx, func() error {
		if empty(c) || k == 0 {
			scale(beta, c, false)
		} else {
			cblas.Dgemm(tA, tB, m, n, k, alpha, a.Data, a.Stride, b.Data, b.Stride, beta, c.Data, c.Stride)
		}
		return nil
	})
}

// Syrk computes the upper triangle of
//
//	C = alpha·op(A)·op(A)ᵀ + beta·C,
//
// and does not touch the lower. If beta is 0, C is not read.
func (Backend) Syrk(ctx context.Context, t blas.Transpose, alpha float64, a blas64.General, beta float64, c blas64.General) error {
	n, k, err := dims("Syrk", t, a)
	err = errors.Join(stored("Syrk", a, c), err)
	if err != nil {
		return err
	}
	if n != c.Rows || n != c.Cols {
		return shapeError("Syrk", fmt.Sprintf("%d×%d times its transpose into %d×%d", n, k, c.Rows, c.Cols))
	}
	return call(ctx, func() error {
		if empty(a) {
			scale(beta, c, true)
		} else {
			cblas.Dsyrk(blas.Upper, t, n, k, alpha, a.Data, a.Stride, beta, c.Data, c.Stride)
		}
		return nil
	})
}

// scale finishes a product with an empty factor, which netlib would panic on.
func scale(beta float64, c blas64.General, upper bool) {
	for i := range c.Rows {
		for j := range c.Cols {
			switch {
			case upper && j < i:
			case beta == 0:
				c.Data[i*c.Stride+j] = 0
			default:
				c.Data[i*c.Stride+j] *= beta
			}
		}
	}
}

// Trsm overwrites B with the X that solves
//
//	op(U)·X = B,
//
// where U is the upper triangle of u.
func (Backend) Trsm(ctx context.Context, t blas.Transpose, u, b blas64.General) error {
	n, cols, err := dims("Trsm", t, u)
	err = errors.Join(stored("Trsm", u, b), err)
	if err != nil {
		return err
	}
	if n != cols || n != b.Rows {
		return shapeError("Trsm", fmt.Sprintf("a %d×%d triangle against %d rows", u.Rows, u.Cols, b.Rows))
	}
	for i := range n {
		if u.Data[i*u.Stride+i] == 0 {
			return fmt.Errorf("lapack: Trsm: diagonal entry %d is zero: %w", i, mat.ErrSingular)
		}
	}
	return call(ctx, func() error {
		if !empty(b) {
			cblas.Dtrsm(blas.Left, blas.Upper, t, blas.NonUnit, n, b.Cols, 1, u.Data, u.Stride, b.Data, b.Stride)
		}
		return nil
	})
}
