package main

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/display"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// mean is the outcome of average.
type mean struct {
	dataset
	conclusion
	average search.Averaged
	family  *search.Family
	pool    []int // its predictors
}

type weightedEntry struct {
	design.Entry
	Weight float64 `json:"weight"`
}

type averageReport struct {
	Inclusion    map[string]float64 `json:"inclusion"`
	Coefficients map[string]float64 `json:"coefficients"`
	Intercept    *float64           `json:"intercept"`
	Models       []weightedEntry    `json:"models"`
	Criterion    kernel.Criterion   `json:"criterion"`
	Rows         int                `json:"rows"`
	Intervals    intervals          `json:"intervals"`
	Holdout      *design.Trial      `json:"holdout,omitempty"`
}

// candidates returns the family's columns, the surest first.
func (m mean) candidates() (columns []int) {
	_, of := m.Columns()
	for _, i := range m.pool {
		columns = append(columns, of[i]...)
	}
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(m.average.Inclusion[b], m.average.Inclusion[a]) })
	return columns
}

func (m mean) report() averageReport {
	r := averageReport{
		Inclusion: map[string]float64{}, Coefficients: map[string]float64{}, Intercept: design.Finite(m.average.Intercept),
		Criterion: m.average.Criterion, Intervals: m.intervals, Holdout: m.trial,
	}
	r.Rows, _ = m.problem.Dims()
	names, entry := m.problem.Names(), design.Entries(m.problem, m.average.Criterion)
	for _, j := range m.candidates() {
		r.Inclusion[names[j]], r.Coefficients[names[j]] = m.average.Inclusion[j], m.average.Coefficients[j]
	}
	for i, c := range m.average.Models {
		r.Models = append(r.Models, weightedEntry{entry(c), m.average.Weights[i]})
	}
	return r
}

const (
	// mostListed is the most columns in the table of an average.
	mostListed = 100
	// leastInclusion is the weight below which the models that were skipped as negligible could
	// change a coefficient's mean over those that hold it.
	leastInclusion = 1e-8
)

// describeMean prints an average for an analyst.
func (a *app) describeMean(m mean) {
	r, names, columns := m.report(), m.problem.Names(), m.candidates()
	a.print(fmt.Sprintf("Averaged %s by %s to predict %s, from %s.\n", countModels(m.family.LogTotal()), m.average.Criterion, display.Name(m.Response), plural(r.Rows, "row")))
	rows := [][]string{{"column", "inclusion", " coefficient", " where included"}}
	if m.Intercept && r.Intercept != nil {
		rows = append(rows, []string{"(intercept)", "", fmt.Sprintf("% .7g", *r.Intercept), ""})
	}
	for _, j := range columns[:min(len(columns), mostListed)] {
		included := " -"
		if m.average.Inclusion[j] > leastInclusion {
			included = fmt.Sprintf("% .7g", m.average.Coefficients[j]/m.average.Inclusion[j])
		}
		rows = append(rows, []string{display.Name(names[j]), fmt.Sprintf("%.4f", m.average.Inclusion[j]), fmt.Sprintf("% .7g", m.average.Coefficients[j]), included})
	}
	if a.printTable(rows); len(columns) > mostListed {
		a.print(fmt.Sprintf("  and %s with less; --json has all", plural(len(columns)-mostListed, "column")))
	}
	a.print(fmt.Sprintf("\nThe best %s, with %.1f%% of the weight:", plural(len(r.Models), "model"), 100*floats.Sum(m.average.Weights)))
	a.print(fmt.Sprintf("%9s%s", "weight", entryHeader(m.average.Criterion)))
	for _, e := range r.Models {
		a.print(fmt.Sprintf("%9.3g%s", e.Weight, entryLine(e.Entry, m.average.Criterion)))
	}
	a.describeIntervals(m.conclusion, m.average.Criterion)
}
