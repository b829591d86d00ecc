package model

import (
	"cmp"
	"context"
	"errors"

	"github.com/postsel/postsel/internal/calibrate"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/fit"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/internal/resample"
	"github.com/postsel/postsel/kernel/infer"
)

// A job carries one call through the stages: ingest, plan, fit, resample and calibrate.
type job struct {
	options Options // with their defaults
	book    *notes.Book
	split   *resample.Split
	// fitter has the result of the first stage, and in its Input all that the second needs.
	fitter fit.Job
}

// runJob ingests a source for a verb, and leaves the later stages to rest.
func runJob[T any](ctx context.Context, v verb, source Source, o Options, rest func(*job) (T, error)) (result T, err error) {
	j := new(job)
	j.options, j.book, err = v.begin(o)
	if err != nil {
		return result, err
	}
	timer := fit.NewTimer(ctx, j.options.Timeout, o.Stop)
	defer timer.Release()
	j.fitter = fit.Job{Input: plan.Input{Options: j.options.forPlan(), Book: j.book}, Machine: j.options.machine(), Timer: timer, HeldOut: o.Holdout}
	if err := j.ingest(ctx, source, v == averaging); err != nil {
		return result, publicError(err)
	}
	if o.Progress != nil {
		j.book.Progress = func(p notes.Progress) {
			p.Columns = len(j.fitter.Input.Shape.Columns)
			o.Progress(Progress(p))
		}
	}
	result, err = rest(j)
	return result, publicError(err)
}

// ingest reduces the source, but for the rows that are held out.
func (j *job) ingest(ctx context.Context, source Source, averages bool) (err error) {
	var data *ingest.Data
	reduced, isReduced := source.(*Data)
	switch {
	case source == nil:
		err = errNoSource
	case isReduced:
		data, err = j.adopt(ctx, reduced)
	default:
		data, err = j.reduce(source, averages)
	}
	if err != nil {
		return err
	}
	problem, err := data.Reduction.Problem()
	if err != nil {
		return err
	}
	if j.split.HoldsOut() && !problem.HasMeans() {
		return ErrNoMeans
	}
	j.fitter.Reduction = data.Reduction
	j.fitter.Problem = problem
	rows, _ := problem.Dims()
	j.fitter.Input.Shape = plan.NewShape(data.Terms(), rows)
	if isReduced { // a table's excluded columns were never read
		j.fitter.Input.Shape.Excluded, err = data.Terms().FindExcluded(j.options.Exclude)
	}
	return cmp.Or(err, j.split.Check(ctx, data.Reduction.Design))
}

// adopt takes data that was reduced before.
func (j *job) adopt(ctx context.Context, d *Data) (*ingest.Data, error) {
	data, err := d.forJob(ctx, j.options)
	if err != nil {
		return nil, err
	}
	data.NoteDropped(j.book)
	j.split = resample.NewSplit(nil, j.options.forResample(), j.book)
	j.fitter.Input.Options.Folds = new(int) // there are no rows to make folds of
	return data, nil
}

// reduce reads the training rows of a table.
func (j *job) reduce(source Source, averages bool) (*ingest.Data, error) {
	timer, planned := j.fitter.Timer, j.fitter.Input.Options
	j.split = resample.NewSplit(adapt(source), j.options.forResample(), j.book)
	r := ingest.Reducer{Rows: j.split.Training, Options: j.options.forIngest(), Book: j.book, Final: true}
	r.Again = j.options.Holdout > 0 || planned.AskedFolds() > 0
	r.Options.Models = planned.Models
	// Each model of a list can be given the margins that it lacks. In an average a coefficient must mean the same in every
	// model, so a term keeps the columns that it has in the whole formula.
	r.Options.KeepsMargins = r.Options.KeepsMargins || planned.Models != nil || averages
	r.Watch = func(d design.Design) ingest.Watcher {
		timer.StartForTerms(d)
		if !planned.MayFold() {
			return nil
		}
		return j.split.Watch(d)
	}
	data, err := r.Reduce(timer.Reading())
	if err == nil && timer.IsRunning() {
		err = data.Reduction.Finish(timer.Reading())
	}
	return data, timer.ExplainReading(err)
}

// conclude tries a fit on any held-out rows and folds, and completes its model and the model's report. After a fault of
// those rows or folds it returns the model too.
func (j *job) conclude(ctx context.Context, f fit.Fit, m *Model, report *Report) (*Model, error) {
	o, in := j.options, j.fitter.Input
	m.stored = f.Model
	request := calibrate.Request{Level: o.Level, Risk: o.Risk, Side: infer.TwoSided}
	var errHeldOut, errFolds error
	if j.split.HoldsOut() {
		var trial *resample.Trial
		trial, errHeldOut = j.split.Try(ctx, in.Shape.Terms.Design, &m.stored)
		report.Holdout = (*Trial)(trial)
	}
	intervals, err := calibrate.NewIntervals(&m.stored, request)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	if report.Holdout != nil {
		errHeldOut = intervals.Of(calibrate.HeldOut).Err
	}

	var folds *resample.Folds
	if count := in.Folds(f.Fold.Plan, j.split.FoldRows(), intervals.Standing().NeedsMeasuring()); count > 0 {
		j.fitter.Reduction = nil // the folds need the memory
		j.fitter.Problem = nil
		folds, errFolds = j.split.CrossValidate(ctx, j.fitter.Timer.Start(), f.Fold, count)
	}
	if folds != nil {
		m.stored.Folds = folds.Residuals
		report.CV = newCrossValidation(folds, m.selection)
		intervals, err = calibrate.NewIntervals(&m.stored, request)
	}
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}

	intervals.Settle(in.Options.AskedFolds() > 0)
	j.complete(report, m, intervals)
	training := calibrate.Training{Criterion: report.Criterion, HasRows: report.HasRows, Screened: o.Pool > 0, Folds: report.UsualFolds}
	j.book.Add(intervals.JobNotes(training)...)
	if s := m.selection; s != nil && !m.stored.Exact {
		j.book.Add(calibrate.SelectionNotes(s.Selected.Columns, s.LogModels, cmp.Or(s.CV, new(CrossValidation)).Chosen)...)
	}
	j.book.Add(m.fitNotes()...)
	m.notes = publicNotes(j.book.Notes)
	return m, errors.Join(errHeldOut, errFolds)
}
