package table

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/postsel/postsel/internal/client/table/typed"
	"github.com/postsel/postsel/internal/client/table/xlsx"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/kernel/model"
)

// This file reads the cells of a format that stores types. A number is taken as it is stored. Only text goes
// through the guesses that a CSV file needs.

// Cells are a Parquet table, a sheet or columns in memory, once the columns are named.
type Cells interface {
	// Read starts a pass over the columns at some places.
	Read(places []int) (typed.Reader, error)
}

// FromCells opens so many rows of cells, under the given name.
func FromCells(name string, columns []string, rows int, cells Cells, o Options) *File {
	f := newFile(&source{Name: name, regular: true}, o)
	for _, column := range columns {
		f.Names = append(f.Names, decode([]byte(column)))
	}
	f.typed, f.knownRows, f.firstLine = cells, rows, 1
	f.indexNames()
	return f
}

// eachBatch is inOrder for typed cells.
func (f *File) eachBatch(ctx context.Context, places []int, newWorker func(worker int) (work func(*typed.Batch), finish func() error)) error {
	r, err := f.typed.Read(places)
	if err != nil {
		return f.wrap(err)
	}
	defer r.Close()
	return f.inOrder(ctx, func(worker int) stage {
		work, finish := newWorker(worker)
		batch := new(typed.Batch)
		take := func() (more bool, err error) {
			more, err = r.Next(batch)
			f.read.Store(int64(r.Done() * float64(f.size)))
			return more, f.wrap(err)
		}
		return stage{take, func() error {
			work(batch)
			return nil
		}, finish}
	})
}

// A cellVisitor is given one cell of the column at some number in a list of places.
type cellVisitor func(line, column int, cell typed.Cell)

func (f *File) visitBatch(b *typed.Batch, visit cellVisitor) {
	for row, line := range b.Lines {
		for column := 0; column < len(b.Columns) && f.wanted(line); column++ {
			visit(line, column, b.Columns[column].At(row))
		}
	}
}

// scanCells is a pass over some columns, in which each worker has a visitor of its own.
func (f *File) scanCells(ctx context.Context, places []int, newVisitor func(worker int) cellVisitor) error {
	return f.eachBatch(ctx, places, func(worker int) (func(*typed.Batch), func() error) {
		visit := newVisitor(worker)
		return func(b *typed.Batch) { f.visitBatch(b, visit) }, nil
	})
}

// sampleCells visits the first rows of some columns.
func (f *File) sampleCells(places []int, visit cellVisitor) error {
	r, err := f.typed.Read(places)
	if err != nil {
		return f.wrap(err)
	}
	defer r.Close()
	var batch typed.Batch
	_, err = r.Next(&batch)
	if err == nil {
		f.visitBatch(&batch, visit)
	}
	return f.wrap(err)
}

// addCell is add for a typed cell.
func (t *tally) addCell(f *File, cell typed.Cell, wanted model.Type) {
	switch {
	case f.isGap(cell):
		t.counts[missing]++
	case cell.Kind == typed.Number && wanted != model.Date:
		t.counts[number]++
		t.variety.addNumber(cell.Number)
	case cell.Kind == typed.Span:
		t.counts[number]++
		t.spans++
	case cell.Kind == typed.Failed || cell.Kind == typed.Uncalculated:
		t.counts[errorCode]++
	case cell.IsTime():
		t.counts[word]++
		t.moments++
	case cell.Kind == typed.Text && (wanted == model.Any || wanted == model.Text):
		t.counts[word]++
		t.variety.addWord(cell.Text)
		if _, isNumber := plainNumber([]byte(cell.Text)); isNumber {
			t.quoted++
		}
	default:
		t.add(f, []byte(cell.String()), wanted == model.Date)
	}
}

// isGap reports whether a cell is missing by its type, or is one of the codes.
func (f *File) isGap(cell typed.Cell) bool {
	switch cell.Kind {
	case typed.Empty:
		return true
	case typed.Number:
		isCode := func(code float64) bool { return typed.Narrow(code, cell.Bits) == cell.Number }
		return math.IsNaN(cell.Number) || slices.ContainsFunc(f.codes.numbers, isCode)
	case typed.Entry: // which is read as any text is
		return false
	}
	return cell.Kind == typed.Text && strings.TrimSpace(cell.Text) == "" || f.codes.words != nil && f.codes.has([]byte(cell.String()), math.NaN())
}

// readTyped is Read for typed cells.
func (f *File) readTyped(ctx context.Context, variables []Variable, places []int, finish func(Block, findings) error) error {
	plan := f.newReadingPlan(variables, places)
	return f.eachBatch(ctx, places, func(int) (func(*typed.Batch), func() error) {
		p := &parser{readingPlan: plan}
		return p.parseBatch, func() error { return finish(p.block, p.findings) }
	})
}

