// Package machine says how a problem computes: with which instruction set, on how many
// workers, and on which backend.
package machine

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/fallback"
	"github.com/postsel/postsel/internal/dense"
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

// Machine is how a problem computes. It has one of three shapes: Go alone; C for every
// blocked factorisation and product; or the mix, in which each takes what it does faster.
type Machine struct {
	ISA     simd.ISA
	Workers int

	own, serial Backend // package fallback, on all workers and on one
	c           Backend // or nil
	onlyC       bool
	leastInC    float64 // work, in the mix
}

// New returns a machine on package fallback. With c it is the mix, or with onlyC all C.
func New(isa simd.ISA, workers int, c Backend, onlyC bool) Machine {
	own := fallback.Backend{Workers: workers, ISA: isa.String()}
	m := Machine{isa, workers, own, fallback.Backend{Workers: 1, ISA: own.ISA}, c, onlyC, 0}
	if c != nil && openBLASThreads() > 1 {
		m.leastInC = leastThreadedWork
	}
	return m
}

// HasC reports whether C may be called.
func (m Machine) HasC() bool { return m.c != nil }

// OnlyC reports whether C was asked for by name.
func (m Machine) OnlyC() bool { return m.onlyC }

// PrefersC reports whether C takes the blocked work. In the mix it does so in place of
// portable Go: beside assembly it gains nothing, and its threads fight the workers.
// That is measured on x86-64, and estimated for NEON, whose tiles reach the FMA peak in llvm-mca.
func (m Machine) PrefersC() bool { return m.onlyC || m.c != nil && m.ISA == simd.Portable }

// For returns the backend for an operation of about the given number of multiply-adds.
// A call into C cannot heed a context, so under one the mix gives it only short work.
func (m Machine) For(ctx context.Context, work float64) Backend {
	if m.TakesC(ctx, work) {
		return m.c
	}
	return m.own
}

// TakesC reports whether For returns C.
func (m Machine) TakesC(ctx context.Context, work float64) bool {
	return m.onlyC || m.PrefersC() && work >= m.leastInC && (work <= mostWorkInC || ctx.Done() == nil)
}

// InWorker returns the machine for the work of one of m's workers.
func (m Machine) InWorker() Machine {
	m.Workers, m.own = 1, m.serial
	return m
}

// OpenBLAS returns the OpenBLAS backend and the name of its kernel, or why it is absent.
func OpenBLAS() (backend Backend, kernel string, err error) { return openBLAS() }

// Definite overwrites the upper triangle of a with its Cholesky factor, and reports whether it has one: whether
// a is positive definite.
func (m Machine) Definite(ctx context.Context, a blas64.General) (bool, error) {
	err := m.For(ctx, dense.Work(a.Rows, a.Rows, a.Rows)/6).Cholesky(ctx, a)
	if errors.Is(err, mat.ErrNotPSD) {
		return false, nil
	}
	return err == nil, err
}
