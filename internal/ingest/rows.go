package ingest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/kernel"
)

// Rows are some of the rows of a source.
type Rows struct {
	Source Source
	// Wanted picks the rows by their numbers, or by their subjects' numbers if there are Subjects. If it is nil, all are wanted.
	Wanted   func(number int) bool
	Subjects *Subjects // may be nil
	NA       []string
}

func (r Rows) query(variables []design.Variable, again bool) Query {
	q := Query{Variables: variables, NA: r.NA, Again: again}
	if r.Subjects == nil { // otherwise the source cannot pick the rows, since it knows nothing of subjects
		q.Rows = r.Wanted
	}
	return q
}

// Has reports whether the source has a column.
func (r Rows) Has(ctx context.Context, name string) (bool, error) {
	all, err := r.Source.Names(ctx)
	_, found := names.NewIndex(all).Lookup(name)
	return found, err
}

// Read passes on the rows in batches, encoded as package design takes them. again says that another pass will follow.
func (r Rows) Read(ctx context.Context, variables []design.Variable, again bool, emit func(*Batch) error) error {
	return r.readRaw(ctx, variables, again, func(b *Batch) error {
		b.encode()
		return emit(b)
	})
}

// readRaw is Read for batches whose text is still a place among the block's own levels.
func (r Rows) readRaw(ctx context.Context, variables []design.Variable, again bool, emit func(*Batch) error) error {
	b := Batch{source: r.Source, variables: variables, places: map[int]map[string]int{}}
	for j, v := range variables {
		if v.IsText() {
			b.text = append(b.text, j)
		}
	}
	q := r.query(variables, again)
	if r.Subjects != nil {
		q.Variables = append(slices.Clip(variables), design.Variable{Name: r.Subjects.Column, Levels: []string{}})
	}
	return r.Source.Read(ctx, q, func(block Block) error {
		b.Block = block
		if r.Subjects != nil {
			if err := r.Subjects.strip(&b, r.Wanted); err != nil {
				return err
			}
		}
		if err := cmp.Or(ctx.Err(), b.check()); err != nil {
			return err
		}
		return emit(&b)
	})
}

// A Batch is a block of rows that has been checked.
type Batch struct {
	Block
	Subjects []int // the number of each row's subject, if the rows have subjects
	Complete bool  // whether no value is NaN or design.Unseen

	source    Source
	variables []design.Variable
	text      []int                  // the variables that are text
	places    map[int]map[string]int // the place of each level, by text variable
	unseen    map[int]string         // the text of each unseen level, by its place in Values
}

// Row returns the values of row i.
func (b *Batch) Row(i int) []float64 { return b.Values[i*len(b.variables):][:len(b.variables)] }

// RowName returns what a message calls row i.
func (b *Batch) RowName(i int) string { return b.source.RowName(b.Origin, b.Lines[i]) }

// Fault returns the error for a fault in row i.
func (b *Batch) Fault(i int, cause string) error {
	return b.source.RowError(b.Origin, b.Lines[i], cause)
}

// check holds the source to its contract, and sets Complete.
func (b *Batch) check() error {
	width := len(b.variables)
	if len(b.Values) != len(b.Lines)*width || len(b.text) > 0 && len(b.Levels) != width {
		return b.shapeError(width)
	}
	b.Complete = AllFinite(b.Values)
	if !b.Complete {
		at := slices.IndexFunc(b.Values, func(v float64) bool { return math.IsInf(v, 0) })
		if at >= 0 {
			return b.Fault(at/width, fmt.Sprintf("column %s: %v is not a finite number", names.Quote(b.variables[at%width].Name), b.Values[at]))
		}
	}
	for _, j := range b.text {
		for at := j; at < len(b.Values); at += width {
			if v := b.Values[at]; v < 0 || v >= float64(len(b.Levels[j])) {
				return b.Fault(at/width, fmt.Sprintf("column %s: the source gave level %v of %d", names.Quote(b.variables[j].Name), v, len(b.Levels[j])))
			}
		}
	}
	return nil
}

func (b *Batch) shapeError(fields int) error {
	const text = "%w: the source gave %d values and %d lists of levels, for %d rows of %d columns"
	return fmt.Errorf(text, kernel.ErrShape, len(b.Values), len(b.Levels), len(b.Lines), fields)
}

// encode turns the block's own levels into the variables' levels.
func (b *Batch) encode() {
	b.unseen = nil
	for _, j := range b.text {
		places := b.placesOfLevels(j)
		for at := j; at < len(b.Values); at += len(b.variables) {
			v := b.Values[at]
			switch {
			case math.IsNaN(v) && b.variables[j].Gaps:
				b.Values[at] = float64(len(b.variables[j].Levels) - 1)
			case math.IsNaN(v):
			case places[int(v)] == design.Unseen:
				if b.unseen == nil {
					b.unseen = map[int]string{}
				}
				b.unseen[at] = b.Levels[j][int(v)]
				b.Values[at] = design.Unseen
				b.Complete = false
			default:
				b.Values[at] = float64(places[int(v)])
			}
		}
	}
}

// placesOfLevels returns, for each level that the block has for variable j, its place among the variable's levels.
func (b *Batch) placesOfLevels(j int) []int {
	known := b.variables[j].Levels
	if b.places[j] == nil {
		b.places[j] = make(map[string]int, len(known))
		for place, level := range known {
			b.places[j][level] = place
		}
	}
	places := dense.Sequence(len(b.Levels[j]))
	for i, level := range b.Levels[j] {
		if i < len(known) && level == known[i] { // the usual case
			continue
		}
		place, found := b.places[j][level]
		if !found && b.variables[j].Pools {
			place = b.places[j][names.Other]
		} else if !found {
			place = design.Unseen
		}
		places[i] = place
	}
	return places
}

// shownLevels is how many of the known levels a message lists.
const shownLevels = 8

// UnseenError describes the unseen level of variable j in row i.
func (b *Batch) UnseenError(i, j int) error {
	v := b.variables[j]
	return b.Fault(i, fmt.Sprintf("column %s has the level %s, which the model has not seen; it knows %s",
		names.Quote(v.Name), names.Quote(b.unseen[i*len(b.variables)+j]), names.List(v.Levels, shownLevels)))
}

// NegativeWeightError describes the weight in row i, which is the last variable.
func (b *Batch) NegativeWeightError(i int) error {
	last := len(b.variables) - 1
	return b.Fault(i, fmt.Sprintf("column %q: the weight %v is negative", b.variables[last].Name, b.Row(i)[last]))
}

// AllFinite is a quick test of many values: the sum of their squares is finite only if every value is. It may also be false
// for huge values.
func AllFinite(values []float64) bool { return design.Finite(simd.Best().Dot(values, values)) }
