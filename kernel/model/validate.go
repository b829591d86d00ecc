package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/parallel"
)

const (
	// A job runs usualFolds by itself, or one for each unit if those are fewer, but at least leastUnaskedFolds.
	usualFolds, leastUnaskedFolds = 10, 5
	// Subjects have no other sound interval, so they need only leastUnaskedSubjects. With two, a fold's model would
	// see no difference between subjects, and Student's multiple would be 12.7.
	leastUnaskedSubjects = 3
	// mostFolds bounds what a number of folds can make a job allocate before it has counted its rows.
	mostFolds = 1 << 20
	// unaskedWork is the most that such folds may take, in about nanoseconds of one core.
	// Computed terms and sampled averages have no guarantee to fall back on, and get computedShare times as much.
	unaskedWork, computedShare = 5e9, 4
	// readWork is that of reading one value of a file.
	readWork = 20
	// Folds run side by side only while the rows of each take less than mostSideBySide values: 128 MB.
	mostSideBySide = 1 << 24
)

// A fitter is the part of a job that looks at the response. It returns the model of the job's rows.
type fitter func(ctx context.Context, j *job) (design.Model, error)

// A method is how a model was made, so that each fold can make its own in the same way.
type method struct {
	fit fitter
	// work estimates that of one fit, in about nanoseconds of one core. It must not depend on the machine.
	work     float64
	samples  bool
	finished bool // whether the job's own fit ran to its end
}

// mayFoldUnasked reports whether the options leave it to the job to cross-validate.
func (o Options) mayFoldUnasked() bool {
	// Held-out rows measure the error already. Columns that were screened on all rows would flatter every fold.
	return o.CV == nil && o.Search == Auto && o.Holdout == 0 && o.HoldoutRows == nil && o.Pool == 0
}

// checkFolds refuses more folds than there are units, or than memory holds.
func (j *job) checkFolds() error {
	count := j.options.folds()
	if count == 0 {
		return nil
	}
	if count > j.sample.unitCount() {
		units := names.Count(j.sample.unitCount(), j.sample.unitName())
		return jobError(fmt.Sprintf("%d folds are too many for the %s in the regression; as many folds as %ss leave one out", count, units, j.sample.unitName()), "cv")
	}
	return j.sample.checkMemory(count)
}

// foldCount returns the number of folds to run, or 0, for a model with these intervals.
func (j *job) foldCount(v Intervals, how method) int {
	if j.options.folds() > 0 || j.sample == nil {
		return j.options.folds()
	}
	s := j.sample
	count, columns := min(usualFolds, s.unitCount()), s.design.Width()+1
	reducing := dense.Work(s.rows, columns, 1) * (1 + float64(min(s.rows, columns))/25)
	if !s.isTall() {
		reducing *= float64(count)
	}
	work := float64(count)*how.work + reducing
	if !s.whole {
		work += 2 * readWork * dense.Work(s.rows, s.width, 1)
	}
	if v.Computed || how.samples {
		work /= computedShare
	}
	least := leastUnaskedFolds
	if j.options.Cluster != "" {
		least = leastUnaskedSubjects
	}
	if !v.needsMeasuring() || count < least || work > unaskedWork {
		return 0
	}
	return count
}

// validate cross-validates a model if that is asked for or needed, and gives it the residuals. searching is the
// context of the search, whose deadline the folds share. Folds that nobody asked for never fail the job.
func (j *job) validate(ctx, searching context.Context, m *Model, before Intervals, how method) (report *CrossValidation, err error) {
	count, asked := j.foldCount(before, how), j.options.folds() > 0
	if count == 0 || how.fit == nil {
		return nil, nil
	}
	if how.finished {
		report, err = j.crossValidate(searching, m, how.fit, count)
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case !how.finished || err != nil && searching.Err() != nil:
		j.notes.add(Note{Kind: NoteFoldsStopped, Text: "the job was stopped before its folds had ended, so there is no cross-validation", Warning: asked})
		return nil, nil //nolint:nilerr // the note reports it
	case err != nil && asked:
		return nil, fmt.Errorf("in cross-validation, %w", err)
	case err != nil:
		return nil, nil //nolint:nilerr // the model stands, and NoteOptimistic says that nothing measured it
	}
	if j.options.Pool > 0 {
		j.notes.add(Note{Kind: NoteScreened, Text: "the columns were screened on all the rows, which no fold can undo, so the cross-validated error is too low", Warning: true})
	}
	if report.Unpredicted > 0 {
		text := fmt.Sprintf("%s of %d got no prediction from the other folds; the cross-validated error is for rows that get one", names.Count(report.Unpredicted, "row"), j.sample.rows)
		j.notes.add(Note{Kind: NoteUnpredicted, Text: text})
	}
	return report, nil
}

// crossValidate runs so many folds.
func (j *job) crossValidate(ctx context.Context, m *Model, fit fitter, count int) (*CrossValidation, error) {
	s, columns := j.sample, len(j.columnNames)
	large := dense.Work(min(s.rows, tallAspect*columns), columns, 1) > mostSideBySide
	j.data, j.problem = nil, nil // the folds need their memory
	if large {
		runtime.GC()
	}
	j.report(Progress{Folds: count, Best: math.NaN(), Bound: math.Inf(-1)})
	train, err := s.trainer(ctx, count)
	if err != nil {
		return nil, err
	}

	options, sideBySide := j.options, j.options.workers()
	options.Progress = nil
	options.NBest = 1
	if large {
		sideBySide = 1
	}
	options.Workers = max(1, j.options.workers()/min(sideBySide, count))
	models := make([]design.Model, count)
	var done atomic.Int64
	reported := time.Now()
	err = parallel.For(ctx, sideBySide, count, func(worker, fold int) error {
		without, err := j.forFold(ctx, train, fold, options)
		if err == nil {
			models[fold], err = fit(ctx, without)
		}
		share := float64(done.Add(1)) / float64(count)
		if worker == 0 && time.Since(reported) >= board.ReportEvery { // that worker is the caller's goroutine
			j.report(Progress{Folds: count, Done: share, Best: math.NaN(), Bound: math.Inf(-1)})
			reported = time.Now()
		}
		if large {
			runtime.GC()
		}
		return cmp.Or(ctx.Err(), err) // a search that was stopped has a model all the same
	})
	if err != nil {
		return nil, err
	}
	return s.score(ctx, models, m)
}

// forFold returns the job of all the rows but those of one fold.
func (j *job) forFold(ctx context.Context, train trainer, fold int, o Options) (*job, error) {
	reduction, err := train(ctx, fold, o)
	if err != nil {
		return nil, err
	}
	other := &job{options: o, notes: new(notebook), data: newData(reduction, nil, o), columnNames: j.columnNames, columnsByTerm: j.columnsByTerm}
	if err := reduction.Finish(ctx); err != nil {
		return nil, err
	}
	other.problem, err = reduction.Problem()
	return other, err
}
