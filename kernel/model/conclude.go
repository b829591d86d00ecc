package model

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/coverage"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
)

// A Report is what is known of a model's training and of its predictions.
type Report struct {
	Criterion kernel.Criterion `json:"criterion"`
	Rows      int              `json:"rows"`
	Intervals Intervals        `json:"intervals"`
	Holdout   *Trial           `json:"holdout,omitempty"`
	CV        *CrossValidation `json:"cv,omitempty"`
	// HasRows is set unless the data was reduced before. CanHoldOut is set if a quarter of its rows would also be
	// enough for the held-out interval.
	HasRows, CanHoldOut bool `json:"-"`
	// UsualFolds is a number of folds that these rows allow, or 0 if they are too few.
	UsualFolds int `json:"-"`
	// LogModels is the natural log of the number of candidate models, or of an upper bound if Bounded is set.
	LogModels float64 `json:"-"`
	Bounded   bool    `json:"-"`
	// Candidates are the family's columns: in their own order after Select, and the surest first after Average.
	Candidates []string `json:"-"`
	// Layout has all the regression's columns in their order. It is nil if each is a column of the source, as it is.
	Layout []Regressor `json:"-"`
}

// A Regressor is a column of a regression, and the columns of the source that it is made from.
type Regressor struct {
	Name    string   `json:"name"`
	Sources []string `json:"sources"`
}

// layout returns that of a report.
func (j *job) layout() (all []Regressor) {
	d := j.data.reduction.Design
	if slices.Equal(j.columnNames, d.Names()) {
		return nil
	}
	for term, columns := range j.columnsByTerm {
		var from []string
		for _, i := range d.PredictorsOf(term) {
			from = append(from, d.Predictors[i].Name)
		}
		for _, name := range j.namesOf(columns) {
			all = append(all, Regressor{name, slices.Compact(slices.Clone(from))})
		}
	}
	return all
}

// store returns the stored form of a fit to the job's rows.
func (j *job) store(ctx context.Context, fit kernel.Fit, origin design.Origin) (design.Model, error) {
	origin.HeldOut = j.options.Holdout
	stored, err := j.data.reduction.Model(ctx, fit, origin)
	stored.Computed = stored.Computed || len(j.options.Parents) > 0
	stored.Clustered = j.options.Cluster != ""
	return stored, err
}

// conclude tries a model on any held-out rows and folds, and completes its report. searching is the context of its
// search. After a fault of those rows or folds it returns the model too.
func (j *job) conclude(ctx, searching context.Context, m *Model, how method) (*Model, error) {
	o, report := j.options, m.report()
	report.Layout = j.layout()
	var errHeldOut, errFolds error
	if j.heldOut != nil {
		report.Holdout, errHeldOut = j.try(ctx, m)
	}
	if j.heldOut != nil && errHeldOut == nil {
		_, errHeldOut = m.Interval(IntervalOptions{Kind: HeldOut, Level: o.Level, Risk: o.Risk})
	}
	v, err := m.Intervals(o.Level, o.Risk, infer.TwoSided)
	if err == nil {
		report.CV, errFolds = j.validate(ctx, searching, m, v, how)
		m.addCrossValidated(&v, infer.TwoSided)
	}
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	v.Default = v.chooseDefault(o.folds() > 0)
	if v.Default != Plugin {
		m.stored.Interval = string(v.Default)
	}

	report.Rows = m.stored.Rows
	report.Intervals = v
	report.HasRows = j.training != nil
	units := report.Rows
	if o.Cluster != "" {
		units = len(j.training.subjects.numbers)
	}
	report.CanHoldOut = report.HasRows && float64(units/4) >= coverage.HoldoutRows(o.Level, math.Log(o.Risk))
	if report.HasRows && report.Rows >= leastUnaskedFolds && units >= 2 {
		report.UsualFolds = min(usualFolds, units)
	}
	if v.Default == Plugin {
		j.notes.add(v.notes()...)
	} else if v.tooLarge() && report.Criterion != kernel.Certified {
		j.notes.add(Note{Kind: NoteTooLarge, Text: "the model is too large for its rows, and a smaller one would likely predict better", Warning: true})
	}
	if v.FromError {
		j.notes.add(m.fewSubjectsNote(v.Level))
	}
	if v.needsMeasuring() && report.CV == nil && report.Holdout == nil && !m.stored.Exact {
		j.notes.add(Note{Kind: NoteOptimistic, Text: "the error that is stated is likely too low, since it comes from the rows that made the model", Warning: true})
	}
	if m.selection != nil && !m.stored.Exact {
		j.notes.add(m.selection.doubts()...)
	}
	j.notes.add(m.oddities()...)
	m.notes = j.notes.notes
	return m, errors.Join(errHeldOut, errFolds)
}

// report returns that of a model which a job has made.
func (m *Model) report() *Report {
	if m.selection != nil {
		return &m.selection.Report
	}
	return &m.averaging.Report
}

// doubts points to an average, if nothing was selected, or most folds did without a column that was.
func (s *Selection) doubts() []Note {
	isRare := func(column string) bool { return s.CV.Chosen[column] < 0.5 }
	switch {
	case len(s.Selected.Columns) == 0 && s.LogModels > 0:
		return []Note{{Kind: NoteAverage, Text: "no column stands out, so an average of models may predict better"}}
	case s.CV != nil && slices.ContainsFunc(s.Selected.Columns, isRare):
		return []Note{{Kind: NoteAverage, Text: "the folds disagree on the columns, so an average of models may predict better"}}
	}
	return nil
}
