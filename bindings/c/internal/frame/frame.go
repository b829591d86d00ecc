// Package frame is a table of columns in a caller's memory, as a source of rows.
//
// Text, dates and codes for a gap go through package table, so they mean just what they do in a Parquet file. Plain numbers
// are passed on directly.
package frame

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/postsel/postsel/internal/client/table"
	"github.com/postsel/postsel/internal/client/table/typed"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel"
)

// A Frame is safe for concurrent use. Columns are only ever added.
type Frame struct {
	rows int

	lock    sync.Mutex // guards the rest
	names   []string
	respelt bool // whether any name differs from the one that was given
	columns []column
	placeOf map[string]int // replaced, and never changed, once a source has it
	lent    bool
}

// column is numbers, dates or text.
type column struct {
	kind   typed.Kind
	values []float64 // row i is at i*stride
	stride int
	bits   uint8 // of numbers, as in [typed.Cell]
	text   *text // of text, and of numbers that have more digits than their values
}

type text struct {
	codes  []int32
	levels []string
}

// check returns an error if a code of the named column has no level.
func (t *text) check(name string) error {
	row := slices.IndexFunc(t.codes, func(code int32) bool { return int(code) >= len(t.levels) })
	if row < 0 {
		return nil
	}
	return fmt.Errorf("%w: column %s has the code %d in row %d, and %s", kernel.ErrShape, names.Quote(name), t.codes[row], row+1, names.Count(len(t.levels), "level"))
}

// asNumbers returns the column in which each row has the value of its level.
func (t *text) asNumbers(levelValues []float64) column {
	values := make([]float64, len(t.codes))
	for row, code := range t.codes {
		values[row] = math.NaN()
		if code >= 0 {
			values[row] = levelValues[code]
		}
	}
	return column{kind: typed.Number, values: values, stride: 1}
}

// New returns a frame without columns.
func New(rows int) *Frame { return &Frame{rows: rows, placeOf: map[string]int{}} }

// Rows returns the number of rows.
func (f *Frame) Rows() int { return f.rows }

// Respelt returns all the names as results have them, or nil if they are as they were given.
func (f *Frame) Respelt() []string {
	f.lock.Lock()
	defer f.lock.Unlock()
	if !f.respelt {
		return nil
	}
	return f.names
}

// AddNumbers adds the columns of a matrix with the frame's rows. bits is 16 or 32 if the numbers were floats of that
// width, and otherwise 0.
func (f *Frame) AddNumbers(list []string, m Matrix, bits uint8) error {
	columns := make([]column, m.Columns)
	for j := range columns {
		columns[j] = column{kind: typed.Number, values: m.Data[j*m.ColumnStride:], stride: m.RowStride, bits: bits}
	}
	return f.add(list, columns)
}

// AddDates adds a column of days since 1970.
func (f *Frame) AddDates(name string, days []float64) error {
	return f.add([]string{name}, []column{{kind: typed.Date, values: days, stride: 1}})
}

// AddText adds a column of places among some levels, in which a negative one is a gap.
func (f *Frame) AddText(name string, codes []int32, levels []string) error {
	categories := &text{codes, levels}
	if err := categories.check(name); err != nil {
		return err
	}
	return f.add([]string{name}, []column{{kind: typed.Text, text: categories}})
}

// AddLongNumbers is AddText for levels that are numbers. Read as categories, the numbers keep all their digits.
func (f *Frame) AddLongNumbers(name string, codes []int32, levels []string) error {
	digits := &text{codes, levels}
	if err := digits.check(name); err != nil {
		return err
	}
	levelValues := make([]float64, len(levels))
	for i, level := range levels {
		value, err := strconv.ParseFloat(level, 64)
		if err != nil {
			return fmt.Errorf("%w: column %s has %s, which is no number that a double can hold", kernel.ErrShape, names.Quote(name), names.Quote(level))
		}
		levelValues[i] = value
	}
	numbers := digits.asNumbers(levelValues)
	numbers.text = digits
	return f.add([]string{name}, []column{numbers})
}

// add adds all the columns, or none.
func (f *Frame) add(list []string, columns []column) error {
	f.lock.Lock()
	defer f.lock.Unlock()
	if f.lent {
		f.placeOf, f.lent = maps.Clone(f.placeOf), false
	}
	for j, name := range list {
		list[j] = table.Spelling(name)
		f.respelt = f.respelt || list[j] != name
		if _, taken := f.placeOf[list[j]]; taken || list[j] == "" {
			maps.DeleteFunc(f.placeOf, func(_ string, place int) bool { return place >= len(f.names) })
			return fmt.Errorf("%w: column %d needs a name of its own, and has %s; spaces at the ends of a name do not count", kernel.ErrShape, len(f.names)+j+1, names.Quote(name))
		}
		f.placeOf[list[j]] = len(f.names) + j
	}
	f.names = append(f.names, list...)
	f.columns = append(f.columns, columns...)
	return nil
}

// Source returns the columns so far, for one job. Messages call the frame by the name, and its rows by o.RowName.
func (f *Frame) Source(name string, o table.Options) *Source {
	f.lock.Lock()
	defer f.lock.Unlock()
	f.lent = true
	s := &Source{rows: f.rows, names: f.names, columns: f.columns, placeOf: f.placeOf, rowName: o.RowName}
	s.general = sync.OnceValue(func() *table.Rows {
		return &table.Rows{Files: []*table.File{table.FromCells(name, s.names, s.rows, cells{s}, o)}}
	})
	return s
}
