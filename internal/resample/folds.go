package resample

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/fit"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/plan"
)

// mostSideBySide is the most values, 128 MB, that the rows of each fold may take while folds run side by side.
const mostSideBySide = 1 << 24

// checkFolds refuses more folds than there are units, or than memory holds.
func (s *sample) checkFolds(count int) error {
	if unit := s.options.unitName(); count > s.unitCount() {
		const text = "%d folds are too many for the %s in the regression; as many folds as %ss leave one out"
		return notes.Refuse(fmt.Sprintf(text, count, names.Count(s.unitCount(), unit), unit), "cv")
	}
	return s.checkMemory(count)
}

// FoldRows returns what the plan needs to know of the training rows, if they were watched.
func (s *Split) FoldRows() plan.FoldRows {
	if s.sample == nil {
		return plan.FoldRows{}
	}
	return plan.FoldRows{Units: s.sample.unitCount(), Variables: s.sample.width, AreKept: s.sample.whole, AreMerged: s.sample.isTall()}
}

// CrossValidate makes a fit again without each of so many folds, and predicts that fold. timed is the context of the job's
// search, whose deadline the folds share. The result is nil if the folds were stopped. It is also nil if folds that nobody
// asked for have failed, since they must never fail the job.
func (s *Split) CrossValidate(ctx, timed context.Context, fold fit.Fold, count int) (result *Folds, err error) {
	asked := s.options.Folds > 0
	if fold.HasTime {
		result, err = s.runFolds(timed, fold, count)
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case !fold.HasTime || err != nil && timed.Err() != nil:
		const text = "the job was stopped before its folds had ended, so there is no cross-validation"
		spare := notes.Remedy{Option: "cv", Value: "0", Effect: "spares them"}
		s.book.Add(notes.Note{Kind: "folds_stopped", Text: text, Warning: asked, Remedies: []notes.Remedy{spare}})
		return nil, nil //nolint:nilerr // the note reports it
	case err != nil && asked:
		return nil, fmt.Errorf("in cross-validation, %w", err)
	case err != nil:
		return nil, nil //nolint:nilerr // the model stands, and a later note says that nothing measured its error
	}
	if s.options.Screened {
		const text = "the columns were screened on all the rows, which no fold can undo, so the cross-validated error is too low"
		s.book.Add(notes.Note{Kind: "screened", Text: text, Warning: true})
	}
	if result.Unpredicted > 0 {
		const text = "%s of %d got no prediction from the other folds; the cross-validated error is for rows that get one"
		s.book.Add(notes.Note{Kind: "unpredicted", Text: fmt.Sprintf(text, names.Count(result.Unpredicted, "row"), s.sample.rows)})
	}
	return result, nil
}

// runFolds fits the folds, side by side unless each takes much memory, and then predicts the rows.
func (s *Split) runFolds(ctx context.Context, fold fit.Fold, count int) (*Folds, error) {
	columns := s.sample.design.Width()
	isLarge := dense.Work(min(s.sample.rows, tallAspect*columns), columns, 1) > mostSideBySide
	machine := s.options.Machine
	sideBySide := machine.Cores()
	if isLarge {
		sideBySide = 1
		runtime.GC() // which frees the job's own reduction
	}
	machine.Workers = max(1, machine.Cores()/min(sideBySide, count))
	s.book.Report(notes.Progress{Folds: count})
	without, err := s.sample.trainer(ctx, count)
	if err != nil {
		return nil, err
	}

	models := make([]design.Model, count)
	fitWithout := func(number int) error {
		rows, err := without(ctx, number, machine)
		if err != nil {
			return err
		}
		if err := rows.Finish(ctx); err != nil {
			return err
		}
		models[number], err = fold.Fit(ctx, rows)
		return err
	}
	var done atomic.Int64
	reported := time.Now()
	err = parallel.For(ctx, sideBySide, count, func(worker, number int) error {
		err := fitWithout(number)
		share := float64(done.Add(1)) / float64(count)
		if worker == 0 && time.Since(reported) >= board.ReportEvery { // worker 0 is the caller's goroutine
			s.book.Report(notes.Progress{Folds: count, Done: share})
			reported = time.Now()
		}
		if isLarge {
			runtime.GC()
		}
		return cmp.Or(ctx.Err(), err) // a search that was stopped has a model and no error
	})
	if err != nil {
		return nil, err
	}
	return s.sample.predict(ctx, models)
}
