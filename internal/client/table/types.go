package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/model"
)

// inference types some columns over all the files. A column is text if most of its values are words, and the
// others are not many different amounts; otherwise a word in it is an error when it is read.
type inference struct {
	files   []*File
	columns []model.Field
	guesses map[string]*model.Note // by their text
}

// infer returns the fields with their types, and notes each guess. Files whose first megabyte is plain
// numbers, with few gaps, are not read further unless thorough.
func infer(ctx context.Context, files []*File, fields []model.Field, thorough bool) ([]model.Field, error) {
	in := inference{files: files, columns: fields, guesses: map[string]*model.Note{}}
	tallies, err := in.survey(ctx, false)
	if err != nil {
		return nil, err
	}
	if !in.topIsAll() && (thorough || !in.plain(tallies)) {
		tallies, err = in.survey(ctx, true)
		if err != nil {
			return nil, err
		}
	}
	typed, faults := slices.Clone(fields), []error(nil)
	for i := range typed {
		if err := in.settle(&typed[i], &tallies[i]); err != nil {
			faults = append(faults, err)
		}
	}
	for _, text := range slices.Sorted(maps.Keys(in.guesses)) {
		guess := in.guesses[text]
		files[0].note(columnList(guess.Columns)+": "+text, guess.Remedies...)
	}
	return typed, errors.Join(faults...)
}

// topIsAll reports whether a look at the top of the files sees all their rows.
func (in *inference) topIsAll() bool {
	return !slices.ContainsFunc(in.files, func(f *File) bool { return !f.whole || f.array != nil || f.typed != nil })
}

// guess records what was assumed of a column. Columns with the same guess share one note.
func (in *inference) guess(name, text string, remedies ...model.Remedy) {
	if in.guesses[text] == nil {
		in.guesses[text] = &model.Note{Remedies: remedies}
	}
	in.guesses[text].Columns = append(in.guesses[text].Columns, name)
}

// plain reports whether the top of the files is all that need be seen.
func (in *inference) plain(tallies []tally) bool {
	gaps, rows := 0, 0
	for i, t := range tallies {
		if kind := in.columns[i].Type; kind == model.Text || kind == model.Date || t.counts[number] == 0 || t.counts[word]+t.counts[measure] > 0 {
			return false
		}
		gaps += t.counts[missing] + t.counts[mark]
		rows = max(rows, t.counts[number])
	}
	return gaps <= rows/4
}

// settle gives a field its type, or leaves it out.
func (in *inference) settle(f *model.Field, t *tally) error {
	n := t.counts
	values := n[number] + n[measure] + n[nearNumber] + n[word]
	// A number with letters is a word, unless the whole column has the same.
	words := n[word] + t.lettered
	isPredictor := f.Type != model.Number
	unit, isAmounts := t.amounts(!isPredictor)
	switch {
	case isPredictor && values+n[errorCode] == 0 && (f.Type != model.Text || n[mark] == 0) && n[missing]+n[mark] > 0:
		f.LeftOut = "empty, so left out"
	case f.Type == model.Text:
	case f.Type == model.Date:
		f.DateOrder = cmp.Or(in.files[0].DateOrder, t.dates.order())
		if f.DateOrder == "" {
			text := fmt.Sprintf("column %s: dates such as %s leave open which is the day", quote(f.Name), quote(t.dates.example))
			dayFirst := model.Remedy{Option: "date_order", Value: "dmy", Effect: "reads the day first"}
			return in.files[0].problem(0, text, dayFirst, model.Remedy{Option: "date_order", Value: "mdy", Effect: "reads the month first"})
		}
	case isPredictor && 2*t.moments > values:
		f.LeftOut = names.DatesLeftOut
	case n[measure] > 0 && !t.mixed && (n[measure] == values || n[number] == 0 && isSymbol(t.unit)):
		f.Type, f.Unit = model.Number, t.unit
		in.guess(f.Name, "numbers with a unit, read as typed", asCategories)
	case t.spans > 0 && t.spans < n[number]:
		return in.files[0].problem(0, fmt.Sprintf("column %s has durations in some files, and plain numbers in others", quote(f.Name)))
	case t.spans > 0 && 2*words <= values:
		f.Type, f.Unit = model.Number, spanUnit
		in.guess(f.Name, "durations, read as days")
	case isAmounts:
		return in.settleAmounts(f, t, unit)
	case isPredictor && 2*words > values:
		f.Type = model.Text
		if n[errorCode] > 0 {
			in.guess(f.Name, "a spreadsheet's errors, such as #REF!, are read as levels among the words", asMissing)
		}
		if 2*t.quoted > values {
			in.guess(f.Name, "numbers that are stored as text, so read as categories; give them a numeric type, if they are amounts")
		}
		if 2*n[measure] > values {
			in.guess(f.Name, "numbers with units that differ, so read as categories; give them one unit", model.Remedy{Option: "exclude"})
		}
	default:
		f.Type = model.Number
	}
	return nil
}
