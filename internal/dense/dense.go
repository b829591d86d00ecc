// Package dense is the few helpers that postsel needs on row-major matrices.
package dense

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/simd"
)

// New returns a zero matrix.
func New(rows, cols int) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: max(1, cols), Data: simd.Aligned(rows * max(1, cols))}
}

// Padded returns a square zero matrix with room for whole vectors in both directions.
func Padded(order int) blas64.General {
	stride := simd.RoundUp(order, simd.MaxWidth)
	return blas64.General{Rows: order, Cols: order, Stride: stride, Data: simd.Aligned(stride * stride)}
}

// Row returns row i of a.
func Row(a blas64.General, i int) []float64 { return a.Data[i*a.Stride:][:a.Cols] }

// Slice returns rows [i, k) and columns [j, l) of a.
func Slice(a blas64.General, i, k, j, l int) blas64.General {
	return blas64.General{Rows: k - i, Cols: l - j, Stride: a.Stride, Data: a.Data[min(len(a.Data), i*a.Stride+j):]}
}

// Transpose returns a copy of aᵀ.
func Transpose(a blas64.General) blas64.General {
	t := New(a.Cols, a.Rows)
	SetTransposed(t, a)
	return t
}

// SetTransposed sets t to aᵀ.
func SetTransposed(t, a blas64.General) {
	isa := simd.Best() // a copy is the same in all
	whole := a.Rows - a.Rows%isa.Width()
	for i := 0; i < whole && a.Cols > 0; i += isa.Width() {
		isa.Transpose(t.Data[i:], t.Stride, a.Data[i*a.Stride:], a.Stride, a.Cols)
	}
	for i := whole; i < a.Rows; i++ {
		for j := range a.Cols {
			t.Data[j*t.Stride+i] = a.Data[i*a.Stride+j]
		}
	}
}

// GatherUpper copies the upper triangle of g's rows and columns at index to a. If
// index ascends, a may overlay g.
func GatherUpper(a, g blas64.General, index []int) { GatherRows(a, g, index, 0, len(index)) }

// GatherRows is GatherUpper for rows [first, end) of a.
func GatherRows(a, g blas64.General, index []int, first, end int) {
	for i := first; i < end; i++ {
		from, to := Row(g, index[i]), Row(a, i)[i:]
		for j, c := range index[i:] {
			to[j] = from[c]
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

// Patternless returns a fixed vector that is unlikely to be at right angles to any direction in the data. It serves
// where a random vector would, and needs no seed.
func Patternless(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Sin(float64(i)*float64(i) + 1)
	}
	return x
}

// Height returns how many leading entries of row j of columns can be other than zero. If columns is square, it must be
// lower triangular.
func Height(columns blas64.General, j int) int {
	if columns.Rows == columns.Cols {
		return j + 1
	}
	return columns.Cols
}

// Work returns a product of sizes, in a type that cannot overflow.
func Work(a, b, c int) float64 { return float64(a) * float64(b) * float64(c) }

// Fits reports whether a matrix of this shape can be addressed with an int.
func Fits(rows, cols int) bool { return Work(rows, cols, 8) < math.MaxInt }

// LargestRowSum returns the largest sum of the absolute values in a row of a. That bounds the 2-norm of a symmetric matrix.
func LargestRowSum(a blas64.General) (largest float64) {
	for i := range a.Rows {
		largest = max(largest, floats.Norm(Row(a, i), 1))
	}
	return largest
}
