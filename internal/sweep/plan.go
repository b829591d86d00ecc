package sweep

import (
	"cmp"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/internal/tangle"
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
	room    int  // the root's room: the most columns beside the forced columns
	large   bool // whether the Gram matrix is too large to keep

	groups    [][]int     // the last is decided first
	columns   []int       // by position: the groups' columns, and then the forced columns
	start     []int       // the position of each group's first column, and then of the first forced column
	plain     int         // how many of the first groups are plain columns
	narrowest int         // the width of the narrowest group
	groupOf   map[int]int // by a group's first column, if the plan defers
	tally     family.Tally

	// The lanes go through the first groups together, which are called the bottom. The first of the bottom groups make
	// a block. These two fields count groups.
	bottom, block int
	deepBottom    int // if it is not 0, the bottom of a family of small models, which has more groups than usual
	// prefixes is the number of prefixes that the groups above the bottom make. roomy is how many of those prefixes
	// have room for more columns.
	prefixes, roomy float64

	averaging bool // whether a weigher will add up the lanes
	// If the lanes get their prefixes from a settler: the node of the forced columns, and how many of the first
	// groups are not tangled.
	root      *tangle.Node
	untangled int
}

// newPlan needs a family that is Listable, and has no hierarchy.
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
	if float64(p.models) >= leastForEach*p.prefixes {
		return byLanes
	}
	return byScan
}

// planBest returns the plan of a search for the best models.
func planBest(d *score.Problem, f *family.Family, shards int) *plan {
	p := newPlan(d, f)
	if shards == 1 && p.route == byScan && p.scanWouldFlood() {
		p.route = byLanes
	}
	if p.route == byScan && p.room > p.scanned() && len(p.columns) <= mostLaneColumns {
		if deep := p.deepened(); deep.deepBottom > bottomGroups && deep.cost(1) < p.cost(1) {
			return deep
		}
	}
	return p
}

// deepened returns the plan of small models in the lanes. Small models need a bottom of many columns, so that enough
// models follow each prefix; but the empty prefix, which has a vector to itself, must not have too many models.
func (p *plan) deepened() *plan {
	deep := *p
	deep.route = byLanes
	most := min(p.models/deepShare, mostDeepModels)
	for deep.deepBottom < p.plain && p.count(deep.deepBottom+1, p.room) <= most {
		deep.deepBottom++
	}
	deep.arrange()
	return &deep
}

// scanWouldFlood reports whether most models are likely to have dependent columns, all of which the scan nominates.
func (p *plan) scanWouldFlood() bool {
	return !p.data.Stable && !p.family.Singles() && 2*p.family.MaxSize >= len(p.columns)
}

// settles reports whether the lanes need a settler.
func (p *plan) settles() bool {
	return p.route == byLanes && (!p.data.Safe || len(p.columns) > mostLaneColumns || p.averaging && p.constantsIn(p.bottom) > 0)
}

// defers reports whether nominees are held back, since they are dear to score.
func (p *plan) defers() bool {
	return p.route == byLanes && p.family.MaxSize >= leastDeferred && !p.data.Safe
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
		if g >= min(max(bottomGroups, p.deepBottom), len(p.groups)-3) || end > bottomColumns {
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

// model returns the model with the given number, in some order of the family.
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
