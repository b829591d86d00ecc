package exact

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/internal/sweep"
)

// lowered returns the Schur complement, after the fixed columns, of the groups' columns and then y,
// with shift off the diagonal. It has room for whole vectors in both directions.
func lowered(ctx context.Context, d *factor.Problem, fixed []int, groups [][]int, shift float64) (blas64.General, error) {
	forced := len(fixed)
	order := slices.Concat(fixed, slices.Concat(groups...), []int{d.P})
	a, err := d.UpperGram(ctx, order)
	if err != nil {
		return a, err
	}
	for i, c := range order {
		dense.Row(a, i)[i] = d.Lowered(c, shift)
	}
	for p := range forced {
		if err := ctx.Err(); err != nil {
			return a, err
		}
		pivot := dense.Row(a, p)
		for i := p + 1; i < a.Rows; i++ {
			d.ISA.Axpy(-pivot[i]/sweep.Positive(pivot[p]), pivot[i:], dense.Row(a, i)[i:])
		}
	}
	rest := padded(a.Rows - forced)
	for i := range rest.Rows {
		copy(dense.Row(rest, i)[i:], dense.Row(a, forced+i)[forced+i:])
	}
	return rest, d.Mirror(ctx, rest)
}

// padded returns a zero matrix with room for whole vectors in both directions.
func padded(order int) blas64.General {
	ld := simd.RoundUp(order, simd.MaxWidth)
	return blas64.General{Rows: order, Cols: order, Stride: ld, Data: simd.Aligned(ld * ld)}
}

// starts returns the position of each group's first column, and then their number.
func starts(groups [][]int) []int {
	start := make([]int, len(groups)+1)
	for g, group := range groups {
		start[g+1] = start[g] + len(group)
	}
	return start
}

// whiten changes the basis within each group, so that its diagonal block of the symmetric matrix a
// is the identity. No union's RSS changes. A block that is not positive definite gives NaN.
func whiten(isa simd.ISA, a blas64.General, start []int) {
	var steps []float64 // the blocks' Cholesky factors, row by row, with reciprocals on the diagonal
	for g, from := range start[:len(start)-1] {
		for i := from; i < start[g+1]; i++ {
			row := dense.Row(a, i)
			scale := 1 / math.Sqrt(sweep.Positive(row[i]))
			simd.Scale(scale, row)
			steps = append(append(steps, scale), row[i+1:start[g+1]]...)
			for below := i + 1; below < start[g+1]; below++ {
				isa.Axpy(-row[below], row, dense.Row(a, below))
			}
		}
	}
	for r := range a.Rows {
		row, at := dense.Row(a, r), 0
		for g, from := range start[:len(start)-1] {
			for i := from; i < start[g+1]; i++ {
				row[i], at = row[i]*steps[at], at+1
				for j := i + 1; j < start[g+1]; j++ {
					row[j], at = row[j]-row[i]*steps[at], at+1
				}
			}
		}
	}
}

// power estimates the largest eigenvalue of SVS from below, for a diagonal S, and improves x as its
// eigenvector.
func power(ctx context.Context, isa simd.ISA, v blas64.General, scale, x []float64) (estimate float64) {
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

// anyVector returns a start for the power method.
func anyVector(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Sin(float64(i)*float64(i) + 1)
	}
	return x
}

// largestEigenvalue bounds that of v from above: by a little more than the power method finds, once
// a Cholesky factorisation confirms that, or else by a norm.
func largestEigenvalue(ctx context.Context, d *score.Problem, v blas64.General) (norm float64) {
	n := v.Rows
	a, x, ones := dense.New(n, n), anyVector(n), slices.Repeat([]float64{1}, n)
	for i := range n {
		norm = max(norm, floats.Norm(dense.Row(v, i), 1))
	}
	for round := 0; round < powerRounds && ctx.Err() == nil; round++ {
		estimate := powerSlack * power(ctx, d.ISA, v, ones, x)
		for i := range n {
			floats.ScaleTo(dense.Row(a, i), -1, dense.Row(v, i))[i] += estimate
		}
		if d.For(ctx, dense.Work(n, n, n)/6).Cholesky(ctx, a) == nil {
			return min(norm, estimate)
		}
	}
	return norm
}
