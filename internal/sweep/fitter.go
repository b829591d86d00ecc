package sweep

import (
	"context"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/tangle"
)

// fitter is one worker's sink for an average. It fits each model that is nominated, and a weigher adds whole lanes to
// the fitter's sums.
type fitter struct {
	plan    *plan    // shared, and only read
	average *average // likewise, for its weights
	total   *ledger

	sums       sums // of the task at hand, but for the columns' sums
	columns    board.ColumnSums
	slopes     []float64
	inverse    []float64      // the diagonal of a model's inverse Gram matrix, if the spread is wanted
	tables     []weightTables // by shortfall
	leastRatio float64        // the ratio of two RSS at which a weight is leastWeight
}

// weightTables are by size.
type weightTables struct {
	matches []float64 // the shifted RSS at which a model weighs as much as the best, or 0 for no model
	limits  []float64 // the bound on the RSS above which a model can be neglected, or −1
}

func newFitter(p *plan, a *average, total *ledger) *fitter {
	f := &fitter{
		plan: p, average: a, total: total,
		columns:    board.NewColumnSums(p.data.P),
		slopes:     make([]float64, p.family.MaxSize),
		leastRatio: math.Pow(leastWeight, 2/float64(a.Criterion.Power())),
	}
	if a.Spread {
		f.inverse = make([]float64, p.family.MaxSize)
	}
	return f
}

func (f *fitter) addColumn(column int, weight, coefficient float64) {
	c := f.columns.Of(column)
	c.Weight += weight
	c.Coefficient += coefficient
}

// addSquare adds the square of a coefficient, which is in the caller's units, with a weight.
func (f *fitter) addSquare(column int, weight, coefficient float64) {
	standardised := coefficient / f.average.units[column]
	f.columns.Of(column).Square += weight * standardised * standardised
}

func (f *fitter) take(ctx context.Context, n nominee) error {
	d, model := f.plan.data, n.model
	s, err := d.Slopes(ctx, f.slopes, f.inverse, model)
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
	if !f.average.Spread || d.TSS == 0 {
		return nil
	}
	return f.addSpread(ctx, model, s, weight)
}

// addSpread adds the squares and the variances of the coefficients of the model that was just fitted.
func (f *fitter) addSpread(ctx context.Context, model []int, s score.Score, weight float64) error {
	d, by := f.plan.data, f.average.Criterion
	for i, column := range model {
		f.addSquare(column, weight, f.slopes[i])
	}
	noise := weight * (s.RSS/d.TSS + by.Shift()) * by.NoiseShare(s.Rank)
	if independent := s.Rank == len(model)+d.BaseRank(); independent {
		for i, column := range model {
			f.columns.Of(column).Square += noise * f.inverse[i]
		}
		return nil
	}
	node, err := tangle.Root(ctx, d.Problem, model, nil)
	if err != nil {
		return err
	}
	for i := range model {
		larger, err := node.Take(ctx, model[i:i+1])
		if err != nil {
			return err
		}
		if !larger.Doubtful() { // a column at the very edge of the rank tolerance counts as fixed
			node = larger
		}
	}
	node.Directions(func(column int, slope float64) { f.addSquare(column, noise, slope) })
	return nil
}

func (f *fitter) finish(number int) {
	f.sums.columns = f.columns.Take()
	f.total.enter(number, f.sums)
	f.sums = sums{}
}

func (f *fitter) charge(float64) error      { return nil }
func (f *fitter) end(context.Context) error { return nil }

// version never changes, since the best model is known from the start.
func (f *fitter) version() int64 { return 0 }

func (f *fitter) matches(shortfall int) []float64 { return f.tablesFor(shortfall).matches }
func (f *fitter) limits(shortfall int) []float64  { return f.tablesFor(shortfall).limits }

// tablesFor returns the tables for a shortfall. Among models of one size and rank, a weight is in proportion to a power
// of the shifted RSS, so one number for each size is enough.
func (f *fitter) tablesFor(shortfall int) *weightTables {
	for len(f.tables) <= shortfall {
		f.tables = append(f.tables, weightTables{})
	}
	t := &f.tables[shortfall]
	if t.matches != nil {
		return t
	}
	a, d := f.average, f.plan.data
	power, shift := float64(a.Criterion.Power()), a.Criterion.Shift()
	negligibleRatio := math.Pow(a.negligible, -2/power)
	t.matches = make([]float64, f.plan.family.MaxSize+1)
	t.limits = slices.Repeat([]float64{-1}, len(t.matches))
	for size := range t.matches {
		if rank := d.BaseRank() + max(0, size-shortfall); a.Criterion.Defined(rank, size) {
			t.matches[size] = (1 + shift) * math.Exp((a.best-a.WeighedValue(d.TSS, rank, size))/power)
			t.limits[size] = d.Leeway.Above(max(0, t.matches[size]*negligibleRatio-shift))
		}
	}
	widen(d, t.limits, shortfall)
	return t
}
