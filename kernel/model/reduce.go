package model

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/design"
)

// reservedColumns is the fewest columns at which holding wide data only once is worth counting its rows
// first.
const reservedColumns = 4096

// reducer reduces the rows of a source.
type reducer struct {
	rows    subset
	options Options
	notes   *notebook
	final   bool // whether the result will only be searched, and never stored or merged
	again   bool // whether the source will be read once more afterwards
	// watch, if set, is called as each pass that reduces begins, and returns what is to see its encoded blocks.
	watch func(design.Design) func(context.Context, *rows) error
}

// run plans and reduces. Numbers are read once, in the hope that few rows have gaps.
func (r reducer) run(ctx context.Context) (*Data, error) {
	p, err := newPlan(ctx, r.rows, r.options, r.notes)
	if err != nil {
		return nil, err
	}
	hopeful := r.options.Missing != MissingKeep && !r.options.Quadratic && !slices.ContainsFunc(p.Predictors, design.Variable.IsText)
	var first *Data
	if hopeful {
		first, err = r.reduce(ctx, p)
		if err != nil || !first.reduction.LostMost() {
			return first, err
		}
	}
	before := slices.Clone(p.Predictors)
	p.Predictors = slices.Clone(before) // first keeps its own
	err = p.settle(ctx, r.rows, r.options.Missing, r.notes)
	switch {
	case hopeful && errors.Is(err, ErrSpent):
		if r.options.Missing == MissingAuto {
			r.notes.add(Note{Kind: NoteGapsLost, Text: "most rows have gaps, and a pipe cannot be read again to keep them"})
		}
		return first, nil
	case err != nil:
		return nil, err
	case hopeful && slices.EqualFunc(before, p.Predictors, design.Variable.Equal):
		return first, nil
	}
	return r.reduce(ctx, p)
}

func (r reducer) reduce(ctx context.Context, p *plan) (_ *Data, err error) {
	if p.draft != nil {
		p.Formula, err = p.draft.compile(p)
	} else if r.options.ReadModels != nil && len(p.leftOut) > 0 { // a model names each column
		err = p.leftOut[slices.Min(slices.Collect(maps.Keys(p.leftOut)))]
	}
	if err != nil {
		return nil, err
	}
	reduction, err := design.NewReduction(p.Design, r.options.machine()...)
	if err != nil {
		return nil, err
	}
	if err := r.add(ctx, reduction); err != nil {
		return nil, err
	}
	if text, ok := r.rows.source.(interface{ Dialect() Dialect }); ok {
		dialect := text.Dialect()
		reduction.Decimal, reduction.Encoding = dialect.Decimal, dialect.Encoding
	}
	d := newData(reduction, p.leftOut, r.options)
	d.fresh, d.lostLevels = true, p.lostLevels
	return d, nil
}

// add reads the rows into a reduction. It stops before its memory would pass the limit.
func (r reducer) add(ctx context.Context, into *design.Reduction) error {
	columns := into.Width()
	reserved, err := r.reserve(ctx, into, columns)
	if err != nil {
		return err
	}
	adder, see := into.NewAdder(), func(context.Context, *rows) error { return nil }
	if r.watch != nil {
		see = r.watch(into.Design)
	}
	domain := into.Domain()
	err = r.rows.read(ctx, into.Variables(), r.again, func(block *rows) error {
		if err := r.checkMemory(into.Rows+len(block.Lines), columns, reserved); err != nil {
			return err
		}
		block.encode()
		for i := 0; i < len(block.Lines) && domain != nil; i++ {
			if fault := domain.Fault(block.row(i)); fault != "" {
				return block.fault(i, fault)
			}
		}
		if err := see(ctx, block); err != nil {
			return err
		}
		err := adder.Add(ctx, block.Values, block.complete)
		var bad *design.RowError
		switch {
		case !errors.As(err, &bad):
			return err
		case errors.Is(bad.Err, design.ErrUnseen):
			return block.unseenError(bad.Row, bad.Variable)
		}
		return block.negativeWeight(bad.Row)
	})
	if err != nil {
		return err
	}
	return adder.Flush(ctx)
}

// reserve prepares to read wide rows straight into place, and reports whether they are wide.
func (r reducer) reserve(ctx context.Context, into *design.Reduction, columns int) (bool, error) {
	counter, counts := r.rows.source.(interface{ MostRows(limit int) (int, error) })
	if !r.final || !counts || columns < reservedColumns {
		return false, nil
	}
	rows, err := counter.MostRows(columns + 1)
	if err != nil || rows > columns {
		return false, err
	}
	if err := r.checkMemory(rows, columns, true); err != nil {
		return false, err
	}
	return true, into.Reserve(ctx, rows)
}

func (r reducer) checkMemory(rows, columns int, reserved bool) error {
	need := design.WorkingMemory(rows, columns, reserved) / gib
	if need > r.options.MaxMemory || math.IsInf(need, 1) {
		return jobError(fmt.Sprintf("%d columns and %d rows or more need about %.3g GiB, above the limit of %.3g", columns, rows, need, r.options.MaxMemory), "max_memory")
	}
	return nil
}
