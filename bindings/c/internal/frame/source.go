package frame

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/postsel/postsel/internal/client/table"
	"github.com/postsel/postsel/internal/client/table/typed"
	"github.com/postsel/postsel/kernel/model"
)

// A Source is a frame as a [model.Source].
type Source struct {
	rows    int
	names   []string
	columns []column
	placeOf map[string]int
	general func() *table.Rows
	rowName func(line int) string
}

// RowName returns what messages call a row; see [model.Source].
func (s *Source) RowName(line int) string { return s.rowName(line) }

// Names is part of [model.Source].
func (s *Source) Names(context.Context) ([]string, error) { return s.names, nil }

// MostRows returns the number of rows, or limit if that is less.
func (s *Source) MostRows(limit int) (int, error) { return min(s.rows, limit), nil }

// plain returns the columns of a query, if all are numbers that are wanted as they are.
func (s *Source) plain(q model.Query) (columns []column, isPlain bool) {
	columns = make([]column, 0, len(q.Fields))
	for _, field := range q.Fields {
		place, found := s.placeOf[field.Name]
		if !found || s.columns[place].kind != typed.Number || field.Type != model.Any && field.Type != model.Number {
			return nil, false
		}
		columns = append(columns, s.columns[place])
	}
	return columns, len(q.NA) == 0
}

// Describe is part of [model.Source].
func (s *Source) Describe(ctx context.Context, q model.Query) ([]model.Field, error) {
	if _, isPlain := s.plain(q); !isPlain {
		return s.general().Describe(ctx, q)
	}
	fields := slices.Clone(q.Fields)
	for i := range fields {
		fields[i].Type = model.Number
	}
	return fields, nil
}

// Read is part of [model.Source].
func (s *Source) Read(ctx context.Context, q model.Query, emit func(model.Block) error) error {
	s.readTruthsAsNumbers(q)
	columns, isPlain := s.plain(q)
	if !isPlain {
		return s.general().Read(ctx, q, emit)
	}
	var b model.Block
	step := typed.BatchRows(len(columns))
	for from := 0; from < s.rows; from += step {
		b.Lines = b.Lines[:0]
		for row := from; row < min(s.rows, from+step); row++ {
			if q.Rows == nil || q.Rows(row) {
				b.Lines = append(b.Lines, row+1)
			}
		}
		count := len(b.Lines) * len(columns)
		b.Values = slices.Grow(b.Values[:0], count)[:count]
		gather(b, columns)
		if err := emit(b); err != nil {
			return err
		}
	}
	return nil
}

// truthValues has the number that each truth value stands for.
var truthValues = map[string]float64{typed.Truth(false).Text: 0, typed.Truth(true).Text: 1}

// readTruthsAsNumbers turns each column of FALSE and TRUE into 0 and 1, if the query wants it as numbers.
func (s *Source) readTruthsAsNumbers(q model.Query) {
	// The frame and its other sources share the slice of columns.
	ownColumns := sync.OnceFunc(func() { s.columns = slices.Clone(s.columns) })
	for _, field := range q.Fields {
		place, found := s.placeOf[field.Name]
		if !found || field.Type != model.Number || s.columns[place].kind != typed.Text {
			continue
		}
		categories := s.columns[place].text
		var levelValues []float64
		for _, level := range categories.levels {
			if value, isTruth := truthValues[level]; isTruth {
				levelValues = append(levelValues, value)
			}
		}
		if len(levelValues) == len(categories.levels) {
			ownColumns()
			s.columns[place] = categories.asNumbers(levelValues)
		}
	}
}

// gather sets a block's values. It takes a few columns at a time, which stay in the cache in either order of the caller's.
func gather(b model.Block, columns []column) {
	const together = 64
	for from := 0; from < len(columns); from += together {
		some := columns[from:min(len(columns), from+together)]
		for i, line := range b.Lines {
			values := b.Values[i*len(columns)+from:][:len(some)]
			for j := range some {
				values[j] = some[j].values[(line-1)*some[j].stride]
			}
		}
	}
}

// cells gives a source's cells to package table.
type cells struct{ source *Source }

func (c cells) Read(places []int) (typed.Reader, error) {
	return &reader{source: c.source, places: places}, nil
}

type reader struct {
	source *Source
	places []int
	next   int // row
}

func (r *reader) Close()        {}
func (r *reader) Done() float64 { return float64(r.next) / float64(max(1, r.source.rows)) }

func (r *reader) Next(b *typed.Batch) (more bool, err error) {
	from := r.next
	r.next = min(r.source.rows, from+typed.BatchRows(len(r.places)))
	b.Reset(len(r.places))
	for row := from; row < r.next; row++ {
		b.Lines = append(b.Lines, row+1)
	}
	for i, place := range r.places {
		own, into := &r.source.columns[place], &b.Columns[i]
		into.Bits = own.bits
		for row := from; row < r.next; row++ {
			if own.kind == typed.Number && own.text == nil {
				into.Numbers = append(into.Numbers, own.values[row*own.stride])
			} else {
				into.Cells = append(into.Cells, own.cell(row))
			}
		}
	}
	return r.next < r.source.rows, nil
}

// cell returns a cell of text, of long numbers or of dates.
func (c *column) cell(row int) typed.Cell {
	switch {
	case c.kind == typed.Text && c.text.codes[row] >= 0:
		return typed.Cell{Kind: typed.Text, Text: c.text.levels[c.text.codes[row]]}
	case c.kind == typed.Number && c.text.codes[row] >= 0:
		return typed.Cell{Kind: typed.Number, Number: c.values[row], Text: c.text.levels[c.text.codes[row]]}
	case c.kind == typed.Date && !math.IsNaN(c.values[row]):
		return typed.Cell{Kind: typed.Date, Number: c.values[row]}
	}
	return typed.Cell{}
}
