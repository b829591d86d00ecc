package table

import (
	"context"
	"fmt"
	"maps"
	"slices"
)

// Type is what a caller knows of a column.
type Type int

// The types.
const (
	Unknown Type = iota
	Numeric
	Text
)

// Column is a column to be typed.
type Column struct {
	Name string
	Type Type
}

// distinctRows is how many rows must all differ for text to count as row labels.
const distinctRows = 100000

// tally is what a pass has seen of one column.
type tally struct {
	numbers, words int
	values         map[string]bool // the words, until one repeats
	repeats        bool
}

func (t *tally) add(cell []byte) {
	switch classify(cell).kind {
	case missing:
		return
	case word:
		t.words++
	default:
		t.numbers++
	}
	// Only a column with a word in it can be labels.
	if t.words > 0 && !t.repeats && len(t.values) < distinctRows {
		if t.values == nil {
			t.values = map[string]bool{}
		}
		if t.repeats = t.values[string(cell)]; t.repeats {
			t.values = nil
		} else {
			t.values[string(cell)] = true
		}
	}
}

// Infer types the columns over all the files, and finds the levels of text in the rows
// where nothing is missing. A column is text if most of its values are words; otherwise a
// word in it is an error when it is read. Text that is different in every row
// is left out with a note. Files whose first megabyte is all numbers are not read further.
func Infer(ctx context.Context, files []*File, columns []Column) ([]Variable, error) {
	variables := make([]Variable, len(columns))
	for i, c := range columns {
		variables[i].Name = c.Name
	}
	tallies, err := survey(ctx, files, columns, variables)
	if err != nil {
		return nil, err
	}
	var kept []Variable
	for i, t := range tallies {
		v := variables[i]
		if columns[i].Type == Unknown && t.words > t.numbers && !t.repeats && t.words > 1 {
			files[0].note(fmt.Sprintf("column %s is different in every row, so it is taken as row labels, and left out", quote(v.Name)))
			continue
		}
		if columns[i].Type == Text || columns[i].Type == Unknown && t.words > t.numbers {
			v.Levels = []string{}
		}
		kept = append(kept, v)
	}
	if slices.ContainsFunc(kept, func(v Variable) bool { return v.Levels != nil }) {
		err = findLevels(ctx, files, kept)
	}
	return kept, err
}

// survey tallies the columns of unknown type.
func survey(ctx context.Context, files []*File, columns []Column, variables []Variable) ([]tally, error) {
	tallies := make([]tally, len(columns))
	pass := func(f *File, whole bool) (all bool, err error) {
		places, err := f.places(variables)
		if err != nil || f.array != nil {
			return true, err
		}
		count := func(_ int, cells [][]byte) error {
			for i, j := range places {
				if columns[i].Type == Unknown {
					tallies[i].add(cells[j])
				}
			}
			return nil
		}
		if !whole {
			return f.sampleRows(count)
		}
		if err := f.keep(); err != nil {
			return false, err
		}
		return true, f.scan(ctx, count)
	}
	seenAll := true
	for _, f := range files {
		all, err := pass(f, false)
		if err != nil {
			return nil, err
		}
		seenAll = seenAll && all
	}
	plain := true
	for i, t := range tallies {
		plain = plain && (columns[i].Type != Unknown || t.words == 0 && t.numbers > 0)
	}
	if plain || seenAll {
		return tallies, nil
	}
	clear(tallies)
	for _, f := range files {
		if _, err := pass(f, true); err != nil {
			return nil, err
		}
	}
	return tallies, nil
}

// findLevels sets the levels of the text variables.
func findLevels(ctx context.Context, files []*File, variables []Variable) error {
	levels := make([]map[string]bool, len(variables))
	for i := range levels {
		if variables[i].Levels != nil {
			levels[i] = map[string]bool{}
		}
	}
	for _, f := range files {
		places, err := f.places(variables)
		if err != nil {
			return err
		}
		if f.array != nil {
			return f.problem(0, "a NumPy array has no text columns")
		}
		if err := f.keep(); err != nil {
			return err
		}
		err = f.scan(ctx, func(line int, cells [][]byte) error {
			if slices.ContainsFunc(places, func(j int) bool { return isMissing(cells[j]) }) {
				return nil
			}
			for i, seen := range levels {
				if cell := cells[places[i]]; seen != nil && !seen[string(cell)] && classify(cell).kind != missing {
					if seen[decode(cell)] = true; len(seen) > MaxLevels {
						return f.problem(line, fmt.Sprintf("the text column %s has more than %d levels; leave it out with --exclude", quote(variables[i].Name), MaxLevels))
					}
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	for i, seen := range levels {
		if seen != nil {
			variables[i].Levels = slices.AppendSeq([]string{}, maps.Keys(seen))
			slices.Sort(variables[i].Levels)
		}
	}
	return nil
}
