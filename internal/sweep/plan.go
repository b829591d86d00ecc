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
// constant, and not on the machine. It does not change once the workers have started.
type plan struct {
	data    *score.Problem
	family  *family.Family
	route   route
	workers int
	models  uint64
	room    int  // of the root: the most columns beside the forced ones
	large   bool // whether the Gram matrix is too large to keep

	groups    [][]int // the last is decided first
	columns   []int   // by position: the groups', and then the forced ones
	start     []int   // the position of each group's first column, and then that of the forced ones
	plain     int     // how many of the first groups are plain columns
	narrowest int     // the width of the narrowest group
	tally     family.Tally

	// The lanes go through the first groups together, which are called the bottom. The first of those make
	// a block.
	bottom, block int
	// prefixes is how many the groups above the bottom make, and roomy how many of those have room for more.
	prefixes, roomy float64
}

// newPlan needs a family that is Listable.
func newPlan(d *score.Problem, f *family.Family) *plan {
	p := &plan{data: d, family: f, route: byList, workers: d.Workers}
	if f.List != nil {
		p.models = uint64(len(f.List))
		return p
	}
	p.room = f.MaxSize - len(f.Forced)
	p.groups = slices.Clone(f.Groups)
	slices.SortStableFunc(p.groups, func(a, b []int) int { return cmp.Compare(p.awkwardness(a), p.awkwardness(b)) })
	p.arrange()
	p.large = len(p.columns) > mostStored
	p.route = p.bestRoute()
	return p
}

func (p *plan) bestRoute() route {
	if p.models < leastSwept || p.data.TSS == 0 || p.family.MinSize-len(p.family.Forced) > mostTaken {
		return byList
	}
	// Loading a prefix into a lane repays itself only if enough models follow.
	leastForEach := float64(leastGrouped)
	if p.plain >= p.bottom {
		leastForEach = max(leastForEach, math.Ldexp(plainShare, p.bottom))
	}
	if len(p.columns) <= mostLaneColumns && float64(p.models) >= leastForEach*p.prefixes {
		return byLanes
	}
	return byScan
}

// awkwardness is 1 for a plain column. Awkward groups go last in the order, so that they are decided first,
// and therefore seldom.
func (p *plan) awkwardness(group []int) int {
	needsQR := func(j int) bool { return p.data.Ratio[j] == 0 || math.IsNaN(p.data.Diagonal(j)) }
	if slices.ContainsFunc(group, needsQR) {
		return p.data.P + len(group)
	}
	return len(group)
}

// arrange derives what follows from the order of the groups.
func (p *plan) arrange() {
	p.columns = slices.Concat(slices.Concat(p.groups...), p.family.Forced)
	p.start = make([]int, len(p.groups)+1)
	p.plain, p.bottom, p.block = 0, 0, 0
	p.narrowest = p.room + 1
	for g, group := range p.groups {
		end := p.start[g] + len(group)
		p.start[g+1] = end
		p.narrowest = min(p.narrowest, len(group))
		if p.plain == g && p.awkwardness(group) == 1 {
			p.plain++
		}
		// Three groups stay above the bottom, whose eight prefixes fill the lanes.
		if g >= min(bottomGroups, len(p.groups)-3) || end > bottomColumns {
			continue
		}
		p.bottom++
		if g < blockGroups && simd.Packed(end+1)<<(g+1) <= blockEntries {
			p.block++
		}
	}

	slack := p.family.MaxSize - p.family.MinSize
	inOrderOfDecision := slices.Clone(p.groups)
	slices.Reverse(inOrderOfDecision)
	p.tally = family.NewTally(inOrderOfDecision, p.room, slack)
	p.models = p.count(len(p.groups), p.room)

	top := family.NewTally(p.groups[p.bottom:], p.room, slack+p.start[p.bottom])
	p.prefixes = float64(top.Count(0, p.room))
	p.roomy = float64(top.Count(0, p.room-p.narrowest))
}

// count returns the number of models of a node.
func (p *plan) count(undecided, room int) uint64 { return p.tally.Count(len(p.groups)-undecided, room) }

// firstForced returns the position of the first forced column.
func (p *plan) firstForced() int { return p.start[len(p.groups)] }

// reorder has the lanes decide dependent columns first, where a basis can stand for them, and
// then strong ones, so that good models come early. The order depends on rounding, so it is not
// for shards.
func (p *plan) reorder(ctx context.Context) error {
	d := p.data
	tangled, err := p.tangledColumns(ctx)
	if err != nil {
		return err
	}
	key := func(group []int) float64 {
		awkwardness, strength := p.awkwardness(group), 0.0
		for _, j := range group {
			if tangled[j] {
				awkwardness = d.P + len(group)
			}
			if d.Gram.Data != nil {
				strength = max(strength, math.Abs(dense.Row(d.Gram, d.P)[j]))
			}
		}
		return float64(awkwardness) + strength/2 // so that strength only breaks ties
	}
	slices.SortStableFunc(p.groups, func(a, b []int) int { return cmp.Compare(key(a), key(b)) })
	p.arrange()
	return nil
}

// tangledColumns returns those that have a part in a dependence. With too few rows all have, and it gives none.
func (p *plan) tangledColumns(ctx context.Context) (map[int]bool, error) {
	d, tangled := p.data, map[int]bool{}
	if d.Stable || len(p.columns) >= d.N-1 {
		return tangled, nil
	}
	var q factor.Pivoted
	if err := q.Factor(ctx, d.Problem, p.columns); err != nil {
		return nil, err
	}
	for i := q.Basis; i < len(q.Order); i++ {
		tangled[q.Order[i]] = true
		for at, coefficient := range q.Solve(d.ISA, i) {
			if math.Abs(coefficient) > basisMargin {
				tangled[q.Order[at]] = true
			}
		}
	}
	return tangled, nil
}

// storesGram reports whether the sweep keeps a Gram matrix of its own.
func (p *plan) storesGram() bool {
	return p.route == byLanes || p.room >= 3 && !p.large
}

// scanned is how many plain columns the scan adds to a prefix in closed form, without taking them.
func (p *plan) scanned() int {
	if p.storesGram() {
		return 3
	}
	return 2
}

// model returns the one with the given number, in some order of the family.
func (p *plan) model(number uint64) []int {
	if p.family.List != nil {
		return p.family.List[number]
	}
	model := slices.Clone(p.family.Forced)
	for g, group := range slices.Backward(p.groups) {
		if without := p.count(g, p.family.MaxSize-len(model)); number >= without {
			model = append(model, group...)
			number -= without
		}
	}
	return model
}
