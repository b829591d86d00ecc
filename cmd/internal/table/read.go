package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Variable is a column, and how it is read.
type Variable struct {
	Name   string   `json:"name"`
	Levels []string `json:"levels,omitempty"` // for text, sorted, and then any Gap; nil for numbers
	Unit   string   `json:"unit,omitempty"`   // that its numbers carry
	Date   string   `json:"date,omitempty"`   // for dates, read as days: one of DateOrders, or "any"
	Gaps   bool     `json:"gaps,omitempty"`   // whether a row is kept if this value is missing
}

// Gap is the level of text that is missing, and names the indicator of a number that is.
const Gap = "(missing)"

// Equal reports whether two variables are read alike.
func (v Variable) Equal(o Variable) bool {
	return v.Name == o.Name && slices.Equal(v.Levels, o.Levels) && v.Unit == o.Unit && v.Date == o.Date && v.Gaps == o.Gaps
}

// Unseen is the value of text that is none of its variable's levels.
const Unseen = -1

// Block is a run of rows, with a value for each variable: a number, the place of a level,
// Unseen, or NaN if it is missing.
type Block struct {
	Values []float64
	Lines  []int // of each row
	// Complete is set if no value is NaN or Unseen.
	Complete bool
	// Strange holds the text of each Unseen value, by its place in Values.
	Strange map[int]string
	// Empty lists, in order, the lines that were left out although they have a cell for
	// each column, all empty: a gap in a spreadsheet, or a row with every value missing.
	Empty []int
}

// UnseenError describes the Unseen value at a place in the block.
func (f *File) UnseenError(b Block, variables []Variable, at int) error {
	v := variables[at%len(variables)]
	return f.problem(b.Lines[at/len(variables)], fmt.Sprintf("column %s has the level %s, which the model has not seen; it knows %s",
		quote(v.Name), quote(b.Strange[at]), quote(strings.Join(v.Levels, ", "))))
}

func namesOf(variables []Variable) []string {
	names := make([]string, len(variables))
	for i, v := range variables {
		names[i] = v.Name
	}
	return names
}

// Read parses the variables on all cores, and passes on the rows in order, from any
// goroutine. A Block is valid until emit returns. After a cell that cannot be read it emits no
// more, but goes on to the end, so that its error names every column that has one.
func (f *File) Read(ctx context.Context, variables []Variable, emit func(Block) error) error {
	places, err := f.places(namesOf(variables))
	if err != nil {
		return err
	}
	all := findings{faults: map[int]error{}, marked: map[int]bool{}}
	finish := func(b Block, found findings) error {
		for j, fault := range found.faults {
			all.faults[j] = cmp.Or(all.faults[j], fault)
		}
		if maps.Copy(all.marked, found.marked); len(all.faults) > 0 {
			return nil
		}
		return emit(b)
	}
	if f.array != nil {
		err = f.readArray(ctx, variables, places, finish)
	} else if err = f.settleDecimal(ctx, variables, places); err == nil {
		plan := f.newReadingPlan(variables, places)
		err = f.eachPiece(ctx, func(int) (func(*splitter) error, func() error) {
			p := &parser{readingPlan: plan}
			return p.parse, func() error { return finish(p.block, p.findings) }
		})
	}
	var marked []string
	for _, j := range slices.Sorted(maps.Keys(all.marked)) {
		marked = append(marked, f.Names[j])
	}
	if marked != nil {
		f.note(Columns(marked) + ": ?, . and - among numbers are read as missing; --factor reads a column as categories")
	}
	var faults []error
	for _, j := range slices.Sorted(maps.Keys(all.faults)) {
		faults = append(faults, all.faults[j])
	}
	return errors.Join(append(faults, err)...)
}

// findings are what reading has found out about columns, by their place in the file.
type findings struct {
	faults map[int]error // the first of each
	marked map[int]bool  // whether a mark was read as missing
}

func (f *findings) reset() { f.faults, f.marked = map[int]error{}, map[int]bool{} }
