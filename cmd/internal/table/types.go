package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
)

// Type is what a caller knows of a column.
type Type int

// The types. All but Response and Weight are predictors.
const (
	Unknown Type = iota
	Text
	Date
	Response
	Weight
)

// Column is a column to be typed.
type Column struct {
	Name string
	Type Type
}

// Policy says what becomes of a row that lacks a predictor.
type Policy string

// The policies. Auto drops, unless that loses over half the rows that have a response.
const Auto, Drop, Keep Policy = "auto", "drop", "keep"

// Schema is how some files are to be read.
type Schema struct {
	Variables []Variable        // in the order of the columns
	LeftOut   map[string]string // why each of the others was
	// Sampled is set if only the top of the files was seen. If too many rows then turn out to
	// lack values, Infer should be asked again, to be thorough.
	Sampled bool
}

// Infer types the columns over all the files, with a note for each guess. A column is text
// if most of its values are words; otherwise a word in it is an error when it is read. Files
// whose first megabyte is plain numbers, with few gaps, are not read further unless thorough.
func Infer(ctx context.Context, files []*File, columns []Column, policy Policy, thorough bool) (Schema, error) {
	in := inference{files: files, columns: columns, Schema: Schema{LeftOut: map[string]string{}}, guesses: map[string][]string{}}
	tallies, err := in.survey(ctx, false)
	if err != nil {
		return Schema{}, err
	}
	whole := !slices.ContainsFunc(files, func(f *File) bool { return !f.whole || f.array != nil })
	in.Sampled = !whole && !thorough && policy != Keep && in.plain(tallies)
	if !whole && !in.Sampled {
		if tallies, err = in.survey(ctx, true); err != nil {
			return Schema{}, err
		}
	}
	var faults []error
	gaps := false
	for i, c := range columns {
		t := &tallies[i]
		faults, gaps = append(faults, in.settle(c, t)), gaps || t.counts[missing]+t.counts[mark] > 0
	}
	if err = errors.Join(faults...); err == nil && !in.Sampled && (gaps || slices.ContainsFunc(in.Variables, func(v Variable) bool { return v.Levels != nil })) {
		err = in.findLevels(ctx, policy)
	}
	for _, guess := range slices.Sorted(maps.Keys(in.guesses)) {
		files[0].note(Columns(in.guesses[guess]) + ": " + guess)
	}
	return in.Schema, err
}

// inference is Infer under way.
type inference struct {
	Schema
	files   []*File
	columns []Column
	types   []Type              // of Variables
	guesses map[string][]string // the columns that each is about
}

func (in *inference) guess(name, text string) { in.guesses[text] = append(in.guesses[text], name) }

func (in *inference) leaveOut(name, why string) {
	in.LeftOut[name] = why
	in.guess(name, why)
}

// plain reports whether the top of the files is all that need be seen.
func (in *inference) plain(tallies []tally) bool {
	gaps, rows := 0, 0
	for i, t := range tallies {
		if kind := in.columns[i].Type; kind == Text || kind == Date || t.counts[number] == 0 || t.counts[word]+t.counts[measure] > 0 {
			return false
		}
		gaps, rows = gaps+t.counts[missing]+t.counts[mark], max(rows, t.counts[number])
	}
	return gaps <= rows/4
}

// settle gives a column its variable, or leaves it out.
func (in *inference) settle(c Column, t *tally) error {
	v, n := Variable{Name: c.Name}, t.counts
	values := n[number] + n[measure] + n[nearNumber] + n[word]
	// A number with letters is a word, unless the whole column has the same.
	words := n[word] + t.lettered
	switch predictor := c.Type != Response && c.Type != Weight; {
	case values == 0 && predictor && (c.Type != Text || n[mark] == 0) && n[missing]+n[mark] > 0:
		in.leaveOut(c.Name, "empty, so left out")
		return nil
	case c.Type == Text:
		v.Levels = []string{}
	case c.Type == Date:
		if v.Date = cmp.Or(in.files[0].DateOrder, t.dates.order()); v.Date == "" {
			return in.files[0].problem(0, fmt.Sprintf("column %s: in dates such as %s, which is the day? Give --date-order dmy or --date-order mdy", quote(c.Name), quote(t.dates.example)))
		}
	case predictor && 2*t.moments > values:
		in.leaveOut(c.Name, "dates or times, so left out; --date reads them as days, and --factor as categories")
		return nil
	case n[measure] > 0 && !t.mixed && (n[measure] == values || n[number] == 0 && isSymbol(t.unit)):
		v.Unit = t.unit
		in.guess(c.Name, "numbers with a unit, read as typed; --factor reads them as categories")
	case predictor && 2*words > values:
		if v.Levels = []string{}; 2*n[measure] > values {
			in.guess(c.Name, "numbers with units that differ, so read as categories; give them one unit, or see --exclude")
		}
	}
	in.Variables, in.types = append(in.Variables, v), append(in.types, c.Type)
	return nil
}
