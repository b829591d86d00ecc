// Package frame is a table of columns in a caller's memory, as a source of rows.
//
// Text, dates and codes for a gap go through package table, so they mean just what they do in a Parquet file. Plain numbers
// are passed on directly.
package frame

import (
	"fmt"
	"maps"
	"slices"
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
	text   *text
}

type text struct {
	codes  []int32
	levels []string
}

// New returns a frame without columns.
func New(rows int) *Frame { return &Frame{rows: rows, placeOf: map[string]int{}} }

// Rows returns their number.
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

// AddNumbers adds the columns of a matrix with the frame's rows.
func (f *Frame) AddNumbers(list []string, m Matrix) error {
	columns := make([]column, m.Columns)
	for j := range columns {
		columns[j] = column{kind: typed.Number, values: m.Data[j*m.ColumnStride:], stride: m.RowStride}
	}
	return f.add(list, columns)
}

// AddDates adds a column of days since 1970.
func (f *Frame) AddDates(name string, days []float64) error {
	return f.add([]string{name}, []column{{kind: typed.Date, values: days, stride: 1}})
}

// AddText adds a column of places among some levels, in which a negative one is a gap.
func (f *Frame) AddText(name string, codes []int32, levels []string) error {
	if row := slices.IndexFunc(codes, func(code int32) bool { return int(code) >= len(levels) }); row >= 0 {
		return fmt.Errorf("%w: column %s has the code %d in row %d, and %s", kernel.ErrShape, names.Quote(name), codes[row], row+1, names.Count(len(levels), "level"))
	}
	return f.add([]string{name}, []column{{kind: typed.Text, text: &text{codes, levels}}})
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
			return fmt.Errorf("%w: column %d needs a name of its own, and has %s", kernel.ErrShape, len(f.names)+j+1, names.Quote(name))
		}
		f.placeOf[list[j]] = len(f.names) + j
	}
	f.names = append(f.names, list...)
	f.columns = append(f.columns, columns...)
	return nil
}

// Source returns the columns so far, for one job. Messages call it by the name.
func (f *Frame) Source(name string, o table.Options) *Source {
	f.lock.Lock()
	defer f.lock.Unlock()
	f.lent = true
	s := &Source{rows: f.rows, names: f.names, columns: f.columns, placeOf: f.placeOf}
	s.general = sync.OnceValue(func() *table.Rows {
		return &table.Rows{Files: []*table.File{table.FromCells(name, s.names, s.rows, cells{s}, o)}}
	})
	return s
}
