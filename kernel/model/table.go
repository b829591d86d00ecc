package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel"
)

// A Column has either Numbers, with NaN for a missing value, or Text, with "" for a missing value.
type Column struct {
	Name    string
	Numbers []float64
	Text    []string
}

func (c Column) length() int { return max(len(c.Numbers), len(c.Text)) }

// A Table is a [Source] of columns in memory, all of one length. A job never changes the columns, and a model
// keeps no reference to them. Messages count its rows from 1.
type Table []Column

// Names is part of [Source].
func (t Table) Names(context.Context) ([]string, error) {
	all, seen := make([]string, len(t)), make(map[string]bool, len(t))
	for j, c := range t {
		switch {
		case c.Name == "" || seen[c.Name]:
			return nil, fmt.Errorf("%w: column %d needs a name of its own, and has %q", kernel.ErrShape, j+1, c.Name)
		case c.Numbers != nil && c.Text != nil:
			return nil, fmt.Errorf("%w: column %q has both numbers and text", kernel.ErrShape, c.Name)
		case c.length() != t[0].length():
			return nil, fmt.Errorf("%w: column %q has %d rows, and %q has %d", kernel.ErrShape, c.Name, c.length(), t[0].Name, t[0].length())
		}
		all[j], seen[c.Name] = c.Name, true
	}
	return all, nil
}

// pick returns the column of each field.
func (t Table) pick(ctx context.Context, fields []Field) (Table, error) {
	all, err := t.Names(ctx)
	if err != nil {
		return nil, err
	}
	index, picked := names.NewIndex(all), make(Table, len(fields))
	for i, f := range fields {
		j, err := index.Find(f.Name)
		if err != nil {
			return nil, err
		}
		if len(t[j].Text) > 0 && (f.Type == Number || f.Type == Date) {
			return nil, fmt.Errorf("column %q is text, and must be numbers", f.Name)
		}
		picked[i] = t[j]
	}
	return picked, nil
}

// Describe is part of [Source].
func (t Table) Describe(ctx context.Context, q Query) ([]Field, error) {
	columns, err := t.pick(ctx, q.Fields)
	fields := slices.Clone(q.Fields)
	for i, c := range columns {
		if fields[i].Type == Any && c.Text != nil {
			fields[i].Type = Text
		} else if fields[i].Type == Any {
			fields[i].Type = Number
		}
	}
	return fields, err
}

// MostRows returns the number of rows, or limit if that is less; see [Source].
func (t Table) MostRows(limit int) (int, error) { return min(t.length(), limit), nil }

func (t Table) length() int {
	if len(t) == 0 {
		return 0
	}
	return t[0].length()
}

// Read is part of [Source].
func (t Table) Read(ctx context.Context, q Query, emit func(Block) error) error {
	return t.read(ctx, q, 0, emit)
}

// blockValues is the values of a block that stays in the second-level cache, and leastBlockRows the
// fewest rows: two cache lines of each column.
const blockValues, leastBlockRows = 1 << 15, 16

// read is Read for a table whose first row has the given number.
func (t Table) read(ctx context.Context, q Query, first int, emit func(Block) error) error {
	columns, err := t.pick(ctx, q.Fields)
	if err != nil {
		return err
	}
	length := t.length()
	missing := newCodes(q.NA)
	b := Block{Levels: make([][]string, len(columns))}
	step := max(leastBlockRows, blockValues/max(1, len(columns)))
	var places []int // of the block's rows
	for from := 0; from < length; from += step {
		places, b.Lines = places[:0], b.Lines[:0]
		for i := from; i < min(length, from+step); i++ {
			if q.Rows == nil || q.Rows(first+i) {
				places = append(places, i)
				b.Lines = append(b.Lines, first+i+1)
			}
		}
		b.Values = slices.Grow(b.Values[:0], len(places)*len(columns))[:len(places)*len(columns)]
		for j, c := range columns {
			if q.Fields[j].Type == Text {
				b.setText(j, c, places, q.Fields[j].Levels, missing)
				continue
			}
			for at, i := range places {
				b.Values[at*len(columns)+j] = missing.number(c.Numbers[i])
			}
		}
		if err := emit(b); err != nil {
			return err
		}
	}
	return nil
}

// setText sets field j from some rows of c. A number is spelt as the known level that has its value.
func (b *Block) setText(j int, c Column, places []int, known []string, missing codes) {
	spelling := map[float64]string{}
	for i := 0; i < len(known) && c.Text == nil; i++ {
		if v, err := strconv.ParseFloat(known[i], 64); err == nil {
			spelling[v] = known[i]
		}
	}
	b.Levels[j] = nil
	seen := map[string]float64{"": math.NaN()}
	for _, code := range missing.words {
		seen[code] = math.NaN()
	}
	for at, i := range places {
		level := ""
		if c.Text != nil {
			level = c.Text[i]
		} else if v := missing.number(c.Numbers[i]); !math.IsNaN(v) {
			level = cmp.Or(spelling[v], strconv.FormatFloat(v, 'f', -1, 64))
		}
		if _, found := seen[level]; !found {
			seen[level] = float64(len(b.Levels[j]))
			b.Levels[j] = append(b.Levels[j], level)
		}
		b.Values[at*len(b.Levels)+j] = seen[level]
	}
}

// codes are a query's codes for a missing value.
type codes struct {
	words   []string
	numbers []float64
}

func newCodes(words []string) codes {
	c := codes{words: words}
	for _, word := range words {
		if v, err := strconv.ParseFloat(word, 64); err == nil {
			c.numbers = append(c.numbers, v)
		}
	}
	return c
}

// number returns v, or NaN if it is a code.
func (c codes) number(v float64) float64 {
	if slices.Contains(c.numbers, v) {
		return math.NaN()
	}
	return v
}
