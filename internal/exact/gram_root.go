package exact

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/internal/sweep"
)

// newGramTree returns a tree, or nil if V is not accurate enough.
func (e *exactSearch) newGramTree(live []int) (*gramTree, error) {
	d, f := e.D, e.Family
	t := &gramTree{isa: d.ISA, y: len(f.Groups), ld: simd.RoundUp(len(f.Groups)+1, simd.MaxWidth)}
	t.groups, t.relative = slices.Clone(f.Groups), 4*reduced.Promise
	inverse, err := d.InverseOf(e.Ctx, live)
	if errors.Is(err, mat.ErrSingular) || err == nil && !t.bound(e.Ctx, d, inverse) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	order := slices.Concat(f.Forced, slices.Concat(t.groups...), []int{d.P})
	forced := len(f.Forced)
	a, err := d.UpperGram(e.Ctx, order)
	if err != nil {
		return nil, err
	}
	for i, c := range order {
		dense.Row(a, i)[i] = d.Lowered(c, reduced.Shift(f.MaxSize+1))
	}
	for p := range forced {
		if err := e.Ctx.Err(); err != nil {
			return nil, err
		}
		pivot := dense.Row(a, p)
		for i := p + 1; i < a.Rows; i++ {
			d.ISA.Axpy(-pivot[i]/sweep.Positive(pivot[p]), pivot[i:], dense.Row(a, i)[i:])
		}
	}
	if err := d.Mirror(e.Ctx, a); err != nil {
		return nil, err
	}
	start := t.matrix(nil)
	for i := range t.y + 1 {
		copy(start[i*t.ld:], dense.Row(a, forced+i)[forced:])
	}
	t.root.start = schur{start, start[t.y*t.ld+t.y]}
	return t, nil
}

// matrix returns room for a matrix, with the slack that ScanPairs needs.
func (t *gramTree) matrix(old []float64) []float64 { return simd.Grow(old, t.ld*t.ld+2*simd.MaxWidth) }

// bound adopts the inverse of all live columns, unless its errors would swamp the bounds.
func (t *gramTree) bound(ctx context.Context, d *score.Problem, inverse *factor.Inverse) bool {
	normV, normG := d.Conditioning(inverse)
	k, row, leastRatio := len(inverse.Columns), slices.Repeat([]int{none}, d.P+1), 1.0
	for i, c := range inverse.Columns {
		row[c], leastRatio = i, min(leastRatio, d.Ratio[c])
	}
	relative := reduced.Shift(k) * normV * normG
	if !(relative < mostRelative && math.Sqrt(normV)/leastRatio*reduced.RankTolerance < reduced.RankMargin) {
		return false
	}
	t.relative, t.absolute = t.relative+relative, reduced.EntryError*math.Sqrt(normV*float64(k))
	row[d.P] = k
	entry := func(a, b int) float64 {
		if row[a] != none && row[b] != none {
			return dense.Row(inverse.Bordered, row[a])[row[b]]
		}
		if a == b { // a constant column, which is free to drop
			return 1
		}
		return 0
	}
	cost := func(g []int) float64 { return entry(g[0], d.P) * entry(g[0], d.P) / entry(g[0], g[0]) }
	slices.SortStableFunc(t.groups, func(a, b []int) int { return cmp.Compare(cost(b), cost(a)) })
	t.root.inverse, t.root.largestRSS = t.matrix(nil), inverse.RSS
	v := t.root.inverse
	for i, a := range t.groups {
		for j, b := range t.groups {
			v[i*t.ld+j] = entry(a[0], b[0])
		}
		v[i*t.ld+t.y] = entry(a[0], d.P)
	}
	largest := t.largestEigenvalue(ctx, d, v)
	for i := range t.y {
		t.weight = append(t.weight, 1/(largest*v[i*t.ld+i]))
	}
	return true
}

// largestEigenvalue bounds that of v at unit diagonal from above: by a little more than
// the power method finds, once a Cholesky factorisation confirms that, or else by a norm.
func (t *gramTree) largestEigenvalue(ctx context.Context, d *score.Problem, v []float64) float64 {
	a, x, next, scale := dense.New(t.y, t.y), make([]float64, t.y), make([]float64, t.y), make([]float64, t.y)
	for i := range t.y {
		x[i], scale[i] = math.Sin(float64(i*i+1)), 1/math.Sqrt(v[i*t.ld+i])
	}
	norm, estimate := 0.0, 0.0
	for range powerRounds {
		for i := range t.y {
			row := floats.MulTo(dense.Row(a, i), v[i*t.ld:][:t.y], scale)
			floats.Scale(-scale[i], row)
			norm = max(norm, floats.Norm(row, 1))
		}
		for step := 0; step < powerSteps && ctx.Err() == nil; step++ {
			for i := range next {
				next[i] = t.isa.Dot(dense.Row(a, i), x)
			}
			estimate = t.isa.Norm(next)
			floats.ScaleTo(x, 1/estimate, next)
		}
		for i := range t.y {
			dense.Row(a, i)[i] += powerSlack * estimate
		}
		if d.For(ctx, dense.Work(t.y, t.y, t.y)/6).Cholesky(ctx, a) == nil {
			return min(norm, powerSlack*estimate)
		}
		if ctx.Err() != nil {
			break
		}
	}
	return norm
}
