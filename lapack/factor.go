//go:build openblas && cgo

package lapack

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/netlib/lapack/lapacke"
)

// QR factors the m×n matrix a by Householder reflections,
//
//	A = H₀·H₁···R,  Hᵢ = I − tau[i]·vᵢvᵢᵀ,
//
// in LAPACK's form: R replaces the upper triangle, and vᵢ, whose entry i is 1,
// lies below the diagonal in column i. tau must have length min(m, n).
func (Backend) QR(ctx context.Context, a blas64.General, tau []float64) error {
	if err := stored("QR", a); err != nil {
		return err
	}
	if len(tau) != min(a.Rows, a.Cols) {
		return shapeError("QR", fmt.Sprintf("%d factors for a %d×%d matrix", len(tau), a.Rows, a.Cols))
	}
	return call(ctx, func() error {
		if empty(a) {
			return nil
		}
		// Room for LAPACK's largest block. Unlike netlib's Dgeqrf, lapacke's keeps the status.
		work := make([]float64, min(64, a.Rows)*a.Cols)
		if !lapacke.Dgeqrf(a.Rows, a.Cols, a.Data, a.Stride, tau, work, len(work)) {
			return errors.New("lapack: QR: LAPACKE could not allocate its copy of the matrix")
		}
		return nil
	})
}

// Cholesky overwrites the upper triangle of the symmetric matrix a with U, where
//
//	A = UᵀU,
//
// and does not touch the lower. If A is not positive definite, or not finite,
// the error wraps [mat.ErrNotPSD] and the triangle is unspecified.
func (Backend) Cholesky(ctx context.Context, a blas64.General) error {
	if err := stored("Cholesky", a); err != nil {
		return err
	}
	if a.Rows != a.Cols {
		return shapeError("Cholesky", fmt.Sprintf("%d×%d is not square", a.Rows, a.Cols))
	}
	return call(ctx, func() error {
		ok := empty(a) || potrf(a.Rows, a.Data, a.Stride)
		for i := 0; ok && i < a.Rows; i++ { // OpenBLAS lets a NaN pivot through
			ok = a.Data[i*a.Stride+i] <= math.MaxFloat64
		}
		if !ok {
			return fmt.Errorf("lapack: Cholesky: %w", mat.ErrNotPSD)
		}
		return nil
	})
}
