package table

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/postsel/postsel/kernel/model"
)

// Variable is a column, and how it is read.
type Variable struct {
	Name   string
	Levels []string // for text, the levels that are known, and not nil; nil for numbers
	Unit   string   // that its numbers carry
	Date   string   // for dates, read as days: one of DateOrders, or "any"
}

// Block is a run of rows. Its Levels are a variable's own, and then any others in these rows.
type Block = model.Block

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
	var all findings
	all.reset()
	finish := func(b Block, found findings) error {
		for j, fault := range found.faults {
			all.faults[j] = cmp.Or(all.faults[j], fault)
		}
		maps.Copy(all.marked, found.marked)
		maps.Copy(all.otherUnit, found.otherUnit)
		if len(all.faults) > 0 {
			return nil
		}
		b.Origin = f.Name
		return emit(b)
	}
	err = f.readBlocks(ctx, variables, places, finish)
	f.noteColumns(all.marked, `the marks "?", ".", ".." and "-" among numbers are read as missing`, asCategories)
	f.noteColumns(all.otherUnit, "durations, read as days, though the training rows were not marked as days; if those had another unit, such as Parquet's stored counts, train again")
	var faults []error
	for _, j := range slices.Sorted(maps.Keys(all.faults)) {
		faults = append(faults, all.faults[j])
	}
	return errors.Join(append(faults, err)...)
}

// noteColumns gives one note for the columns at some places, if there are any.
func (f *File) noteColumns(places map[int]bool, text string, remedies ...model.Remedy) {
	var columns []string
	for _, j := range slices.Sorted(maps.Keys(places)) {
		columns = append(columns, f.Names[j])
	}
	if columns != nil {
		f.note(columnList(columns)+": "+text, remedies...)
	}
}

// readBlocks passes each block to finish, with what was found in it.
func (f *File) readBlocks(ctx context.Context, variables []Variable, places []int, finish func(Block, findings) error) error {
	if f.array != nil {
		return f.readArray(ctx, variables, places, finish)
	}
	if err := f.settleDecimal(ctx, variables, places); err != nil {
		return err
	}
	if f.typed != nil {
		return f.readTyped(ctx, variables, places, finish)
	}
	plan := f.newReadingPlan(variables, places)
	return f.eachPiece(ctx, func(int) (func(*splitter) error, func() error) {
		p := &parser{readingPlan: plan}
		return p.parse, func() error { return finish(p.block, p.findings) }
	})
}

// findings are what reading has found out about columns, by their place in the file.
type findings struct {
	faults    map[int]error // the first of each
	marked    map[int]bool  // whether a mark was read as missing
	otherUnit map[int]bool  // whether a duration was read for a variable whose unit is not spanUnit
}

func (f *findings) reset() {
	*f = findings{faults: map[int]error{}, marked: map[int]bool{}, otherUnit: map[int]bool{}}
}
