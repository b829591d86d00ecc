package ingest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/notes"
)

// reservedColumns is the fewest columns at which holding wide data only once is worth counting its rows first.
const reservedColumns = 4096

// A Watcher sees each batch before it is reduced.
type Watcher func(context.Context, *Batch) error

// A Reducer reduces the rows of a source.
type Reducer struct {
	Rows    Rows
	Options Options
	Book    *notes.Book
	Final   bool // whether the result will only be searched, and never stored or merged
	Again   bool // whether the source will be read once more afterwards
	// Watch, if it is set, is called as each pass that reduces begins. It returns a watcher for that pass, or nil.
	Watch func(design.Design) Watcher
}

// Reduce settles the design, and reduces the rows.
func (r Reducer) Reduce(ctx context.Context) (*Data, error) {
	s, err := newSchema(ctx, r.Rows, r.Options, r.Book)
	if err != nil {
		return nil, err
	}
	reduction, err := r.settleAndReduce(ctx, s)
	if err != nil {
		return nil, err
	}
	reduction.Decimal, reduction.Encoding = r.Rows.Source.Dialect()
	noteCostOfGaps(reduction, s.lostLevels, r.Book)
	return newData(reduction, s.leftOut, r.Options.Machine), nil
}

// settleAndReduce reduces plain numbers at once, in the hope that few rows have gaps. Any other table needs a census first.
func (r Reducer) settleAndReduce(ctx context.Context, s *schema) (first *design.Reduction, err error) {
	o := r.Options
	hopeful := o.Missing != MissingKeep && !o.Quadratic && !slices.ContainsFunc(s.Predictors, design.Variable.IsText)
	if hopeful {
		first, err = r.reduce(ctx, s)
		if err != nil || !first.LostMost() {
			return first, err
		}
	}
	before := s.Predictors // which the first reduction keeps
	s.Predictors = slices.Clone(before)
	err = s.settle(ctx, r.Rows, o.Missing, r.Book)
	switch {
	case hopeful && errors.Is(err, ErrSpent):
		if o.Missing == MissingAuto {
			r.Book.Add(notes.Note{Kind: "gaps_lost", Text: "most rows have gaps, and a pipe cannot be read again to keep them", Remedies: keepGaps})
		}
		return first, nil
	case err != nil:
		return nil, err
	case hopeful && slices.EqualFunc(before, s.Predictors, design.Variable.Equal):
		return first, nil
	}
	return r.reduce(ctx, s)
}

// reduce makes one pass, with the schema as it now stands.
func (r Reducer) reduce(ctx context.Context, s *schema) (_ *design.Reduction, err error) {
	if s.draft != nil {
		s.Formula, err = s.draft.compile(s)
	} else if r.Options.Models != nil && len(s.leftOut) > 0 { // every column that is read is in some model
		err = s.leftOut[slices.Min(slices.Collect(maps.Keys(s.leftOut)))]
	}
	if err != nil {
		return nil, err
	}
	reduction, err := design.NewReduction(s.Design, r.Options.Machine.Kernel()...)
	if err != nil {
		return nil, err
	}
	return reduction, r.add(ctx, reduction)
}

// add reads the rows into a reduction. It stops before its memory would pass the limit.
func (r Reducer) add(ctx context.Context, into *design.Reduction) error {
	columns := into.Width()
	reserved, err := r.reserve(ctx, into, columns)
	if err != nil {
		return err
	}
	var watcher Watcher
	if r.Watch != nil {
		watcher = r.Watch(into.Design)
	}
	adder := into.NewAdder()
	domain := into.Domain()
	err = r.Rows.Read(ctx, into.Variables(), r.Again, func(b *Batch) error {
		if err := r.checkMemory(into.Rows+len(b.Lines), columns, reserved); err != nil {
			return err
		}
		for i := 0; i < len(b.Lines) && domain != nil; i++ {
			if fault := domain.Fault(b.Row(i)); fault != "" {
				return b.Fault(i, fault)
			}
		}
		if watcher != nil {
			if err := watcher(ctx, b); err != nil {
				return err
			}
		}
		err := adder.Add(ctx, b.Values, b.Complete)
		var bad *design.RowError
		switch {
		case !errors.As(err, &bad):
			return err
		case errors.Is(bad.Err, design.ErrUnseen):
			return b.UnseenError(bad.Row, bad.Variable)
		}
		return b.NegativeWeightError(bad.Row)
	})
	if err != nil {
		return err
	}
	return adder.Flush(ctx)
}

// reserve prepares to read wide rows straight into place, and reports whether the rows are wide.
func (r Reducer) reserve(ctx context.Context, into *design.Reduction, columns int) (bool, error) {
	if !r.Final || columns < reservedColumns {
		return false, nil
	}
	rows, err := r.Rows.Source.MostRows(columns + 1)
	if err != nil || rows > columns {
		return false, err
	}
	if err := r.checkMemory(rows, columns, true); err != nil {
		return false, err
	}
	return true, into.Reserve(ctx, rows)
}

func (r Reducer) checkMemory(rows, columns int, reserved bool) error {
	need := design.WorkingMemory(rows, columns, reserved) / GiB
	limit := r.Options.Machine.MaxMemory
	if need > limit || math.IsInf(need, 1) {
		return notes.Refuse(fmt.Sprintf("%d columns and %d rows or more need about %.3g GiB, above the limit of %.3g", columns, rows, need, limit), "max_memory")
	}
	return nil
}
