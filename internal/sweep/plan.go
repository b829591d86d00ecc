// Package sweep goes through every model of a family, and shares the work among them.
//
// A node stands for the models that hold its prefix and any of the first m groups. Taking a column
// is one step of a Cholesky factorisation, so no result is more steps deep than its model has
// columns. The Gram matrix's error is taken off its diagonal: each RSS is then a lower bound, a
// dependent model gives NaN, and either way a model that may matter is nominated.
package sweep

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
)

// A route is one way through a family.
type route int

const (
	byList  route = iota // in batches, by Score
	byLanes              // for most unions of few groups
	byScan               // for small unions of many
)

// plan is how a family is swept. Its shards depend on the family and on which columns are
// constant, and not on the machine.
type plan struct {
	d     *score.Problem
	f     *family.Family
	route route
	large bool // whether the Gram matrix is too large to keep

	groups    [][]int // the last is decided first
	start     []int   // the position of each group's first column, and of the forced ones
	columns   []int   // by position
	plain     int     // the leading groups that are one column, neither constant nor delicate
	room      int     // the most columns beside the forced ones
	narrowest int     // group
	tally     family.Tally
	models    uint64

	bottom, block   int     // for the lanes: the groups that they share, and that make a block
	prefixes, roomy float64 // how many the lanes have, and how many of those leave room
}

// newPlan needs a family that is Listable.
func newPlan(d *score.Problem, f *family.Family) *plan {
	p := &plan{d: d, f: f, groups: slices.Clone(f.Groups), room: f.MaxSize - len(f.Forced), models: uint64(len(f.List))}
	if f.List != nil {
		return p
	}
	slices.SortStableFunc(p.groups, func(a, b []int) int { return cmp.Compare(p.awkwardness(a), p.awkwardness(b)) })
	p.arrange()
	p.large = len(p.columns) > mostStored
	if p.models < leastSwept || d.TSS == 0 || f.MinSize-len(f.Forced) > mostTaken {
		return p
	}
	least := float64(leastGrouped)
	if p.plain >= p.bottom {
		least = max(least, math.Ldexp(plainShare, p.bottom))
	}
	if p.route = byScan; len(p.columns) <= mostLaneColumns && float64(p.models) >= least*p.prefixes {
		p.route = byLanes
	}
	return p
}

// awkwardness is 1 for a plain column. Awkward groups are decided first, and so seldom.
func (p *plan) awkwardness(group []int) int {
	if slices.ContainsFunc(group, func(j int) bool { return p.d.Ratio[j] == 0 || math.IsNaN(p.d.Diagonal(j)) }) {
		return p.d.P + len(group)
	}
	return len(group)
}

// arrange derives what follows from the order of the groups.
func (p *plan) arrange() {
	p.columns, p.start, p.plain, p.bottom, p.block = slices.Concat(slices.Concat(p.groups...), p.f.Forced), make([]int, len(p.groups)+1), 0, 0, 0
	p.narrowest = p.room + 1
	for g, group := range p.groups {
		p.narrowest = min(p.narrowest, len(group))
		end := p.start[g] + len(group)
		if p.start[g+1] = end; p.plain == g && p.awkwardness(group) == 1 {
			p.plain++
		}
		// Three groups above the bottom fill the lanes.
		if g < min(bottomGroups, len(p.groups)-3) && end <= bottomColumns {
			if p.bottom++; g < blockGroups && simd.Packed(end+1)<<(g+1) <= blockEntries {
				p.block++
			}
		}
	}
	reversed, slack := slices.Clone(p.groups), p.f.MaxSize-p.f.MinSize
	slices.Reverse(reversed)
	p.tally = family.NewTally(reversed, p.room, slack)
	p.models = p.count(len(p.groups), p.room)
	top := family.NewTally(p.groups[p.bottom:], p.room, slack+p.start[p.bottom])
	p.prefixes, p.roomy = float64(top.Count(0, p.room)), float64(top.Count(0, p.room-p.narrowest))
}

// count returns the number of models of a node.
func (p *plan) count(m, room int) uint64 { return p.tally.Count(len(p.groups)-m, room) }

// reorder has the lanes decide dependent columns first, where a basis can stand for them, and
// then strong ones, so that good models come early. The order depends on rounding, so it is not
// for shards.
func (p *plan) reorder(ctx context.Context) error {
	d, dependent := p.d, map[int]bool{}
	if !d.Stable && len(p.columns) < d.N-1 {
		var q factor.Pivoted
		if err := q.Factor(ctx, d.Problem, p.columns); err != nil {
			return err
		}
		for i := q.Basis; i < len(q.Order); i++ {
			for at, c := range q.Solve(d.ISA, i) {
				if math.Abs(c) > basisMargin {
					dependent[q.Order[at]] = true
				}
			}
			dependent[q.Order[i]] = true
		}
	}
	key := func(group []int) float64 {
		key, strength := float64(p.awkwardness(group)), 0.0
		for _, j := range group {
			if dependent[j] {
				key = float64(d.P + len(group))
			}
			if d.Gram.Data != nil {
				strength = max(strength, math.Abs(dense.Row(d.Gram, d.P)[j]))
			}
		}
		return key + strength/2
	}
	slices.SortStableFunc(p.groups, func(a, b []int) int { return cmp.Compare(key(a), key(b)) })
	p.arrange()
	return nil
}

// stores reports whether the sweep keeps a Gram matrix of its own.
func (p *plan) stores() bool {
	return p.route == byLanes || p.room >= 3 && !p.large
}

// scanned is how many plain columns the scan adds to a prefix without taking them.
func (p *plan) scanned() int {
	if p.stores() {
		return 3
	}
	return 2
}
