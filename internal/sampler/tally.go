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
	weight, rss, rank float64
	chances           []float64 // by the first column of each group
	columns           map[int]*columnSums
	recent            []*columnSums // by slot, to spare the map

	// best has the best models that the chain has visited, by their keys. None above the cutoff is among its final few.
	best   map[uint64]*visited
	cutoff float64
}

// columnSums are over the models that have a column. Its coefficient is standardised.
type columnSums struct {
	column                      int
	weight, coefficient, square float64
}

type visited struct {
	model         []int
	value, weight float64
}

func newTally(l *layout) tally {
	t := tally{chances: simd.Aligned(l.slots - l.height), recent: make([]*columnSums, l.capacity-l.slots)}
	t.reset()
	return t
}

func (t *tally) reset() {
	clear(t.chances)
	clear(t.recent)
	*t = tally{chances: t.chances, recent: t.recent, columns: map[int]*columnSums{}, best: map[uint64]*visited{}, cutoff: math.Inf(1)}
}

func (t *tally) column(column int) *columnSums {
	if t.columns[column] == nil {
		t.columns[column] = &columnSums{column: column}
	}
	return t.columns[column]
}

func (s *columnSums) add(weight, coefficient, variance float64) {
	s.weight += weight
	s.coefficient += weight * coefficient
	s.square += weight * (coefficient*coefficient + variance)
}

// record adds the step at hand to the tally.
func (c *chain) record(weight, rss, value float64, canAdd bool) {
	t := &c.tally
	t.weight += weight
	t.rss += weight * rss
	t.rank += weight * float64(c.rank())
	if canAdd {
		c.isa.Axpy(weight, c.chances, t.chances)
	}
	for _, f := range c.flips {
		group := c.Family.Groups[f.group]
		if c.in[f.group] && c.size()-len(group) < c.Family.MinSize { // no model of the family lacks just that group
			f.chance = 1
		}
		t.chances[group[0]] += weight * f.chance
	}

	noise := c.target.shifted(rss) * c.target.by.NoiseShare(c.rank())
	if len(c.dependents) > 0 {
		c.scorer.leastNorm(c.Spread, func(column int, coefficient, variance float64) {
			t.column(column).add(weight, coefficient, noise*variance)
		})
	}
	for i := 0; i < len(c.basis) && len(c.dependents) == 0; i++ {
		m := c.basis[i]
		sums := &t.recent[m.slot-c.slots]
		if *sums == nil || (*sums).column != m.column {
			*sums = t.column(m.column)
		}
		(*sums).add(weight, -c.cross[m.slot], -noise*c.variance[m.slot])
	}
	if value <= t.cutoff {
		c.recordBest(weight, value)
	}
	c.pilot.record(weight, c.size())
}

func (c *chain) recordBest(weight, value float64) {
	t := &c.tally
	if t.best[c.key] == nil {
		t.best[c.key] = &visited{model: slices.Sorted(slices.Values(c.model(nil))), value: value}
	}
	t.best[c.key].weight += weight
	if len(t.best) <= 2*c.Keep+chainCount {
		return
	}
	byValue := func(a, b uint64) int { return cmp.Or(cmp.Compare(t.best[a].value, t.best[b].value), cmp.Compare(a, b)) }
	keys := slices.SortedFunc(maps.Keys(t.best), byValue)
	// A model's value differs by rounding from one visit to the next.
	t.cutoff = t.best[keys[c.Keep-1]].value + 1e-3
	for _, key := range keys[c.Keep:] {
		delete(t.best, key)
	}
}

// inclusions returns each column's, and its standard error.
func inclusions(l *layout, chains []*chain) (means, errors []float64) {
	means, errors = make([]float64, l.D.P), make([]float64, l.D.P)
	weight := totalWeight(chains)
	for _, c := range chains {
		l.isa.Axpy(1/weight, c.tally.chances[:l.D.P], means)
	}
	// That of a ratio of two sums.
	for _, c := range chains {
		for column, mean := range means {
			deviation := (c.tally.chances[column] - mean*c.tally.weight) / weight
			errors[column] += deviation * deviation * chainCount / (chainCount - 1)
		}
	}
	for _, group := range l.Family.Groups {
		mean, spread := min(1, means[group[0]]), math.Sqrt(errors[group[0]])
		for _, column := range group {
			means[column], errors[column] = mean, spread
		}
	}
	for _, column := range l.Family.Forced {
		means[column] = 1
	}
	return means, errors
}

func totalWeight(chains []*chain) (weight float64) {
	for _, c := range chains {
		weight += c.tally.weight
	}
	return weight
}

// pool returns the average of all the chains' tallies.
func pool(l *layout, chains []*chain) (Result, error) {
	weight := totalWeight(chains)
	r := Result{Criterion: l.Criterion, Held: make([]float64, l.D.P)}
	r.Inclusion, r.InclusionError = inclusions(l, chains)
	r.Coefficients = make([]float64, l.D.P)
	squares := make([]float64, l.D.P)
	for _, c := range chains {
		r.RSS += c.tally.rss / weight * l.D.TSS
		r.Rank += c.tally.rank / weight
		for column, sums := range c.tally.columns {
			r.Held[column] += sums.weight / weight
			r.Coefficients[column] += sums.coefficient / weight * l.units[column]
			squares[column] += sums.square / weight
		}
	}
	if !l.Spread || l.D.TSS == 0 {
		clear(squares)
	}
	r.Shrink(l.Job, squares)
	if !l.Spread {
		r.StandardErrors = nil
	}
	r.Disagree = floats.Max(append(r.InclusionError[:l.D.P:l.D.P], 0))*math.Sqrt(chainCount) > mostSpread
	return r, poolBest(l, chains, &r.Mean)
}

// poolBest lists the best models that were visited, as Score finds them. Their weights are exact among themselves, and
// sum to the share of the steps that they had.
func poolBest(l *layout, chains []*chain, mean *board.Mean) error {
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
	if err := l.D.Score(context.WithoutCancel(l.Ctx), scores, models); err != nil {
		return err
	}
	list := ranking.List{Criterion: l.Criterion, N: l.Keep}
	for i, s := range scores {
		list.Add(models[i], s.RSS, s.Rank)
	}
	best, err := l.Selected(&list)
	if err != nil {
		return err
	}
	mean.Models = list.Entries()
	share, least := 0.0, l.WeighedValue(best.RSS, best.Rank, len(best.Model))
	for _, e := range mean.Models {
		at, _ := slices.BinarySearchFunc(models, e.Model, slices.Compare)
		share += shares[at]
		mean.Weights = append(mean.Weights, l.Relative(least, e.RSS, e.Rank, len(e.Model)))
	}
	floats.Scale(min(1, share)/floats.Sum(mean.Weights), mean.Weights)
	return nil
}
