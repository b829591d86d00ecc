package sweep

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
)

// Cost estimates the nanoseconds of one core that Best takes, on data with few dependent columns.
func Cost(d *score.Problem, f *family.Family) float64 {
	if f.Listable(0, 1) != nil {
		return math.Inf(1)
	}
	cost := newPlan(d, f).cost(1)
	for _, size := range f.Sizes() {
		if size+d.BaseRank() > d.N {
			cost += math.Exp(f.LogCount(size)) * pivoted(d, size)
		}
	}
	return cost
}

func pivoted(d *score.Problem, size int) float64 {
	return pivotedCost + dense.Work(size, size, min(d.N, d.P))/4
}

// cost is that of the route alone, where a model costs the lanes so many times the usual.
func (p *plan) cost(laneFactor float64) float64 {
	models, size, order := float64(p.models), float64(p.f.MaxSize), float64(len(p.columns))
	if p.route == byList {
		return models * (scoreCost + size*size)
	}
	width, products := float64(p.start[len(p.groups)])/float64(len(p.groups)), 1.0
	if p.d.Gram.Data == nil {
		products = productCost * float64(min(p.d.N, p.d.P))
	}
	switch {
	case p.route == byLanes:
		order, blocks := min(order, size+float64(p.start[p.bottom])), math.Ldexp(p.roomy, p.bottom)
		return p.prefixes*prefixCost + p.roomy*loadCost*order*order + min(blocks, blockWaste*models)*laneCost*laneFactor*width*width
	case p.plain == 0 || p.room >= p.narrowest && width > 1.5:
		return models*columnCost*width*(1+size/4) + order*order/2*products
	case p.room <= 1:
		return models * scanCost
	case !p.stores():
		return models * (tripleCost + products)
	case p.room == 3:
		return models*tripleCost + order*order/2*products
	}
	return models * scanCost
}

// MeanTime estimates the seconds that Mean takes on this machine.
func MeanTime(j board.Job) (float64, error) {
	slowdown := [...]float64{simd.Portable: 6, simd.AVX2: 1.6, simd.AVX512: 1}[j.D.ISA] / float64(j.D.Workers) / 1e9
	if listable := j.Family.Listable(0, 1) == nil; !listable {
		return math.Exp(j.Family.LogTotal()) * laneCost * weighedCost * slowdown, nil
	}
	b := board.New(j)
	err := seed(b)
	best, none := b.Best()
	if err != nil || none != nil {
		return 0, cmp.Or(err, none)
	}
	_, cost, err := planMean(j, best)
	return (cost + Cost(j.D, j.Family)) * slowdown, err
}

// planMean returns the better plan for an average, and its cost. The lanes weigh every model; the
// scan fits those that matter, one by one, and a sample of the family shows how many do.
func planMean(j board.Job, best ranking.Entry) (*plan, float64, error) {
	d, p := j.D, newPlan(j.D, j.Family)
	rng, sample, scores := rand.New(rand.NewPCG(1, 1)), make([][]int, min(p.models, costSample)), make([]score.Score, min(p.models, costSample))
	for i := range sample {
		sample[i] = p.model(rng.Uint64N(p.models))
	}
	if err := d.Score(j.Ctx, scores, sample); err != nil {
		return nil, 0, err
	}
	var fits, dependentFits, dependent float64
	a, each := newAverage(j, best), float64(p.models)/float64(len(sample))
	for i, s := range scores {
		size := len(sample[i])
		switch matters, full := a.relative(s.RSS, s.Rank, size) > neglected/float64(p.models), s.Rank == size+d.BaseRank(); {
		case full && matters:
			fits += each * (fitCost + dense.Work(size, size, 2))
		case !full && (matters || !j.Fits(s.Rank)):
			dependentFits += each * pivoted(d, size)
		case !full:
			dependent += each * pivoted(d, size)
		}
	}
	cost := p.cost(1) + fits + dependentFits + dependent
	if d.Corrected() { // only a fit knows the entries as given
		return p, cost, nil
	}
	if p.route != byList && len(p.columns) <= mostLaneColumns {
		lanes := *p
		lanes.route = byLanes
		weighed := lanes.cost(weighedCost) + dependentFits
		if !d.Safe { // each lane needs a proof, and some will fail it
			weighed += lanes.cost(1) + fits*unsafeShare
		}
		if weighed < cost || p.route == byLanes {
			return &lanes, weighed, nil
		}
	}
	return p, cost, nil
}
