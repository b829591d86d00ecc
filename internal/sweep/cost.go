package sweep

import (
	"math"
	"math/rand/v2"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/tangle"
)

// Costs are in about nanoseconds of one core with AVX-512. The estimates are good to a factor of about three.

// Cost estimates the work of Best, on data with few dependent columns.
func Cost(d *score.Problem, f *family.Family) float64 {
	if f.Listable(0, 1) != nil {
		return math.Inf(1)
	}
	var cost float64
	inLanes := false
	if f.Linked() {
		cost = costOfParts(d, f, 1)
	} else {
		p := planBest(d, f, 1)
		cost, inLanes = p.cost(1), p.route == byLanes
	}
	for _, size := range f.Sizes() {
		if size+d.BaseRank() > d.N && !inLanes { // models of this size surely have dependent columns
			cost += math.Exp(f.LogCount(size)) * d.RefitWork(size)
		}
	}
	return cost
}

// cost estimates the work of the route alone, where a model in the lanes costs laneFactor times the usual.
func (p *plan) cost(laneFactor float64) float64 {
	models, size := float64(p.models), float64(p.family.MaxSize)
	if p.route == byList {
		return models * (scoreCost + size*size)
	}
	columns, meanWidth := float64(len(p.columns)), float64(p.firstForced())/float64(len(p.groups))
	// The last two columns of a model run along a vector, or down a stack. Getting there costs more than a model.
	stems := math.Exp(p.family.LogCount(p.family.MaxSize - 2))
	if p.route == byLanes && p.deepBottom > 0 {
		// The cost must not depend on the data's rounding, since it decides the shards.
		order := size + float64(p.bottom)
		return p.prefixes*prefixCost + p.roomy*deepLoadCost*order*order + stems*laneStemCost + models*tripleCost
	}
	if p.route == byLanes {
		order := min(columns, size+float64(p.start[p.bottom]))
		computed := min(math.Ldexp(p.roomy, p.bottom), blockWaste*models) // models, including those outside the family
		loading := p.roomy * loadCost * order * order
		if p.settles() {
			loading = p.settlingCost()
		}
		bottomWidth := float64(p.start[p.bottom]) / float64(max(1, p.bottom))
		return p.prefixes*prefixCost + loading + computed*laneCost*laneFactor*bottomWidth*bottomWidth
	}
	entryCost := 1.0 // of the Gram matrix
	if !p.data.HasGram() {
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
	return models*tripleCost + stems*scanStemCost
}

// settlingCost estimates the work of a settler's nodes, if every complement at the bottom is sound.
func (p *plan) settlingCost() float64 {
	columns := len(p.columns)
	height := min(p.data.N, columns+1)
	cost := 2*tangle.ComplementWork(columns, height) + p.roomy*tangle.ComplementWork(p.start[p.bottom], height)
	// Each group above the bottom is taken once for each prefix of the groups that are decided before it.
	for g := p.bottom; g < len(p.groups); g++ {
		takes := min(math.Ldexp(1, len(p.groups)-1-g), p.prefixes/float64(g-p.bottom+1))
		cost += takes * tangle.TakeWork(len(p.groups[g]), p.start[g+1], height, min(p.family.MaxSize, columns-p.start[g+1])/2)
	}
	return cost
}

// MeanTime estimates the seconds that an average takes on this machine, with the search for its best model.
func MeanTime(j board.Job) (float64, error) {
	secondsPerUnit := j.D.ISA.Slowdown() / float64(j.D.Workers) / 1e9
	if listable := j.Family.Listable(0, 1) == nil; !listable {
		return math.Exp(j.Family.LogTotal()) * laneCost * weighedCost * secondsPerUnit, nil
	}
	if j.Family.Linked() {
		return (costOfParts(j.D, j.Family, weighedCost) + Cost(j.D, j.Family)) * secondsPerUnit, nil
	}
	p, cost, err := planUnsearched(j)
	if err != nil {
		return 0, err
	}
	splitting, err := p.splittingCost(j.Ctx)
	return (cost + splitting + Cost(j.D, j.Family)) * secondsPerUnit, err
}

// planUnsearched is planMean before the search for the best model. Where the plan depends on that model, a greedy one
// stands in for it.
func planUnsearched(j board.Job) (*plan, float64, error) {
	if p := weighedPlan(j); p != nil {
		return p, p.cost(weighedCost), nil
	}
	b := board.New(j)
	if err := seed(b); err != nil {
		return nil, 0, err
	}
	best, err := b.Best()
	if err != nil {
		return nil, 0, err
	}
	return planMean(j, best)
}

// fitsCost estimates, from a sample of the family, the work of fitting the models that a plan nominates for an average.
func (p *plan) fitsCost(j board.Job, best ranking.Entry) (cost float64, err error) {
	d, rng := p.data, rand.New(rand.NewPCG(1, 1))
	affordable := uint64(sampleCost / d.RefitWork(p.family.MaxSize))
	sample := make([][]int, min(p.models, costSample, max(leastSample, affordable)))
	for i := range sample {
		sample[i] = p.model(rng.Uint64N(p.models))
	}
	scores := make([]score.Score, len(sample))
	if err := d.Score(j.Ctx, scores, sample); err != nil {
		return 0, err
	}
	a, represented := newAverage(j, best), float64(p.models)/float64(len(sample))
	for i, s := range scores {
		size := len(sample[i])
		switch {
		case s.Rank < size+d.BaseRank(): // the scan has no bound for a model with dependent columns
			cost += represented * d.RefitWork(size)
		case a.relative(s.RSS, s.Rank, size) > a.negligible:
			cost += represented * (fitCost + dense.Work(size, size, 2))
		}
	}
	return cost, nil
}

// weighedPlan returns the plan of an average by the weigher, if the weigher is plainly the best way, or else nil.
func weighedPlan(j board.Job) *plan {
	p := newPlan(j.D, j.Family)
	if j.D.Corrected() || p.route == byList || p.route == byScan && !p.scanWouldFlood() {
		return nil
	}
	p.route = byLanes
	p.averaging = true
	return p
}

// planMean returns the better plan for an average, and its cost. The lanes weigh every model; the other routes fit the
// models that matter, one by one.
func planMean(j board.Job, best ranking.Entry) (*plan, float64, error) {
	if p := weighedPlan(j); p != nil {
		return p, p.cost(weighedCost), nil
	}
	p := newPlan(j.D, j.Family)
	fits, err := p.fitsCost(j, best)
	cost := p.cost(1) + fits
	if err != nil || p.route == byList || j.D.Corrected() { // no weigher can help
		return p, cost, err
	}
	inLanes := *p
	inLanes.route = byLanes
	inLanes.averaging = true
	if weighed := inLanes.cost(weighedCost); weighed < cost {
		return &inLanes, weighed, nil
	}
	return p, cost, nil
}
