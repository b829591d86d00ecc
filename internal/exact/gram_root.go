package exact

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
)

// newGramTree returns a tree, or nil if V is not accurate enough.
func (e *exactSearch) newGramTree(live []int) (*gramTree, error) {
	d, f := e.D, e.Family
	columns := len(f.All()) - len(f.Forced)
	t := &gramTree{isa: d.ISA, y: columns, ld: simd.RoundUp(columns+1, simd.MaxWidth)}
	t.treeLayout = treeLayout{forced: f.Forced, groups: slices.Clone(f.Groups), relative: 4 * reduced.Promise, lacking: len(f.All()) - len(live)}
	inverse, err := d.InverseOf(e.Ctx, live)
	if errors.Is(err, mat.ErrSingular) || err == nil && !t.bound(e.Ctx, d, inverse) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	a, err := lowered(e.Ctx, d.Problem, f.Forced, t.groups, reduced.Shift(f.MaxSize+1))
	if err != nil {
		return nil, err
	}
	t.root.start = schur{a.Data, a.Data[t.y*t.ld+t.y]}
	return t, nil
}

func (t *gramTree) matrix(old []float64) []float64 { return simd.Grow(old, t.ld*t.ld) }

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
	cost := func(g []int) (sum float64) {
		for _, j := range g {
			sum += entry(j, d.P) * entry(j, d.P) / entry(j, j)
		}
		return sum
	}
	slices.SortStableFunc(t.groups, func(a, b []int) int { return cmp.Compare(cost(b), cost(a)) })
	v, columns := padded(t.y+1), append(slices.Concat(t.groups...), d.P)
	for i, a := range columns {
		for j, b := range columns {
			v.Data[i*t.ld+j] = entry(a, b)
		}
	}
	t.start = starts(t.groups)
	whiten(t.isa, v, t.start)
	t.root.inverse, t.root.largestRSS = v.Data, inverse.RSS
	t.weight = 1 / largestEigenvalue(ctx, d, dense.Slice(v, 0, t.y, 0, t.y))
	return true
}
