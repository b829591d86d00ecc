package tree

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/internal/sweep"
)

// Starts returns the position of each group's first column, and then the number of columns.
func Starts(groups [][]int) []int {
	start := make([]int, len(groups)+1)
	for g, group := range groups {
		start[g+1] = start[g] + len(group)
	}
	return start
}

// Whiten changes the basis within each group, so that its diagonal block of the symmetric matrix a
// is the identity. No union's RSS changes. A block that is not positive definite gives NaN.
//
// With UᵀU a block, that is U⁻ᵀ on the group's rows, and then U⁻¹ on its columns. The function that Whiten returns
// applies the U⁻¹ to any other row.
func Whiten(isa simd.ISA, a blas64.General, start []int) (whitenRow func(row []float64)) {
	var factors []float64 // each U, row by row from the diagonal, with reciprocals there
	for g := range len(start) - 1 {
		end := start[g+1]
		for i := start[g]; i < end; i++ {
			row := dense.Row(a, i)
			scale := 1 / math.Sqrt(sweep.Positive(row[i]))
			simd.Scale(scale, row)
			factors = append(factors, scale)
			factors = append(factors, row[i+1:end]...)
			for below := i + 1; below < end; below++ {
				isa.Axpy(-row[below], row, dense.Row(a, below))
			}
		}
	}
	whitenRow = func(row []float64) {
		at := 0
		for g := range len(start) - 1 {
			for i := start[g]; i < start[g+1]; i++ {
				row[i] *= factors[at]
				at++
				for j := i + 1; j < start[g+1]; j++ {
					row[j] -= row[i] * factors[at]
					at++
				}
			}
		}
	}
	for r := range a.Rows {
		whitenRow(dense.Row(a, r))
	}
	return whitenRow
}

// The power method takes up to PowerRounds of powerSteps, which mostly brings its estimate within the factor PowerSlack
// of the eigenvalue.
const PowerRounds, powerSteps, PowerSlack = 6, 20, 1.03

// Power is one round of the power method. It estimates the largest eigenvalue of SVS from below, for the
// diagonal S in scale, and improves x as its eigenvector.
func Power(ctx context.Context, isa simd.ISA, v blas64.General, scale, x []float64) (estimate float64) {
	scaled := make([]float64, len(x))
	for step := 0; step < powerSteps && ctx.Err() == nil; step++ {
		floats.MulTo(scaled, scale, x)
		for i := range x {
			x[i] = scale[i] * isa.Dot(dense.Row(v, i), scaled)
		}
		estimate = isa.Norm(x)
		floats.Scale(1/estimate, x)
	}
	return estimate
}
