package sweep

import (
	"context"
	"math"
	"slices"
)

// fitter is one worker's sink for an average. It fits each model that is nominated, and a weigher adds
// whole lanes to its sums.
type fitter struct {
	plan    *plan    // shared, and only read
	average *Average // likewise, for its weights
	total   *ledger

	sums       sums    // of the task at hand
	place      []int32 // of each column in the sums, from 1
	slopes     []float64
	tables     []weightTables // by shortfall
	leastRatio float64        // of two RSS, at which a weight is leastWeight
}

// weightTables are by size.
type weightTables struct {
	matches []float64 // the RSS at which a model weighs as much as the best, or 0 for no model
	limits  []float64 // the bound above which it can be neglected, or −1
}

func newFitter(p *plan, a *Average, total *ledger) *fitter {
	return &fitter{
		plan: p, average: a, total: total,
		place:      make([]int32, p.data.P),
		slopes:     make([]float64, p.family.MaxSize),
		leastRatio: math.Pow(leastWeight, 2/float64(p.data.N)),
	}
}

func (f *fitter) addColumn(column int, weight, coefficient float64) {
	if f.place[column] == 0 {
		f.sums.columns = append(f.sums.columns, columnSums{column: column})
		f.place[column] = int32(len(f.sums.columns))
	}
	c := &f.sums.columns[f.place[column]-1]
	c.weight += weight
	c.coefficient += coefficient
}

func (f *fitter) take(ctx context.Context, n nominee) error {
	d, model := f.plan.data, n.model
	s, err := d.Slopes(ctx, f.slopes, model)
	if err != nil {
		return err
	}
	weight := f.average.relative(s.RSS, s.Rank, len(model))
	if !(weight > 0) {
		return nil
	}
	f.sums.weight += weight
	f.sums.rss += weight * s.RSS
	f.sums.shortfall += weight * float64(len(model)+d.BaseRank()-s.Rank)
	for i, column := range model {
		f.addColumn(column, weight, weight*f.slopes[i])
	}
	return nil
}

func (f *fitter) finish(number int) {
	for _, c := range f.sums.columns {
		f.place[c.column] = 0
	}
	f.total.enter(number, f.sums)
	f.sums = sums{}
}

func (f *fitter) charge(float64) error      { return nil }
func (f *fitter) end(context.Context) error { return nil }

// version never changes, since the best model is known from the start.
func (f *fitter) version() int64 { return 0 }

func (f *fitter) matches(shortfall int) []float64 { return f.tablesFor(shortfall).matches }
func (f *fitter) limits(shortfall int) []float64  { return f.tablesFor(shortfall).limits }

// tablesFor rests on this: among models of one size and rank, a weight is in proportion to RSS^(−n/2).
func (f *fitter) tablesFor(shortfall int) *weightTables {
	for len(f.tables) <= shortfall {
		f.tables = append(f.tables, weightTables{})
	}
	t := &f.tables[shortfall]
	if t.matches != nil {
		return t
	}
	a, d, rows := f.average, f.plan.data, float64(f.plan.data.N)
	negligibleRatio := math.Pow(float64(f.plan.models)/neglected, 2/rows)
	t.matches = make([]float64, f.plan.family.MaxSize+1)
	t.limits = slices.Repeat([]float64{-1}, len(t.matches))
	for size := range t.matches {
		if rank := d.BaseRank() + max(0, size-shortfall); a.by.Defined(rank, size) {
			t.matches[size] = math.Exp((a.best - a.value(d.TSS, rank, size)) / rows)
			t.limits[size] = d.Leeway.Above(t.matches[size] * negligibleRatio)
		}
	}
	widen(d, t.limits, shortfall)
	return t
}
