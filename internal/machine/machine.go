// Package machine says how a problem computes: with which instruction set, on how many
// workers, and on which backend.
package machine

import (
	"context"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/fallback"
	"github.com/postsel/postsel/internal/simd"
)

// Backend is what packages lapack and fallback both provide.
type Backend interface {
	Gemm(ctx context.Context, tA, tB blas.Transpose, alpha float64, a, b blas64.General, beta float64, c blas64.General) error
	Syrk(ctx context.Context, t blas.Transpose, alpha float64, a blas64.General, beta float64, c blas64.General) error
	Trsm(ctx context.Context, t blas.Transpose, u, b blas64.General) error
	Cholesky(ctx context.Context, a blas64.General) error
	QR(ctx context.Context, a blas64.General, tau []float64) error
}

// Machine is how a problem computes.
type Machine struct {
	ISA     simd.ISA
	Workers int
	Backend Backend // the chosen backend
	Serial  Backend // for use inside a worker
	Go      Backend // package fallback
	Foreign bool    // whether Backend calls C
}

// For returns the backend for an operation of about the given number of multiply-adds,
// amid other work. C takes it only in place of portable Go: beside assembly it gains
// nothing, and its threads fight the workers. A call into C cannot heed a context, so
// it gets only work that ends within a few hundredths of a second.
func (m Machine) For(work float64) Backend {
	if work > mostWorkInC || !m.PrefersC() {
		return m.Go
	}
	return m.Backend
}

// PrefersC reports whether the backend is much faster than postsel's own kernels.
func (m Machine) PrefersC() bool { return m.Foreign && m.ISA == simd.Portable }

// New returns a machine on package fallback, and also on c if that is not nil.
func New(isa simd.ISA, workers int, c Backend) Machine {
	m := Machine{ISA: isa, Workers: workers, Go: fallback.Backend{Workers: workers, ISA: isa.String()}}
	m.Backend, m.Serial = m.Go, fallback.Backend{Workers: 1, ISA: isa.String()}
	if c != nil {
		m.Backend, m.Foreign = c, true
		// Inside a worker, OpenBLAS's threads cost more than it gains over our assembly.
		if isa == simd.Portable {
			m.Serial = c
		}
	}
	return m
}
