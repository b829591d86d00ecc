package dropping

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact/tree"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// NewGram returns the fast arithmetic for the family, or nil if the inverse of its frame is not accurate enough.
func NewGram(shared *tree.Shared) (*Gram, error) {
	ctx, d, f := shared.Job.Ctx, shared.Job.D, shared.Job.Family
	frame, err := shared.Frame()
	if err != nil {
		return nil, err
	}
	t := &Gram{shared: shared, isa: d.ISA, y: len(f.All()) - len(f.Forced)}
	t.stride = simd.RoundUp(t.y+1, simd.MaxWidth)
	t.layout = frame.Layout(f.Forced, slices.Clone(f.Groups))

	inverse, err := frame.Inverse(ctx, &t.layout)
	if inverse == nil || !(t.layout.Relative < mostRelative) {
		return nil, err
	}
	t.adoptInverse(inverse)
	t.layout.Links = f.LinksAmong(t.layout.Groups)

	a, err := frame.LoweredSchur(ctx, f.Forced, t.layout.Groups, reduced.Shift(f.MaxSize+1))
	if err != nil {
		return nil, err
	}
	t.root.schur = complement{a.Data, a.Data[t.y*t.stride+t.y]}
	return t, nil
}

// Columns returns the number of free columns.
func (t *Gram) Columns() int { return t.y }

// Traverse starts on the tree.
func (t *Gram) Traverse() (tree.Traversal, error) { return traverse(t.shared, &t.layout, t) }

// adoptInverse numbers the groups, with the dearest to drop first, and sets the root's inverse in that order.
func (t *Gram) adoptInverse(inverse *factor.Inverse) {
	d := t.shared.Job.D
	rowOf := slices.Repeat([]int{none}, d.P+1)
	for i, column := range inverse.Columns {
		rowOf[column] = i
	}
	rowOf[d.P] = len(inverse.Columns)
	entry := func(a, b int) float64 {
		if rowOf[a] != none && rowOf[b] != none {
			return dense.Row(inverse.Bordered, rowOf[a])[rowOf[b]]
		}
		if a == b { // a constant column, which is free to drop
			return 1
		}
		return 0
	}
	cost := func(group []int) (sum float64) {
		for _, j := range group {
			sum += entry(j, d.P) * entry(j, d.P) / entry(j, j)
		}
		return sum
	}
	groups := t.layout.Groups
	slices.SortStableFunc(groups, func(a, b []int) int { return cmp.Compare(cost(b), cost(a)) })
	t.start = tree.Starts(groups)

	v, columns := dense.Padded(t.y+1), append(slices.Concat(groups...), d.P)
	for i, a := range columns {
		for j, b := range columns {
			v.Data[i*t.stride+j] = entry(a, b)
		}
	}
	tree.Whiten(t.isa, v, t.start)
	t.root.inverse = v.Data
	t.rootRSS = inverse.RSS
	t.weight = 1 / largestEigenvalue(t.shared.Job.Ctx, d.Problem, dense.Slice(v, 0, t.y, 0, t.y))
}

// largestEigenvalue returns an upper bound on the largest eigenvalue of v. It tries an estimate λ a little above what
// the power method finds, and a Cholesky factorisation of λ·I − v confirms the estimate. Failing that, it returns a
// norm of v.
func largestEigenvalue(ctx context.Context, d *factor.Problem, v blas64.General) float64 {
	n, norm := v.Rows, dense.LargestRowSum(v)
	gap, x, ones := dense.New(n, n), dense.Patternless(n), slices.Repeat([]float64{1}, n)
	for round := 0; round < tree.PowerRounds && ctx.Err() == nil; round++ {
		estimate := tree.PowerSlack * tree.Power(ctx, d.ISA, v, ones, x)
		for i := range n {
			row := dense.Row(gap, i)
			floats.ScaleTo(row, -1, dense.Row(v, i))
			row[i] += estimate
		}
		if confirmed, _ := d.Definite(ctx, gap); confirmed { // the norm is a bound whatever the error
			return min(norm, estimate)
		}
	}
	return norm
}
