package model

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
)

// Merge adds the rows of other, which must have the same columns and levels.
func (d *Data) Merge(other *Data) error {
	if d.empty() || other.empty() {
		return errEmptyData
	}
	return d.reduction.Merge(other.reduction)
}

// Add reads more rows, whose text must have no new level. Options.NA, Missing, MaxMemory and Notify apply. Reducing has
// settled which columns have an indicator for their gaps. A row with a gap in another column is dropped, or under
// [MissingKeep] is a [*RowError]. Columns that d lacks are not used, and get a note. After an error, d is as it was.
func (d *Data) Add(ctx context.Context, source Source, o Options) error {
	o, err := o.withDefaults()
	switch {
	case err != nil:
		return err
	case d.empty():
		return errEmptyData
	case source == nil:
		return errNoSource
	case len(o.Exclude) > 0:
		return errExcludedLate
	}
	if err := d.checkMissing(o.Missing); err != nil {
		return err
	}
	more, err := design.NewReduction(d.reduction.Design, o.machine()...)
	if err != nil {
		return err
	}
	r := reducer{rows: subset{source: source, na: slices.Concat(more.NA, o.NA)}, options: o}
	if o.Missing == MissingKeep {
		r.watch = refuseNewGaps
	}
	if err := r.add(ctx, more); err != nil {
		return err
	}
	columns, err := source.Names(ctx)
	if err != nil {
		return err
	}
	if err := d.reduction.Merge(more); err != nil {
		return err
	}
	notes := &notebook{notify: o.Notify}
	d.noteUnused(columns, notes)
	d.noteDropped(notes)
	return nil
}

// noteUnused names the columns of a source that d does not read.
func (d *Data) noteUnused(columns []string, notes *notebook) {
	index, unused := names.NewIndex(columns), slices.Clone(columns)
	for _, v := range d.reduction.Variables() {
		if j, found := index.Lookup(v.Name); found {
			unused[j] = ""
		}
	}
	unused = slices.DeleteFunc(unused, func(name string) bool { return name == "" })
	if len(unused) > 0 {
		text := names.Columns(unused) + ": not in the data that was reduced before, so left out"
		notes.add(Note{Kind: NoteLeftOut, Text: text, Columns: unused})
	}
}

// refuseNewGaps returns a watcher that fails at a row which would be dropped only because the design has no indicator
// for one of its gaps.
func refuseNewGaps(layout design.Design) func(context.Context, *rows) error {
	const cause = "column %s has a gap, which cannot be kept: the data that was reduced before has no indicator for gaps there; reduce all the rows together, or drop the rows with gaps"
	predictors := len(layout.Predictors)
	return func(_ context.Context, block *rows) error {
		for i := 0; i < len(block.Lines) && !block.complete; i++ {
			values := block.row(i)
			weightless := layout.Weights != "" && values[predictors+1] == 0
			if weightless || slices.ContainsFunc(values[predictors:], math.IsNaN) {
				continue // no policy uses this row
			}
			for j, v := range layout.Predictors {
				if math.IsNaN(values[j]) && !v.Gaps {
					return block.fault(i, fmt.Sprintf(cause, names.Quote(v.Name)))
				}
			}
		}
		return nil
	}
}
