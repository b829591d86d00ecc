package tree

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/internal/sweep"
)

// LoweredSchur returns the Gram matrix of the groups' columns and then y, once the fixed columns are
// projected out: their Schur complement. The shift comes off the diagonal first. If it bounds the matrix's
// error, every RSS from the result is a lower bound, and dependent columns give NaN. The result is Padded.
func LoweredSchur(ctx context.Context, d *factor.Problem, fixed []int, groups [][]int, shift float64) (blas64.General, error) {
	order := slices.Concat(fixed, slices.Concat(groups...), []int{d.P})
	a, err := d.UpperGram(ctx, order)
	if err != nil {
		return a, err
	}
	for i, column := range order {
		dense.Row(a, i)[i] = d.Lowered(column, shift)
	}
	for p := range fixed {
		if err := ctx.Err(); err != nil {
			return a, err
		}
		pivot := dense.Row(a, p)
		for i := p + 1; i < a.Rows; i++ {
			d.ISA.Axpy(-pivot[i]/sweep.Positive(pivot[p]), pivot[i:], dense.Row(a, i)[i:])
		}
	}
	rest := Padded(a.Rows - len(fixed))
	for i := range rest.Rows {
		copy(dense.Row(rest, i)[i:], dense.Row(a, len(fixed)+i)[len(fixed)+i:])
	}
	return rest, d.Mirror(ctx, rest)
}

// Padded returns a zero matrix with room for whole vectors in both directions.
func Padded(order int) blas64.General {
	stride := simd.RoundUp(order, simd.MaxWidth)
	return blas64.General{Rows: order, Cols: order, Stride: stride, Data: simd.Aligned(stride * stride)}
}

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
// With UᵀU a block, that is U⁻ᵀ on the group's rows, and then U⁻¹ on its columns.
func Whiten(isa simd.ISA, a blas64.General, start []int) {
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
	for r := range a.Rows {
		row, at := dense.Row(a, r), 0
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
}

// The power method takes up to PowerRounds of powerSteps, which mostly brings it within the factor
// PowerSlack of the eigenvalue.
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

// PowerStart returns a vector that is unlikely to be at right angles to any eigenvector.
func PowerStart(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Sin(float64(i)*float64(i) + 1)
	}
	return x
}
