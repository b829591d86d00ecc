package sweep

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/tangle"
)

// prepareLanes puts the groups in the order that suits the lanes, and makes the root for a settler. The order depends
// on rounding, so a sweep in several shards keeps the order that it has.
func (p *plan) prepareLanes(ctx context.Context, shards int) (err error) {
	tangles, err := p.tangles(ctx)
	if err != nil {
		return err
	}
	if shards == 1 {
		p.reorder(tangles)
	}
	p.untangled = slices.IndexFunc(p.groups, func(group []int) bool { return tangles[group[0]] != untangled })
	if p.untangled < 0 {
		p.untangled = len(p.groups)
	}
	if p.defers() {
		p.groupOf = map[int]int{}
		for g, group := range p.groups {
			p.groupOf[group[0]] = g
		}
	}
	if p.settles() {
		p.root, err = tangle.Root(ctx, p.data.Problem, p.columns, p.family.Forced)
	}
	return err
}

// A tangling is the way in which a group would make a complement ill-conditioned. A dependence among the columns spoils
// the complements of most prefixes. A dependence that involves y spoils them only for the prefixes that hold its other
// columns.
type tangling int

const (
	untangled tangling = iota
	withResponse
	withColumns
)

// tangles returns the tangling of each group, by the group's first column.
func (p *plan) tangles(ctx context.Context) (map[int]tangling, error) {
	d, tangles := p.data, map[int]tangling{}
	if d.Safe {
		return tangles, nil
	}
	if len(p.columns)+d.BaseRank() >= d.N {
		// With too few rows every column depends on the others. That matters only to models that come near to
		// having as many columns, and to factors, whose rare levels coincide.
		for _, group := range p.groups {
			if len(group) > 1 || p.family.MaxSize+d.BaseRank() >= d.N-1 {
				tangles[group[0]] = withColumns
			}
		}
		return tangles, nil
	}
	root, err := tangle.Root(ctx, d.Problem, p.columns, p.family.Forced)
	if err != nil {
		return nil, err
	}
	c, err := root.Complement(ctx, d.Machine)
	if err != nil {
		return nil, err
	}
	most := mostSharpInflation
	if p.averaging {
		most = mostWeighedInflation
	}
	for _, kind := range []tangling{withResponse, withColumns} {
		inflations, err := c.Inflations(ctx, d.Problem, kind == withResponse)
		if err != nil {
			return nil, err
		}
		for g, group := range p.groups {
			if slices.Max(inflations[p.start[g]:p.start[g+1]]) > most {
				tangles[group[0]] = kind
			}
		}
	}
	return tangles, nil
}

// reorder has the lanes decide first the groups that are too wide for the bottom, then the tangled groups, and then the
// groups most correlated with y, so that good models come early.
func (p *plan) reorder(tangles map[int]tangling) {
	d := p.data
	key := func(group []int) float64 {
		tangle, strength := tangles[group[0]], 0.0
		if len(group) > widestBelowTangles || p.awkwardness(group) > d.P {
			tangle = withColumns
		}
		awkwardness := int(tangle)*d.P + len(group)
		for _, j := range group {
			if d.HasGram() {
				strength = max(strength, math.Abs(dense.Row(d.Gram, d.P)[j]))
			}
		}
		return float64(awkwardness) + strength/2 // so that strength only breaks ties
	}
	slices.SortStableFunc(p.groups, func(a, b []int) int { return cmp.Compare(key(a), key(b)) })
	p.arrange()
}
