package model

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/calibrate"
	"github.com/postsel/postsel/internal/coverage"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/internal/resample"
	"github.com/postsel/postsel/kernel"
)

// A Report is what is known of a model's training and of its predictions.
type Report struct {
	Criterion kernel.Criterion `json:"criterion"`
	Rows      int              `json:"rows"`
	Intervals Intervals        `json:"intervals"`
	Holdout   *Trial           `json:"holdout,omitempty"`
	CV        *CrossValidation `json:"cv,omitempty"`
	// Claims has the same intervals in words.
	Claims []Claim `json:"-"`
	// LogModels is the natural log of the number of candidate models, or of an upper bound if Bounded is set.
	LogModels float64 `json:"-"`
	Bounded   bool    `json:"-"`
	// Candidates are the family's columns: in their own order after Select, and the surest first after Average.
	Candidates []string `json:"-"`

	// HasRows is set unless the data was reduced before. CanHoldOut is set if a quarter of its rows would also be
	// enough for the held-out interval, and no screening has seen them.
	//
	// Deprecated: These serve the wording of postsel's own reports.
	HasRows, CanHoldOut bool `json:"-"`
	// UsualFolds is a number of folds that the rows allow, or 0 if the rows are too few.
	//
	// Deprecated: The Remedies of a [NoteOptimistic] have that number.
	UsualFolds int `json:"-"`
	// Layout has all the regression's columns in their order. It is nil if each is a column of the source, as it is.
	//
	// Deprecated: This serves postsel's own bindings.
	Layout []Regressor `json:"-"`
}

// A Regressor is a column of a regression, and the columns of the source that it is made from.
//
// Deprecated: This serves postsel's own bindings.
type Regressor struct {
	Name    string   `json:"name"`
	Sources []string `json:"sources"`
}

// A Trial is how a model did on held-out rows.
type Trial struct {
	Rows        int `json:"rows"`        // that got a prediction
	Unpredicted int `json:"unpredicted"` // that did not
	NoResponse  int `json:"no_response"` // that have no response, or a weight of 0
	// Subjects counts the subjects of the predicted rows, under Options.Cluster. Subjects weigh alike, and the interval
	// takes one row of each.
	Subjects int `json:"subjects,omitempty"`
	// The mean squared error, and the share within the plug-in interval, for a weight of 1. They are nil
	// if no row got a prediction.
	MSE            *float64 `json:"mse"`
	PluginCoverage *float64 `json:"plugin_coverage"`
}

// A CrossValidation is how a job did when it was run again without each fold, and predicted that fold.
type CrossValidation struct {
	Folds       int `json:"folds"`
	Rows        int `json:"rows"`               // that got a prediction
	Unpredicted int `json:"unpredicted"`        // that did not, as for a level that only their fold has
	Subjects    int `json:"subjects,omitempty"` // of the predicted rows, under Options.Cluster; subjects weigh alike
	// MSE is the mean squared error, for a weight of 1. Its standard error takes the rows or the subjects as
	// independent, and so leaves out how the model itself varies.
	MSE           float64 `json:"mse"`
	StandardError float64 `json:"standard_error"`
	// Chosen is, for each selected column, the share of the folds that chose it too. It is nil for an average.
	Chosen map[string]float64 `json:"chosen,omitempty"`
	// Observed and Predicted are the responses and the predictions of up to a few thousand rows, spread evenly, for a plot.
	Observed, Predicted []float64 `json:"-"`
}

// newCrossValidation returns the report of some folds. s is nil for an average.
func newCrossValidation(f *resample.Folds, s *Selection) *CrossValidation {
	cv := &CrossValidation{
		Folds: len(f.Models), Rows: f.Rows, Unpredicted: f.Unpredicted, Subjects: f.Subjects,
		MSE: f.MSE, StandardError: f.StandardError, Observed: f.Observed, Predicted: f.Predicted,
	}
	if s != nil {
		cv.Chosen = f.SharesChosen(s.Selected.Columns)
	}
	return cv
}

// newReport returns the part of a report that the plan settles. columns are the candidates, in the report's order.
func (j *job) newReport(p plan.Plan, columns []int) Report {
	family := p.Candidates.Family
	return Report{
		Criterion: p.Options.Criterion, LogModels: family.LogTotal(), Bounded: family.Bounded(),
		Candidates: j.namesOf(columns), Layout: layoutOf(j.fitter.Input.Shape),
	}
}

// complete adds the rest of a report, once the model has its intervals.
func (j *job) complete(r *Report, m *Model, intervals calibrate.Intervals) {
	r.Rows = m.stored.Rows
	r.Intervals = m.publicIntervals(intervals)
	r.Claims = claimsOf(intervals)
	r.HasRows = j.split.Training.Source != nil
	if r.HasRows {
		units := j.split.Units(r.Rows)
		r.CanHoldOut = j.options.Pool == 0 && float64(units/4) >= coverage.HoldoutRows(j.options.Level, math.Log(j.options.Risk))
		r.UsualFolds = plan.FoldsToSuggest(r.Rows, units)
	}
}

func layoutOf(s plan.Shape) (all []Regressor) {
	predictors := s.Terms.Design.Names()
	if slices.Equal(s.Columns, predictors) {
		return nil
	}
	for term, columns := range s.ByTerm {
		for _, column := range columns {
			all = append(all, Regressor{s.Columns[column], slices.Compact(names.At(predictors, s.Terms.Design.PredictorsOf(term)))})
		}
	}
	return all
}

// An Entry is a scored model.
type Entry struct {
	Columns []string `json:"columns"`
	RSS     float64  `json:"rss"`
	Rank    int      `json:"rank"` // counts the intercept and the independent columns
	// Rho2 is the estimated squared error on new rows. It is nil for a rank of n−1 or more.
	Rho2 *float64 `json:"rho2"`
	// Value is the criterion's value, if the criterion is not Rho2 and the value is finite.
	Value *float64 `json:"value,omitempty"`
}

// By returns the entry's value under c, the criterion that was in use. It is −Inf for a perfect fit
// under a likelihood, and NaN where there is no value.
func (e Entry) By(c kernel.Criterion) float64 {
	switch {
	case c == kernel.Rho2 && e.Rho2 != nil:
		return *e.Rho2
	case e.Value != nil:
		return *e.Value
	case e.RSS == 0 && e.Rho2 != nil:
		return math.Inf(-1)
	}
	return math.NaN()
}

func (j *job) entry(c kernel.Candidate, p plan.Plan) Entry {
	e := Entry{Columns: j.namesOf(c.Model), RSS: c.RSS, Rank: c.Rank}
	if rho2, err := j.fitter.Problem.Value(kernel.Rho2, c.Score); err == nil {
		e.Rho2 = &rho2
	}
	if p.Options.Criterion != kernel.Rho2 {
		e.Value = design.IfFinite(c.Value)
	}
	return e
}

func (j *job) appendEntries(entries []Entry, list []kernel.Candidate, p plan.Plan) []Entry {
	for _, c := range list {
		entries = append(entries, j.entry(c, p))
	}
	return entries
}

func (j *job) namesOf(columns []int) []string { return names.At(j.fitter.Input.Shape.Columns, columns) }
