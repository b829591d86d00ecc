package sampler

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
)

// A tally has a chain's weighted sums over its steps.
type tally struct {
	steps                    int
	weight, rss, rank, noise float64
	chances                  []float64        // by the first column of each group
	columns                  board.ColumnSums // their coefficients are standardised

	// best has the best models that the chain has visited, by their keys. No model with a value above cutoff can be
	// among the few that it finally lists.
	best   map[uint64]*visited
	cutoff float64
}

type visited struct {
	model         []int
	value, weight float64
}

func newTally(l *layout) tally {
	return tally{chances: simd.Aligned(l.slots - l.height), columns: board.NewColumnSums(l.data.P), best: map[uint64]*visited{}, cutoff: math.Inf(1)}
}

// bestTally returns the chain's tally, unless it is so short that its steps may all have been among poor models. The
// tally of the stage before is then the better estimate.
func (c *chain) bestTally() tally {
	if c.tally.steps < min(leastTallied, (c.earlier.steps+1)/2) {
		return c.earlier
	}
	return c.tally
}

// restartTally begins a stage, which forgets the steps before it.
func (c *chain) restartTally() {
	c.earlier = c.bestTally()
	c.tally = newTally(c.fit.layout)
}

// addColumn adds a column's standardised coefficient in one model, and the coefficient's variance in that model.
func (t *tally) addColumn(column int, weight, coefficient, variance float64) {
	sum := t.columns.Of(column)
	sum.Weight += weight
	sum.Coefficient += weight * coefficient
	sum.Square += weight * (coefficient*coefficient + variance)
}

// record adds the step at hand to the tally.
func (c *chain) record(weight, rss, value float64, canAdd bool) {
	t := &c.tally
	t.steps++
	t.weight += weight
	t.rss += weight * rss
	t.rank += weight * float64(c.fit.rank())
	if canAdd {
		c.isa.Axpy(weight, c.chances, t.chances)
	}
	hasLeast := c.family.MinSize > len(c.family.Forced)
	for _, f := range c.flips {
		if g := c.layout.groupOf[f.column]; hasLeast && c.in[g] && c.fit.size()-len(c.family.Groups[g]) < c.family.MinSize {
			f.chance = 1 // no model of the family lacks just that group
		}
		t.chances[f.column] += weight * f.chance
	}

	noise := c.target.shifted(rss) * c.target.by.NoiseShare(c.fit.rank())
	t.noise += weight * noise
	for _, m := range c.fit.basis {
		if !c.overlap.has(m.column) {
			t.addColumn(m.column, weight, -c.fit.cross[m.slot], -noise*c.fit.variance[m.slot])
		}
	}
	if len(c.fit.dependents) > 0 {
		c.recordDependents(weight, noise)
	}
	if value <= t.cutoff {
		c.recordBest(weight, value)
	}
	if c.atlas == nil {
		c.pilot.largest = max(c.pilot.largest, c.fit.size())
		c.noteLandmark(rss, value)
	}
}

// recordDependents adds the coefficients of the overlap's columns, and a coefficient of 0 for each constant column.
func (c *chain) recordDependents(weight, noise float64) {
	t, o := &c.tally, &c.overlap
	o.solve(&c.fit)
	if c.layout.job.Spread {
		o.spread(&c.fit)
	}
	for place, column := range o.columns {
		t.addColumn(column, weight, o.coefficients[place], noise*o.variances[place])
	}
	for _, d := range c.fit.dependents {
		if !o.has(d.column) {
			t.addColumn(d.column, weight, 0, 0)
		}
	}
}

func (c *chain) recordBest(weight, value float64) {
	t := &c.tally
	if t.best[c.key] == nil {
		t.best[c.key] = &visited{model: slices.Sorted(slices.Values(c.fit.model(nil))), value: value}
	}
	t.best[c.key].weight += weight
	if len(t.best) <= 2*c.layout.job.Keep+spareBest {
		return
	}
	inOrder := func(a, b uint64) int { return cmp.Or(cmp.Compare(t.best[a].value, t.best[b].value), cmp.Compare(a, b)) }
	keys := slices.SortedFunc(maps.Keys(t.best), inOrder)
	// A model's value differs by rounding from one visit to the next.
	t.cutoff = t.best[keys[c.layout.job.Keep-1]].value + 1e-3
	for _, key := range keys[c.layout.job.Keep:] {
		delete(t.best, key)
	}
}

// inclusions returns each column's inclusion probability, and its standard error from the spread of the chains.
func inclusions(l *layout, chains []*chain) (means, errors []float64) {
	means, errors = make([]float64, l.data.P), make([]float64, l.data.P)
	weight := totalWeight(chains)
	for _, c := range chains {
		l.isa.Axpy(1/weight, c.tally.chances[:l.data.P], means)
	}
	// An inclusion is a ratio of two sums over the chains, so this is the variance of a ratio estimator.
	count := float64(len(chains))
	for _, c := range chains {
		for column, mean := range means {
			deviation := (c.tally.chances[column] - mean*c.tally.weight) / weight
			errors[column] += deviation * deviation * count / (count - 1)
		}
	}
	for _, group := range l.family.Groups {
		mean, spread := min(1, means[group[0]]), math.Sqrt(errors[group[0]])
		for _, column := range group {
			means[column], errors[column] = mean, spread
		}
	}
	for _, column := range l.family.Forced {
		means[column] = 1
	}
	return means, errors
}

