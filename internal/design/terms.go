package design

import (
	"context"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/kernel"
)

const (
	// aliasTolerance is the share of a deviation by which a new row may break a relation.
	aliasTolerance = 1e-6
	// usualDeviations stands in for a range that is not known.
	usualDeviations = 4
	// leastCounted is the fewest rows in which a count is hardly chance.
	leastCounted = 10
)

// Origin is how a fit came about.
type Origin struct {
	Pool     []int   // the terms of its family
	LogShare float64 // the fit's share of the family's risk
	// Meets has the assumptions that the fit is known to meet, of OneModel, IndependentRows and PlainColumns. The rows
	// settle the others. The zero value earns no guarantee.
	Meets   Assumptions
	HeldOut float64 // the share of the table's rows that was set aside
	// Main lists the fit's columns by which a row's leverage is measured. It is nil for no measure.
	Main []int
	// Related has, for an average, the sets of its columns whose relations a new row must keep.
	Related [][]int
}

// Model returns the model of a fit to r's problem.
func (r *Reduction) Model(ctx context.Context, fit kernel.Fit, origin Origin) (Model, error) {
	p, err := r.Problem()
	if err != nil {
		return Model{}, err
	}
	d, err := (*score.Handle)(p).Open()
	if err != nil {
		return Model{}, err
	}
	m := Model{
		Response: r.Response, NA: r.NA, Decimal: r.Decimal, Encoding: r.Encoding,
		Rows: d.N, Rank: fit.Rank, RSS: fit.RSS,
		LogShare: origin.LogShare,
		Averaged: !origin.Meets.Has(OneModel), Clustered: !origin.Meets.Has(IndependentRows), Computed: !origin.Meets.Has(PlainColumns),
		Indicators: slices.ContainsFunc(origin.Pool, r.IsIndicator),
		Exact:      fit.RSS <= d.Floor*d.TSS,
		Centred:    d.Centred,
	}
	m.WeightsUnit = r.WeightsUnit
	if d.Weighted {
		m.Weights = r.Weights
	} else {
		m.BinaryWeights = r.Weights
	}
	if r.Intercept && !d.Centred {
		m.Intercept = &fit.Intercept
	}
	var slots map[int]int
	if r.Formula != nil {
		m.Equation, m.Terms, slots = r.equation(d, fit, origin)
	} else {
		m.Terms, slots = r.terms(d, fit, origin.HeldOut)
	}

	hasIndicators := slices.ContainsFunc(r.termsOf(origin.Main), r.IsIndicator)
	m.Leverage, err = leverageOf(ctx, d, origin.Main, slots, hasIndicators)
	if err != nil {
		return m, err
	}

	related := origin.Related
	if hasDependents := len(fit.Model) > fit.Rank-d.BaseRank(); hasDependents && !m.Averaged {
		related = [][]int{fit.Model}
	}
	m.Aliases, err = aliasesOf(ctx, d, related, slots)
	return m, err
}

// aliasesOf returns the relations that the training rows keep within each of some sets of columns, which have slots.
func aliasesOf(ctx context.Context, d *score.Problem, sets [][]int, slots map[int]int) (aliases []Alias, err error) {
	for _, columns := range sets {
		relations, err := d.Aliases(ctx, columns)
		if err != nil {
			return nil, err
		}
		for _, relation := range relations {
			alias := Alias{Coefficients: relation.Coefficients, Constant: relation.Constant}
			for i, j := range relation.Columns {
				alias.Slots = append(alias.Slots, slots[j])
				alias.Tolerance += max(aliasTolerance, d.Blur) * math.Abs(relation.Coefficients[i]) * d.Deviation(j)
			}
			aliases = append(aliases, alias)
		}
	}
	return aliases, nil
}

// termsOf returns the terms that have any of some columns.
func (r *Reduction) termsOf(columns []int) (terms []int) {
	if len(columns) == 0 {
		return nil
	}
	sorted := slices.Sorted(slices.Values(columns))
	isListed := func(column int) bool {
		_, found := slices.BinarySearch(sorted, column)
		return found
	}
	for term, own := range r.ColumnsByTerm() {
		if slices.ContainsFunc(own, isListed) {
			terms = append(terms, term)
		}
	}
	return terms
}

// coefficientsOf returns a fit's coefficients, by column.
func coefficientsOf(fit kernel.Fit) map[int]float64 {
	coefficients := make(map[int]float64, len(fit.Model))
	for i, column := range fit.Model {
		coefficients[column] = fit.Coefficients[i]
	}
	return coefficients
}

// terms returns a Term for each predictor that has a column in the fit, and the slot of each of those predictors' columns.
func (r *Reduction) terms(d *score.Problem, fit kernel.Fit, heldOut float64) (terms []Term, slots map[int]int) {
	coefficients := coefficientsOf(fit)
	inFit := func(j int) bool {
		_, found := coefficients[j]
		return found
	}
	terms, slots = []Term{}, map[int]int{}
	firstSlot := 0
	of := r.ColumnsByTerm()
	for i, v := range r.Predictors {
		if !slices.ContainsFunc(of[i], inFit) {
			continue
		}
		term := Term{Variable: v, Coefficients: make([]float64, slotsOf(v))}
		baseline := len(term.Coefficients) - len(of[i]) // a level with no column
		for at, j := range of[i] {
			term.Coefficients[baseline+at] = coefficients[j]
			slots[j] = firstSlot + baseline + at
		}
		if !v.IsText() {
			mean, deviation := d.MeanOf(of[i][0]), d.Deviation(of[i][0])
			term.Range = []float64{mean - usualDeviations*deviation, mean + usualDeviations*deviation}
			if r.Least != nil {
				term.Range = r.rangeOf(i)
				term.Counter = r.countsRows(i, deviation, heldOut)
			}
		}
		terms = append(terms, term)
		firstSlot += len(term.Coefficients)
	}
	return terms, slots
}

// countsRows reports whether numeric predictor i looks like a row number. It then has different whole
// numbers, over a range of about as many as the table has rows, and as evenly spread.
func (r *Reduction) countsRows(i int, deviation, heldOut float64) bool {
	v, least, most := r.Predictors[i], r.Least[i], r.Most[i]
	whole := least == math.Round(least) && most == math.Round(most) && v.Date == "" && v.Unit == ""
	if !whole || !slices.Contains(r.Labels, i) || r.Rows < leastCounted {
		return false
	}
	count, kept := most-least+1, float64(r.Rows)
	if count < kept || count > float64(r.Rows+r.Dropped)/(1-heldOut)+1 {
		return false
	}
	if r.Weights != "" || !r.Intercept { // the deviation is then not that of the numbers alone
		return true
	}
	unevenness := math.Abs(deviation/math.Sqrt((count*count-1)/12) - 1)
	return unevenness <= 1e-9+(count-kept)/count
}
