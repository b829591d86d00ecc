package covariance

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// Summarise returns the summary of n rows whose sample covariance, with the divisor n−1, is a. The
// response is last, and means may be nil. It also lists the columns that it takes to depend on
// others, because the digits of a cannot show otherwise.
func Summarise(ctx context.Context, m machine.Machine, a blas64.General, n int, means []float64) (_ *reduced.Summary, dependent []int, err error) {
	s, err := standardise(m, a)
	if err != nil {
		return nil, nil, err
	}
	if err := s.check(ctx); err != nil {
		return nil, nil, err
	}
	r, dependent, err := s.root(ctx, n-1)
	if err != nil {
		return nil, nil, err
	}
	moments := reduced.Moments{N: n, Weight: float64(n), Exp: make([]int, a.Rows), Mean: make([]float64, a.Rows), MeanLow: make([]float64, a.Rows), Centred: means == nil}
	copy(moments.Mean, means)
	for _, j := range dependent { // between the error of a relation, and the least that is left of the basis
		moments.Blur = max(moments.Blur, math.Sqrt(s.noise(j))/leastNoise)
	}
	for j, deviation := range s.deviations {
		_, moments.Exp[j] = math.Frexp(max(deviation, math.Abs(moments.Mean[j])))
		moments.Mean[j] = math.Ldexp(moments.Mean[j], -moments.Exp[j])
		if column := dense.Row(r, j); deviation > 0 {
			simd.Scale(math.Ldexp(deviation, -moments.Exp[j])*math.Sqrt(float64(n-1))/m.ISA.Norm(column), column)
		}
	}
	if r, err = m.Transposed(ctx, r); err == nil && r.Rows >= r.Cols {
		r, err = reduced.Triangulate(ctx, m, r)
	}
	return &reduced.Summary{Moments: moments, R: r}, dependent, err
}

// root returns a row for each column, whose products are the correlations within their rounding. A
// column that depends on others within that does so exactly.
func (s *correlations) root(ctx context.Context, mostRank int) (r blas64.General, dependent []int, err error) {
	y := s.c.Rows - 1
	live := slices.DeleteFunc(dense.Sequence(y), func(j int) bool { return s.deviations[j] == 0 })
	basis, err := s.basis(ctx, live, mostRank)
	if err != nil {
		return r, nil, err
	}
	u, err := s.factor(ctx, basis, func(int) float64 { return 0 })
	if err != nil {
		return r, nil, err
	}
	k, others := len(basis), slices.DeleteFunc(slices.Clone(live), func(j int) bool { return slices.Contains(basis, j) })
	if s.deviations[y] > 0 {
		others = slices.Insert(others, 0, y)
	}
	// The basis, then what is left of y, then a direction for each column that needs its own.
	r = dense.New(y+1, k+1+len(others))
	for i, j := range basis {
		for above := range i + 1 {
			dense.Row(r, j)[above] = dense.Row(u, above)[i]
		}
	}
	height, b := k+1, make([]float64, k)
	for _, j := range others {
		row := dense.Row(r, j)
		for i, other := range basis {
			row[i] = dense.Row(s.c, j)[other]
		}
		left := 1 - reduced.Forward(s.ISA, u, row)
		for i := k - 1; i >= 0; i-- {
			b[i] = (row[i] - s.ISA.Dot(dense.Row(u, i)[i+1:], b[i+1:])) / dense.Row(u, i)[i]
		}
		growth := 1 + s.ISA.Dot(b, b) // of an entry's error, in what is left
		switch withY := dense.Row(s.c, j)[y] - s.ISA.Dot(row[:k], dense.Row(r, y)); {
		case ctx.Err() != nil:
			return r, nil, ctx.Err()
		case k == mostRank && left > growth*s.slack(j):
			return r, nil, &Error{[]int{j}, fmt.Sprintf("it has more than the %d independent columns that %d rows allow", mostRank, mostRank+1)}
		case j == y:
			if k < mostRank && left > growth*finest {
				row[k] = math.Sqrt(left)
			}
		case dense.Row(r, y)[k] > 0 && math.Abs(withY) > leastNoise*math.Sqrt(growth)*s.noise(j)*(1+s.ISA.Norm(dense.Row(r, y))) && height < mostRank:
			// It differs from the others after all. The most that can be left of it errs on the side of no gain.
			row[k], row[height] = withY/dense.Row(r, y)[k], math.Sqrt(max(left, leastNoise*growth*s.noise(j)))
			height++
		default:
			dependent = append(dependent, j)
		}
	}
	return dense.Slice(r, 0, y+1, 0, height), dependent, nil
}

// noise returns the largest error in row j.
func (s *correlations) noise(j int) float64 { return floats.Max(dense.Row(s.err, j)) }

// basis returns up to most of the columns, which have no eigenvalue that could be noise.
func (s *correlations) basis(ctx context.Context, live []int, most int) ([]int, error) {
	if len(live) <= most {
		if u, err := s.factor(ctx, live, func(j int) float64 { return -leastNoise * s.noise(j) }); u.Rows >= 0 {
			return live, err
		}
	}
	basis, err := s.pivot(ctx, live, most, leastNoise)
	if level := noiseGrowth * math.Sqrt(float64(len(live)-len(basis))); level > leastNoise && err == nil {
		return s.pivot(ctx, live, most, level)
	}
	return basis, err
}

// pivot returns the columns that a pivoted Cholesky factorisation takes, with so many times the
// noise off the diagonal.
func (s *correlations) pivot(ctx context.Context, live []int, most int, level float64) (basis []int, err error) {
	rows, left := dense.New(len(live), min(most, len(live))), make([]float64, len(live))
	for i, j := range live {
		left[i] = 1 - level*s.noise(j)
	}
	for k := 0; k < rows.Cols && ctx.Err() == nil; k++ {
		best := floats.MaxIdx(left)
		if !(left[best] > 0) {
			break
		}
		pivot, products, scale := dense.Row(rows, best)[:k], dense.Row(s.c, live[best]), 1/math.Sqrt(left[best])
		basis, left[best] = append(basis, live[best]), 0
		for i, j := range live {
			if row := dense.Row(rows, i); left[i] > 0 {
				row[k] = (products[j] - s.ISA.Dot(pivot, row)) * scale
				left[i] -= row[k] * row[k]
			}
		}
	}
	return basis, ctx.Err()
}
