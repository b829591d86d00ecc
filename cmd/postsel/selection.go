package main

import (
	"fmt"
	"math"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/display"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// selection is the outcome of select.
type selection struct {
	dataset
	conclusion
	screened int // the size of the pool, or 0
	auto     bool
	listed   bool // whether runners-up were asked for
	family   *search.Family
	result   search.Result
	fit      kernel.Fit
}

type selectedEntry struct {
	design.Entry
	Intercept    *float64           `json:"intercept"`
	Coefficients map[string]float64 `json:"coefficients"`
}

type selectionReport struct {
	Selected    selectedEntry    `json:"selected"`
	Models      []design.Entry   `json:"models"`
	Optimal     bool             `json:"optimal"`
	Interrupted bool             `json:"interrupted"`
	Bound       *float64         `json:"bound"`
	Search      string           `json:"search"`
	Criterion   kernel.Criterion `json:"criterion"`
	Rows        int              `json:"rows"`
	Intervals   intervals        `json:"intervals"`
	Holdout     *design.Trial    `json:"holdout,omitempty"`
}

func (s selection) report() selectionReport {
	entry := design.Entries(s.problem, s.result.Criterion)
	r := selectionReport{
		Selected: selectedEntry{entry(s.result.Selected), design.Finite(s.fit.Intercept), map[string]float64{}},
		Optimal:  s.result.Optimal, Interrupted: s.result.Interrupted, Bound: design.Finite(s.result.Bound),
		Search: s.result.Method, Criterion: s.result.Criterion, Intervals: s.intervals, Holdout: s.trial,
	}
	r.Rows, _ = s.problem.Dims()
	for i, name := range r.Selected.Columns {
		r.Selected.Coefficients[name] = s.fit.Coefficients[i]
	}
	for _, c := range s.result.Models {
		r.Models = append(r.Models, entry(c))
	}
	return r
}

// countModels puts a count, given by its log, in words.
func countModels(logCount float64) string {
	if logCount < math.Log(1e9) {
		return plural(int(math.Round(math.Exp(logCount))), "candidate model")
	}
	return fmt.Sprintf("about 10^%.0f candidate models", logCount/math.Ln10)
}

// verdict says how the model was found, and what is proven.
func (s selection) verdict() string {
	pool := countModels(s.family.LogTotal())
	switch r := s.result; {
	case r.Optimal:
		return fmt.Sprintf("Exact search proved it the best by %s of %s.", s.result.Criterion, pool)
	case r.Method == "exact" && r.Bound >= r.Selected.Value:
		return fmt.Sprintf("Exact search proved it the best by %s of %s,\nand was stopped before it had proven the rest of its list.", s.result.Criterion, pool)
	case r.Method == "exact":
		return fmt.Sprintf("Exact search of %s was stopped early: this is not proven best.\nIts %s is %s, and no model can be below %s.", pool, s.result.Criterion, number(r.Selected.Value), number(r.Bound))
	case s.auto:
		return fmt.Sprintf("Exact search of %s would take long, so %s search was used.\nThis is the best by %s of the %d models that it kept, and not proven best of all.", pool, r.Method, s.result.Criterion, len(r.Models))
	default:
		return fmt.Sprintf("It is the best by %s of the %d models on the path of %s search, out of %s.", s.result.Criterion, len(r.Models), r.Method, pool)
	}
}

// describe prints a selection for an analyst.
func (a *app) describe(s selection) {
	r := s.report()
	a.print(fmt.Sprintf("Selected %s to predict %s, from %s.", plural(len(s.fit.Model), "column"), display.Name(s.Response), plural(r.Rows, "row")))
	if a.print(s.verdict()); s.screened > 0 {
		a.print(fmt.Sprintf("The guarantees pay for all subsets of the %d columns that these were screened from.", s.screened))
	}
	a.print("")
	rows := [][]string{{"column", " coefficient"}}
	if s.Intercept && r.Selected.Intercept != nil {
		rows = append(rows, []string{"(intercept)", fmt.Sprintf("% .7g", s.fit.Intercept)})
	}
	for i, name := range r.Selected.Columns {
		rows = append(rows, []string{display.Name(name), fmt.Sprintf("% .7g", s.fit.Coefficients[i])})
	}
	a.printTable(rows)
	a.print(fmt.Sprintf("\nEstimated mean squared error on new rows (rho2): %s, a typical miss of %.4g.", number(*r.Selected.Rho2), math.Sqrt(*r.Selected.Rho2)))
	if len(r.Models) > 1 && s.listed {
		a.print("\n" + entryHeader(s.result.Criterion))
		for _, e := range r.Models {
			a.print(entryLine(e, s.result.Criterion))
		}
	}
	a.describeIntervals(s.conclusion, s.result.Criterion)
}
