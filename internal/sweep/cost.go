package sweep

import (
	"math"
	"math/rand/v2"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
)

// Costs are in about nanoseconds of one core with AVX-512. They are good to a factor of about three.

// Cost estimates that of Best, on data with few dependent columns.
func Cost(d *score.Problem, f *family.Family) float64 {
	if f.Listable(0, 1) != nil {
		return math.Inf(1)
	}
	cost := newPlan(d, f).cost(1)
	for _, size := range f.Sizes() {
		if size+d.BaseRank() > d.N { // such models are surely dependent
			cost += math.Exp(f.LogCount(size)) * d.RefitWork(size)
		}
	}
	return cost
}

// cost is that of the route alone, where a model costs the lanes so many times the usual.
func (p *plan) cost(laneFactor float64) float64 {
	models, size := float64(p.models), float64(p.family.MaxSize)
	if p.route == byList {
		return models * (scoreCost + size*size)
	}
	columns, meanWidth := float64(len(p.columns)), float64(p.firstForced())/float64(len(p.groups))
	if p.route == byLanes {
		order := min(columns, size+float64(p.start[p.bottom]))
		computed := min(math.Ldexp(p.roomy, p.bottom), blockWaste*models) // with those outside the family
		return p.prefixes*prefixCost + p.roomy*loadCost*order*order + computed*laneCost*laneFactor*meanWidth*meanWidth
	}
	entryCost := 1.0 // of the Gram matrix
	if p.data.Gram.Data == nil {
		entryCost = productCost * float64(min(p.data.N, p.data.P))
	}
	gramCost := columns * columns / 2 * entryCost
	switch {
	case p.plain == 0 || p.room >= p.narrowest && meanWidth > 1.5: // groups are taken, not scanned
		return models*columnCost*meanWidth*(1+size/4) + gramCost
	case p.room <= 1:
		return models * scanCost
	case !p.storesGram():
		return models * (tripleCost + entryCost)
	case p.room == 3:
		return models*tripleCost + gramCost
	}
	return models * scanCost
}

// MeanTime estimates the seconds that an average takes on this machine, with the search for its best model.
func MeanTime(j board.Job) (float64, error) {
	slowdown := [...]float64{simd.Portable: 6, simd.AVX2: 1.6, simd.AVX512: 1}[j.D.ISA]
	secondsPerUnit := slowdown / float64(j.D.Workers) / 1e9
	if listable := j.Family.Listable(0, 1) == nil; !listable {
		return math.Exp(j.Family.LogTotal()) * laneCost * weighedCost * secondsPerUnit, nil
	}
	b := board.New(j)
	if err := seed(b); err != nil {
		return 0, err
	}
	best, err := b.Best()
	if err != nil {
		return 0, err
	}
	_, cost, err := planMean(j, best)
	return (cost + Cost(j.D, j.Family)) * secondsPerUnit, err
}

// fitCosts are those of fitting an average's models one by one.
type fitCosts struct {
	independent float64 // of those that have weight, and no dependent columns
	dependent   float64 // of those that have both, or are saturated: every route fits them
	weightless  float64 // of the other dependent ones, which the lanes can skip and the scan cannot
}

// sampleFits estimates them from a sample of the family.
func (p *plan) sampleFits(j board.Job, best ranking.Entry) (costs fitCosts, err error) {
	d, rng := p.data, rand.New(rand.NewPCG(1, 1))
	sample := make([][]int, min(p.models, costSample))
	for i := range sample {
		sample[i] = p.model(rng.Uint64N(p.models))
	}
	scores := make([]score.Score, len(sample))
	if err := d.Score(j.Ctx, scores, sample); err != nil {
		return costs, err
	}
	a, represented := newAverage(j, best), float64(p.models)/float64(len(sample))
	for i, s := range scores {
		size := len(sample[i])
		hasWeight := a.relative(s.RSS, s.Rank, size) > neglected/float64(p.models)
		independent := s.Rank == size+d.BaseRank()
		switch {
		case independent && hasWeight:
			costs.independent += represented * (fitCost + dense.Work(size, size, 2))
		case !independent && (hasWeight || !j.Fits(s.Rank)):
			costs.dependent += represented * d.RefitWork(size)
		case !independent:
			costs.weightless += represented * d.RefitWork(size)
		}
	}
	return costs, nil
}

// planMean returns the better plan for an average, and its cost. The lanes weigh every model; the other
// routes fit those that matter, one by one.
func planMean(j board.Job, best ranking.Entry) (*plan, float64, error) {
	d, p := j.D, newPlan(j.D, j.Family)
	fits, err := p.sampleFits(j, best)
	if err != nil {
		return nil, 0, err
	}
	cost := p.cost(1) + fits.independent + fits.dependent + fits.weightless
	if p.route == byList || len(p.columns) > mostLaneColumns || d.Corrected() { // no weigher can help
		return p, cost, nil
	}
	inLanes := *p
	inLanes.route = byLanes
	weighed := inLanes.cost(weighedCost) + fits.dependent
	if !d.Safe { // each lane needs a proof, and some will fail it
		weighed += inLanes.cost(1) + fits.independent*unsafeShare
	}
	if weighed < cost || p.route == byLanes {
		return &inLanes, weighed, nil
	}
	return p, cost, nil
}