func (p *parser) parseBatch(b *typed.Batch) {
	p.start(p.block.Values)
	var rows []int // the rows that are wanted
	for row, line := range b.Lines {
		if p.wanted(line) {
			rows = append(rows, row)
			p.block.Lines = append(p.block.Lines, line)
		}
	}
	width := len(p.variables)
	values := slices.Grow(p.block.Values, len(rows)*width)[:len(rows)*width]
	for i, v := range p.variables {
		column := &b.Columns[i]
		numbers := column.Numbers
		plain := len(numbers) > 0 && v.Levels == nil && v.Date == "" && p.codes.numbers == nil
		if plain && simd.Best().Dot(numbers, numbers) <= math.MaxFloat64 { // so that all are finite
			for at, row := range rows {
				values[at*width+i] = numbers[row]
			}
			continue
		}
		for at, row := range rows {
			values[at*width+i] = p.typedValue(b.Lines[row], i, column.At(row))
		}
	}
	p.block.Values = values
	p.block.Blank = b.Blank
}

// spanUnit is the unit of a variable that was made from durations. A stored model without that unit may have its
// coefficient in nanoseconds.
const spanUnit = "days"

// typedValue reads a cell of variable i, or records why it cannot.
func (p *parser) typedValue(line, i int, cell typed.Cell) float64 {
	variable := &p.variables[i]
	switch {
	case p.isGap(cell):
		return math.NaN()
	case cell.Kind == typed.Failed || cell.Kind == typed.Uncalculated:
		return p.formulaFault(line, i, cell)
	case variable.Levels != nil:
		return p.typedLevel(i, cell)
	case variable.Date == "" && cell.Kind == typed.Span:
		if variable.Unit != spanUnit {
			p.otherUnit[p.places[i]] = true
		}
		return cell.Number
	case variable.Date == "" && cell.Kind == typed.Number && !math.IsInf(cell.Number, 0),
		variable.Date == "" && cell.Kind == typed.Duration,
		variable.Date != "" && cell.IsTime():
		return cell.Number
	}
	text := cell.String()
	v, cause := p.value(i, []byte(text))
	if cause != nil {
		p.refuse(p.places[i], line, quote(text), cause)
	}
	return v
}

// formulaFault records that a sheet's formula has no value, unless a stored model knows its error as a level.
func (p *parser) formulaFault(line, i int, cell typed.Cell) float64 {
	if place, known := p.levels[i][cell.Text]; known {
		return place
	}
	j := p.places[i]
	if p.faults[j] != nil {
		return math.NaN()
	}
	cause := errorCell
	if cell.Kind == typed.Uncalculated {
		cause = mendable("has no stored value, because the workbook's formulas were never calculated; recalculate it in a spreadsheet program, and save it")
	}
	p.refuse(j, line, quote(cell.Text)+" in cell "+xlsx.Reference(j, line), cause)
	return math.NaN()
}

// typedLevel is level for a cell that is no gap.
func (p *parser) typedLevel(i int, cell typed.Cell) float64 {
	// A stored model may know a narrow float, or a long integer, by the digits that it has as a float64.
	if cell.Bits != 0 || cell.Kind == typed.Number && math.Abs(cell.Number) >= 1e15 {
		if place, ok := p.levels[i][strconv.FormatFloat(cell.Number, 'g', -1, 64)]; ok {
			return place
		}
	}
	return p.level(i, []byte(cell.String()), cell.Kind == typed.Entry)
}

// mostTypedRows is mostRows for typed cells. Only a sheet takes a pass.
func (f *File) mostTypedRows(limit int) (rows int, err error) {
	if f.knownRows > 0 {
		return min(f.knownRows, limit), nil
	}
	r, err := f.typed.Read(nil)
	if err != nil {
		return 0, f.wrap(err)
	}
	defer r.Close()
	var batch typed.Batch
	for more := true; more && rows < limit; rows += len(batch.Lines) {
		more, err = r.Next(&batch)
	}
	return min(rows, limit), f.wrap(err)
}

// scanSpelt visits all the cells as text, in order.
func (f *File) scanSpelt(ctx context.Context, visit visitor) error {
	cells := make([][]byte, len(f.Names))
	return f.eachBatch(ctx, dense.Sequence(len(cells)), func(int) (func(*typed.Batch), func() error) {
		var batch *typed.Batch
		return func(b *typed.Batch) { batch = b }, func() error {
			for row, line := range batch.Lines {
				for j := range cells {
					cells[j] = []byte(batch.Columns[j].At(row).String())
				}
				if err := visit(line, cells); err != nil {
					return err
				}
			}
			return nil
		}
	})
}
