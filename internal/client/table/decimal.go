package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/postsel/postsel/internal/client/table/typed"
	"github.com/postsel/postsel/kernel/model"
)

// evidence is what a column's numbers say of the decimal mark.
type evidence struct {
	point, comma int // cells that make sense with that mark only
	whole        int // cells with no mark
	either       int // cells that have a different value under each, such as 1,234
	eitherComma  int // the cells among them whose mark is a comma
	line         int // of the first cell that could be read either way
	cell         string
}

func (e *evidence) add(line int, cell []byte, delimiter byte) {
	switch r := classify(cell); {
	case r.kind != number && r.kind != measure:
	case r.point == r.comma:
		e.whole++
	case math.IsNaN(r.comma), delimiter == ',' && math.Abs(r.point) < math.Abs(r.comma): // 1.234 among commas
		e.point++
	case math.IsNaN(r.point):
		e.comma++
	default:
		e.either++
		if math.Abs(r.point) > math.Abs(r.comma) {
			e.eitherComma++
		}
		if e.either == 1 || line < e.line {
			e.line = line
			e.cell = decode(cell)
		}
	}
}

// ballot is the evidence of the numeric variables. It is safe for concurrent use while it is collected.
type ballot struct {
	lock    sync.Mutex
	columns []evidence
}

func (b *ballot) total() (sum evidence) {
	for _, e := range b.columns {
		sum.point += e.point
		sum.comma += e.comma
		sum.whole += e.whole
		sum.either += e.either
		sum.eitherComma += e.eitherComma
	}
	return sum
}

// looksLikeCounts reports whether a column has whole numbers, beside others that all have three digits after
// their mark. A column of fractions would have some with fewer.
func (e evidence) looksLikeCounts() bool { return e.point+e.comma == 0 && e.whole > 0 && e.either >= 3 }

// weigh collects the evidence of all rows, or of the first.
func (f *File) weigh(ctx context.Context, variables []Variable, places []int, all bool) (*ballot, error) {
	b := &ballot{columns: make([]evidence, len(places))}
	isNumeric := func(i int) bool { return variables[i].Levels == nil && variables[i].Date == "" }
	row := func(line int, cells [][]byte) error {
		b.lock.Lock()
		defer b.lock.Unlock()
		for i, j := range places {
			if isNumeric(i) {
				b.columns[i].add(line, cells[j], f.Delimiter)
			}
		}
		return nil
	}
	// A stored number has no decimal mark, and says nothing of the marks in text.
	cell := func(line, i int, cell typed.Cell) {
		if cell.Kind >= typed.Text && isNumeric(i) {
			b.lock.Lock()
			defer b.lock.Unlock()
			b.columns[i].add(line, []byte(cell.Text), ',')
		}
	}
	switch {
	case f.typed != nil && all:
		return b, f.scanCells(ctx, places, func(int) cellVisitor { return cell })
	case f.typed != nil:
		return b, f.sampleCells(places, cell)
	case !all:
		return b, f.sampleRows(row)
	}
	if err := f.Keep(); err != nil {
		return b, err
	}
	return b, f.scan(ctx, func(int) visitor { return row })
}

// settleDecimal sets f.Decimal from the numeric variables' cells: from the first megabyte
// if that tells, and otherwise from the whole file.
func (f *File) settleDecimal(ctx context.Context, variables []Variable, places []int) error {
	if f.Decimal != 0 {
		return nil
	}
	b, err := f.weigh(ctx, variables, places, false)
	sum := b.total()
	if err == nil && f.typed != nil && sum == (evidence{}) { // typed numbers are not worth a pass for a stray text
		f.Decimal = cmp.Or(marks[f.Usual.Decimal], '.')
		f.decimalUnsure = f.Usual.Decimal == ""
		return nil
	}
	if err == nil && (!f.whole || f.typed != nil) && sum.point+sum.comma == 0 {
		b, err = f.weigh(ctx, variables, places, true)
		sum = b.total()
	}
	if err != nil {
		return err
	}

	f.Decimal, f.decimalKnown = '.', sum.point+sum.comma > 0
	switch {
	case sum.comma > sum.point:
		f.Decimal = ','
	case !f.decimalKnown && f.Usual.Decimal != "":
		f.Decimal = cmp.Or(marks[f.Usual.Decimal], '.')
		return nil
	case !f.decimalKnown && sum.either == sum.eitherComma && slices.ContainsFunc(b.columns, evidence.looksLikeCounts):
		f.decimalKnown = true
		const text = "numbers always have three digits after a comma, beside plain counts, so the comma is taken to mark thousands"
		f.note(text, model.Remedy{Option: "decimal", Value: "comma", Effect: "reads fractions"})
		return nil
	}
	var faults []error
	for i, e := range b.columns {
		// Such a column looks like thousands, whatever the other columns say.
		r := classify([]byte(e.cell))
		thousands := e.looksLikeCounts() && math.Abs(r.value(f.Decimal)) < 1000 && marks[f.Usual.Decimal] != f.Decimal
		if e.either > 0 && (!f.decimalKnown || thousands) {
			text := fmt.Sprintf("column %s: %s could be %v or %v", quote(f.Names[places[i]]), quote(e.cell), r.point, r.comma)
			faults = append(faults, f.problem(e.line, text, decimalMarks...))
		}
	}
	return errors.Join(faults...)
}

// marks are the decimal marks of a [model.Dialect].
var marks = map[string]byte{".": '.', ",": ','}
