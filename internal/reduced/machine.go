// Package reduced turns rows into the small summary that all scoring and
// searching start from, and holds the numerical rules that they share.
//
// Columns are numbered as in the caller's X, and the response is column P. All
// matrices here are of standardised columns: centred, weighted and of unit
// norm. A residual sum of squares is therefore a fraction of the total.
package reduced

import (
	"context"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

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
func (m Machine) For(work int) Backend {
	if work > 5e8 || !m.PrefersC() {
		return m.Go
	}
	return m.Backend
}

// PrefersC reports whether the backend is much faster than postsel's own kernels.
func (m Machine) PrefersC() bool { return m.Foreign && m.ISA == simd.Portable }

// Dense returns a zero matrix.
func Dense(rows, cols int) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: max(1, cols), Data: simd.Aligned(rows * max(1, cols))}
}

// Row returns row i of a.
func Row(a blas64.General, i int) []float64 { return a.Data[i*a.Stride:][:a.Cols] }

// Slice returns rows [i, k) and columns [j, l) of a.
func Slice(a blas64.General, i, k, j, l int) blas64.General {
	return blas64.General{Rows: k - i, Cols: l - j, Stride: a.Stride, Data: a.Data[min(len(a.Data), i*a.Stride+j):]}
}

// Transpose returns a copy of aᵀ.
func Transpose(a blas64.General) blas64.General {
	t, isa := Dense(a.Cols, a.Rows), simd.Best()
	whole := a.Rows - a.Rows%isa.Width()
	for i := 0; i < whole && a.Cols > 0; i += isa.Width() {
		isa.Transpose(t.Data[i:], t.Stride, a.Data[i*a.Stride:], a.Stride, a.Cols)
	}
	for i := whole; i < a.Rows; i++ {
		for j := range a.Cols {
			t.Data[j*t.Stride+i] = a.Data[i*a.Stride+j]
		}
	}
	return t
}

// Mirror copies the upper triangle of a to the lower.
func Mirror(a blas64.General) {
	isa := simd.Best()
	for first := 0; first < a.Rows; first += isa.Width() {
		end := min(first+isa.Width(), a.Rows)
		for i := first; i < end; i++ {
			for j := i + 1; j < end; j++ {
				a.Data[j*a.Stride+i] = a.Data[i*a.Stride+j]
			}
		}
		if end < a.Rows {
			isa.Transpose(a.Data[end*a.Stride+first:], a.Stride, a.Data[first*a.Stride+end:], a.Stride, a.Rows-end)
		}
	}
}

// Sequence returns 0, 1, ..., n−1.
func Sequence(n int) []int {
	s := make([]int, n)
	for i := range s {
		s[i] = i
	}
	return s
}