// allowForUnseen widens the errors of the groups' inclusions for models that no chain has come near. Chains that all
// missed those models agree, so their spread cannot show the miss.
//
// The weights of the steps sum to a time, in which each member is tried about once. By Laplace's rule of succession, an
// event that has not come up in T tries has a chance of about 1/(T + 2).
func allowForUnseen(l *layout, chains []*chain, errors []float64) {
	raiseErrors(l, errors, 1/(totalWeight(chains)+2))
}

// raiseErrors gives every group's inclusion at least some error.
func raiseErrors(l *layout, errors []float64, least float64) {
	for _, group := range l.family.Groups {
		for _, column := range group {
			errors[column] = max(errors[column], least)
		}
	}
}

func totalWeight(chains []*chain) (weight float64) {
	for _, c := range chains {
		weight += c.tally.weight
	}
	return weight
}

// combine ends the chains, and returns the average of their tallies.
func combine(j board.Job, l *layout, chains []*chain) (Result, error) {
	for _, c := range chains {
		c.tally = c.bestTally()
	}
	weight := totalWeight(chains)
	r := Result{Criterion: j.Criterion, Held: make([]float64, l.data.P)}
	r.Inclusion, r.InclusionError = inclusions(l, chains)
	r.Disagree = floats.Max(append(r.InclusionError[:l.data.P:l.data.P], 0))*math.Sqrt(float64(len(chains))) > mostSpread
	allowForUnseen(l, chains, r.InclusionError)
	r.Coefficients = make([]float64, l.data.P)
	squares := make([]float64, l.data.P)
	noise := 0.0
	for _, c := range chains {
		noise += c.tally.noise / weight
		r.RSS += c.tally.rss / weight * l.data.TSS
		r.Rank += c.tally.rank / weight
		for _, sums := range c.tally.columns.List {
			column := sums.Column
			r.Held[column] += sums.Weight / weight
			r.Coefficients[column] += sums.Coefficient / weight * l.units[column]
			squares[column] += sums.Square / weight
		}
	}
	// A column that no visited model had is not known to have no effect. Its coefficient has at least the variance that the
	// noise gives an uncorrelated column, in the share of the models that may have it.
	for column, held := range r.Held {
		if held == 0 && l.data.Ratio[column] > 0 {
			squares[column] = min(1, r.Inclusion[column]+r.InclusionError[column]) * noise
		}
	}
	if r.Disagree {
		// Chains that have not mixed on one column may agree on another merely because none has crossed yet.
		raiseErrors(l, r.InclusionError, floats.Max(r.InclusionError))
	}
	if !j.Spread || l.data.TSS == 0 {
		clear(squares)
	}
	r.Shrink(j, squares)
	if !j.Spread {
		r.StandardErrors = nil
	}
	return r, listBest(j, chains, &r.Mean)
}

// listBest lists the best models that the chains visited, with their scores from Score. The ratios of their weights are
// exact, and the weights sum to the share of the chains' steps that these models had.
func listBest(j board.Job, chains []*chain, mean *board.Mean) error {
	var visits []*visited
	for _, c := range chains {
		visits = slices.AppendSeq(visits, maps.Values(c.tally.best))
	}
	slices.SortFunc(visits, func(a, b *visited) int {
		return cmp.Or(slices.Compare(a.model, b.model), cmp.Compare(a.weight, b.weight))
	})
	var models [][]int
	var shares []float64
	for i, v := range visits {
		if i == 0 || !slices.Equal(v.model, visits[i-1].model) {
			models, shares = append(models, v.model), append(shares, 0)
		}
		shares[len(shares)-1] += v.weight / totalWeight(chains)
	}
	scores := make([]score.Score, len(models))
	if err := j.D.Score(context.WithoutCancel(j.Ctx), scores, models); err != nil {
		return err
	}
	list := ranking.List{Criterion: j.Criterion, N: j.Keep}
	for i, s := range scores {
		list.Add(models[i], s.RSS, s.Rank)
	}
	best, err := j.Selected(&list)
	if err != nil {
		return err
	}
	mean.Models = list.Entries()
	share, least := 0.0, j.WeighedValue(best.RSS, best.Rank, len(best.Model))
	for _, e := range mean.Models {
		at, _ := slices.BinarySearchFunc(models, e.Model, slices.Compare)
		share += shares[at]
		mean.Weights = append(mean.Weights, j.Relative(least, e.RSS, e.Rank, len(e.Model)))
	}
	floats.Scale(min(1, share)/floats.Sum(mean.Weights), mean.Weights)
	return nil
}
