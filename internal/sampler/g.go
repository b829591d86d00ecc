package sampler

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/batch"
	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/score"
)

// The estimate of g is the exponential of the posterior mean of log g, under the prior (1 + g/n)^(−3/2) of Liang and
// others (2008).

// A gGrid has the values of g over which the posterior is summed, and for each value the terms of a model's weight.
type gGrid struct {
	power                   float64
	logs, inverses          []float64
	logPriors, forEachRanks []float64
}

func newGGrid(j board.Job) *gGrid {
	grid := &gGrid{power: float64(j.D.N - j.D.BaseRank())}
	for logG := leastLogG; logG <= mostLogG; logG += logGStep {
		g := math.Exp(logG)
		grid.logs = append(grid.logs, logG)
		grid.inverses = append(grid.inverses, 1/g)
		grid.logPriors = append(grid.logPriors, logG-1.5*math.Log1p(g/float64(j.D.N))+grid.power/2*math.Log1p(1/g))
		grid.forEachRanks = append(grid.forEachRanks, math.Log1p(g)/2)
	}
	return grid
}

// posterior sets dst to the law of g given a model of so many independent columns, and returns the log of the model's
// Bayes factor, up to a constant.
func (grid *gGrid) posterior(dst []float64, rss float64, independent int) (logFactor float64) {
	for i, inverse := range grid.inverses {
		dst[i] = grid.logPriors[i] - float64(independent)*grid.forEachRanks[i] - grid.power/2*math.Log(rss+inverse)
	}
	most := floats.Max(dst)
	for i, x := range dst {
		dst[i] = math.Exp(x - most)
	}
	sum := floats.Sum(dst)
	floats.Scale(1/sum, dst)
	return most + math.Log(sum)
}

// A pilot is the state that a chain needs only during the pilot stage.
type pilot struct {
	largest   int        // the size of the largest model that the chain has visited
	landmarks []landmark // since the chain's last start, best first
	earlier   []landmark // the best landmark from each earlier start

	drawsG       bool
	grid         *gGrid
	law          []float64
	weight, logG float64 // weighted sums over the draws
}

// redrawRate returns the rate at which a pilot draws g, as one more move beside the flips. A draw after a fixed number of
// steps would be biased: steps favour poor models, and two flips never change whether the size is odd.
// At k columns, the rates of the flips sum to about 2(k+1) on average.
func (c *chain) redrawRate() float64 {
	if !c.pilot.drawsG {
		return 0
	}
	return 2 * float64(len(c.fit.basis)+1) / redrawEvery
}

// updateLawOfG sets the pilot's law to the posterior of g given the model, and returns the posterior mean of log g.
func (c *chain) updateLawOfG() (meanLogG float64) {
	p := &c.pilot
	p.grid.posterior(p.law, max(0, c.fit.rss()), len(c.fit.basis))
	return floats.Dot(p.law, p.grid.logs)
}

// redrawG draws g from its law given the model.
func (c *chain) redrawG() {
	p := &c.pilot
	logG := c.updateLawOfG()
	if c.family.Has(c.fit.size()) {
		weight := 1 / c.redrawRate()
		p.weight += weight
		p.logG += weight * logG
	}
	at := 0
	for draw := c.random.Float64(); at < len(p.law)-1 && draw >= p.law[at]; at++ {
		draw -= p.law[at]
	}
	c.target.weighBy(c.target.by.WithG(math.Exp(p.grid.logs[at])))
	c.fit.work += 3 * callCost * float64(len(p.law))
}

// meanLogG returns the estimate of log g from the draws so far. Chains that are still climbing may have made no draw.
// The estimate then comes from the models that the chains have reached.
func meanLogG(chains []*chain) float64 {
	var weight, drawn, reached float64
	for _, c := range chains {
		weight += c.pilot.weight
		drawn += c.pilot.logG
		reached += c.updateLawOfG()
	}
	if weight == 0 {
		return reached / float64(len(chains))
	}
	return drawn / weight
}

// HasExactG reports whether the family is a list, or so small that g is estimated from all its models.
func HasExactG(j board.Job) bool { return j.Family.List != nil || !j.Family.Exceeds(mostScored) }

// EstimateG returns the estimate of g for a job whose criterion is gprior. Unless HasExactG holds, the estimate comes
// from a pilot.
func EstimateG(j board.Job, o Options) (float64, error) {
	if HasExactG(j) {
		return gByScoring(j)
	}
	o.EstimatesG = true
	s, err := newSampling(j, o)
	if err != nil {
		return 0, err
	}
	err = s.runPilot()
	return s.job.Criterion.Prior.G, err
}

// gByScoring estimates g from all the models of the family. Models of one size and rank whose weights are within about
// 2% are summed as one class.
func gByScoring(j board.Job) (float64, error) {
	type class struct{ size, rank, step int }
	stepsInLog := 25 * float64(j.D.N)
	models, err := j.Family.Models(0, 1)
	if err != nil {
		return 0, err
	}
	counts := map[class]float64{}
	for some := range batch.Of(j.Ctx, models) {
		scores := make([]score.Score, len(some))
		if err := j.D.Score(j.Ctx, scores, some); err != nil {
			return 0, err
		}
		for i, s := range scores {
			if rss := max(s.RSS/cmp.Or(j.D.TSS, 1), math.Exp(-2*mostLogG)); j.Criterion.Defined(s.Rank, len(some[i])) {
				counts[class{len(some[i]), s.Rank, int(math.Round(stepsInLog * math.Log(rss)))}]++
			}
		}
	}
	grid := newGGrid(j)
	law := make([]float64, len(grid.logs))
	var logWeights, means []float64
	inOrder := func(a, b class) int { return cmp.Or(a.size-b.size, a.rank-b.rank, a.step-b.step) }
	for _, c := range slices.SortedFunc(maps.Keys(counts), inOrder) {
		logFactor := grid.posterior(law, math.Exp(float64(c.step)/stepsInLog), c.rank-j.D.BaseRank())
		logWeights = append(logWeights, logFactor+math.Log(counts[c])-j.Criterion.SizePenalty(c.size)/2)
		means = append(means, floats.Dot(law, grid.logs))
	}
	if len(means) == 0 { // no model has a criterion, which the average itself will report
		return float64(j.D.N), j.Ctx.Err()
	}
	total, logG := floats.LogSumExp(logWeights), 0.0
	for i, mean := range means {
		logG += math.Exp(logWeights[i]-total) * mean
	}
	return math.Exp(logG), j.Ctx.Err()
}
