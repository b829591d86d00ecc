// Package resample is the fourth stage of a job. It takes the rows, a way to split them and a fit, and gives the residuals of
// rows that the fit has not seen: held-out rows, or the folds of a cross-validation.
//
// A fold is a job of its own. It gets only the reduced rows of the other folds, so it cannot see its own rows. A tall table's
// folds are reduced once each, and merged through a tree of pairs. One more pass over the rows gives the residuals, which
// are binned, so memory does not grow with the rows.
//
// A unit is what counts as independent: a subject if the rows have subjects, and otherwise a row.
package resample

import (
	"context"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/notes"
)

// Options are the fields of model.Options that say how to split the rows.
type Options struct {
	Holdout     float64
	HoldoutRows ingest.Source
	Cluster     string
	NA          []string
	Folds       int  // that were asked for
	Screened    bool // whether the columns were picked after a look at all the rows
	Seed        uint64
	Level, Risk float64 // at which the held-out rows must give an interval
	Machine     ingest.Machine
}

// A Split is the rows of a job, divided into training rows and held-out rows.
type Split struct {
	Training ingest.Rows // which has no source for data that was reduced before
	heldOut  ingest.Rows // which has no source if no rows are held out
	options  Options
	book     *notes.Book
	sample   *sample // nil unless the training rows were watched
}

// NewSplit divides the rows of a source, which is nil for data that was reduced before.
func NewSplit(source ingest.Source, o Options, book *notes.Book) *Split {
	s := &Split{options: o, book: book}
	s.Training = ingest.Rows{Source: source, Subjects: ingest.NewSubjects(o.Cluster), NA: o.NA}
	s.heldOut = ingest.Rows{Source: o.HoldoutRows, Subjects: ingest.NewSubjects(o.Cluster)}
	if o.Holdout > 0 {
		isHeld := design.Split(o.Holdout, o.Seed)
		s.heldOut = ingest.Rows{Source: source, Wanted: isHeld, Subjects: s.Training.Subjects}
		s.Training.Wanted = func(number int) bool { return !isHeld(number) }
	}
	return s
}

// HoldsOut reports whether there are held-out rows.
func (s *Split) HoldsOut() bool { return s.heldOut.Source != nil }

// Units returns the number of units in the table, given the number of its training rows.
func (s *Split) Units(rows int) int {
	if s.Training.Subjects != nil {
		return len(s.Training.Subjects.Numbers)
	}
	return rows
}

// unitName is what a message calls a unit.
func (o Options) unitName() string {
	if o.Cluster != "" {
		return "subject"
	}
	return "row"
}

// Watch returns what must see the training rows as they are reduced by a design, if folds are to be possible.
func (s *Split) Watch(d design.Design) ingest.Watcher {
	s.sample = newSample(s.Training, d, s.options)
	return s.sample.see
}

// Check refuses a split that cannot serve, once the training rows are reduced and before any search.
func (s *Split) Check(ctx context.Context, d design.Design) error {
	s.heldOut.NA = d.NA
	if s.HoldsOut() {
		if err := s.checkHeldOut(ctx, d); err != nil {
			return err
		}
	}
	if s.options.Folds > 0 {
		return s.sample.checkFolds(s.options.Folds)
	}
	return nil
}
