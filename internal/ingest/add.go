package ingest

import (
	"context"
	"slices"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
)

// Add reads more rows by the data's design. After an error, the data is as it was.
func (d *Data) Add(ctx context.Context, source Source, o Options, book *notes.Book) error {
	if err := checkMissing(d.Reduction, o.Missing); err != nil {
		return err
	}
	more, err := design.NewReduction(d.Reduction.Design, o.Machine.Kernel()...)
	if err != nil {
		return err
	}
	r := Reducer{Rows: Rows{Source: source, NA: slices.Concat(more.NA, o.NA)}, Options: o}
	if o.Missing == MissingKeep {
		r.Watch = refuseNewGaps
	}
	if err := r.add(ctx, more); err != nil {
		return err
	}
	columns, err := source.Names(ctx)
	if err != nil {
		return err
	}
	if err := d.Reduction.Merge(more); err != nil {
		return err
	}
	if same, err := d.forColumns(ctx, o); err != nil || same != d {
		const text = "the data's columns were settled when it was reduced, so the options that ask for others are ignored"
		book.Add(notes.Note{Kind: "ignored", Text: text})
	}
	d.noteUnused(columns, book)
	d.NoteDropped(book)
	return nil
}

// noteUnused names the columns of a source that the data's design does not read.
func (d *Data) noteUnused(columns []string, book *notes.Book) {
	index := names.NewIndex(columns)
	unused := slices.Clone(columns)
	for _, v := range d.Reduction.Variables() {
		if j, found := index.Lookup(v.Name); found {
			unused[j] = ""
		}
	}
	unused = slices.DeleteFunc(unused, func(name string) bool { return name == "" })
	if len(unused) > 0 {
		text := names.Columns(unused) + ": not in the data that was reduced before, so left out"
		book.Add(notes.Note{Kind: "left_out", Text: text, Columns: unused})
	}
}
