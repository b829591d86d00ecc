package table

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/postsel/postsel/kernel/model"
)

// Rows is the rows of some files with the same columns, one after another, as a [model.Source].
type Rows struct {
	Files []*File
	// EncodingName is what the files' Encoding is called.
	EncodingName string
	// Thorough has Describe look at every row, however plain the first are.
	Thorough bool
	// OnWide, if set, is called when the rows turn out to be fewer than a job asks about: no more than its
	// columns.
	OnWide func()

	training bool // whether the columns were described, and so have levels of their own
}

// Names is part of [model.Source]. It returns the first file's columns, and then any that only later files have: the
// files that are added to reduced data need share only its columns.
func (r *Rows) Names(context.Context) ([]string, error) {
	all := slices.Clip(r.Files[0].Names)
	for _, f := range r.Files[1:] {
		known := newIndex(all)
		for _, name := range f.Names {
			if _, found := known.Lookup(name); !found && name != "" {
				all = append(all, name)
			}
		}
	}
	return all, nil
}

func (r *Rows) prepare(q model.Query) {
	for _, f := range r.Files {
		f.filter = q.Rows
		f.addNA(q.NA)
	}
}

// Describe is part of [model.Source].
func (r *Rows) Describe(ctx context.Context, q model.Query) ([]model.Field, error) {
	if err := sameColumns(r.Files); err != nil {
		return nil, err
	}
	r.prepare(q)
	r.training = true
	return infer(ctx, r.Files, q.Fields, r.Thorough)
}

// Read is part of [model.Source].
func (r *Rows) Read(ctx context.Context, q model.Query, emit func(model.Block) error) error {
	r.prepare(q)
	variables := make([]Variable, len(q.Fields))
	for i, field := range q.Fields {
		variables[i] = Variable{Name: field.Name, Unit: field.Unit, Date: field.DateOrder}
		if field.Type == model.Text {
			variables[i].Levels = append([]string{}, field.Levels...)
		}
	}
	if r.training {
		r.noteSpellings(variables)
	}
	for _, f := range r.Files {
		if q.Again {
			if err := f.Keep(); err != nil {
				return err
			}
		}
		if err := f.Read(ctx, variables, emit); err != nil {
			return err
		}
	}
	return nil
}

// MostRows returns a number that the rows do not exceed, or limit if that is less. It may take a pass
// over the files.
func (r *Rows) MostRows(limit int) (total int, err error) {
	for _, f := range r.Files {
		rows, err := f.mostRows(limit)
		if err != nil {
			return 0, err
		}
		total = min(total+rows, limit)
	}
	if total < limit && r.OnWide != nil {
		r.OnWide()
	}
	return total, nil
}

// Dialect returns what the first file, or the options for it, have settled.
func (r *Rows) Dialect() (d model.Dialect) {
	f := r.Files[0]
	if f.decimalKnown && f.typed == nil && f.array == nil {
		d.Decimal = string(f.Decimal)
	}
	// Text in a Unicode encoding can be told by its bytes.
	if f.Encoding != nil && !strings.HasPrefix(strings.ToLower(r.EncodingName), "utf") {
		d.Encoding = r.EncodingName
	}
	return d
}

// noteSpellings points out levels that a reader would take for one.
func (r *Rows) noteSpellings(variables []Variable) {
	for _, v := range variables {
		spellings := map[string]string{}
		for _, level := range v.Levels {
			look := canonical(strings.TrimSuffix(level, "."))
			if other, twice := spellings[look]; twice {
				r.Files[0].note(fmt.Sprintf("column %s: levels such as %s and %s differ only by case or spelling, and are kept apart; correct them", quote(v.Name), quote(other), quote(level)), model.Remedy{Option: "exclude"})
				break
			}
			spellings[look] = level
		}
	}
}

// Close releases the files.
func (r *Rows) Close() {
	for _, f := range r.Files {
		f.Close()
	}
}
