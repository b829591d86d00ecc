package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/kernel"
)

// subset is some of the rows of a source.
type subset struct {
	source Source
	// wanted says which, by their numbers; or, if there are subjects, by those of their subjects. It may be nil.
	wanted   func(number int) bool
	subjects *subjects
	na       []string
}

func (s subset) query(variables []design.Variable, again bool) Query {
	q := Query{Fields: make([]Field, len(variables)), NA: s.na, Rows: s.rowFilter(), Again: again}
	for i, v := range variables {
		q.Fields[i] = Field{Name: v.Name, Type: Number, Levels: v.Levels, Unit: v.Unit, DateOrder: v.Date}
		if v.IsText() {
			q.Fields[i].Type = Text
		} else if v.Date != "" {
			q.Fields[i].Type = Date
		}
	}
	if s.subjects != nil {
		q.Fields = append(q.Fields, Field{Name: s.subjects.column, Type: Text})
	}
	return q
}

// rowFilter returns the one that the source can apply. It knows nothing of subjects.
func (s subset) rowFilter() func(row int) bool {
	if s.subjects != nil {
		return nil
	}
	return s.wanted
}

// variableOf is the inverse of query, for a field that has no levels yet.
func variableOf(f Field) design.Variable {
	v := design.Variable{Name: f.Name, Unit: f.Unit}
	switch f.Type {
	case Text:
		v.Levels = []string{}
	case Date:
		v.Date = cmp.Or(f.DateOrder, "any")
	}
	return v
}

// has reports whether the source has a column.
func (s subset) has(ctx context.Context, name string) (bool, error) {
	all, err := s.source.Names(ctx)
	_, found := names.NewIndex(all).Lookup(name)
	return found, err
}

// read passes on the source's blocks, once they are checked.
func (s subset) read(ctx context.Context, variables []design.Variable, again bool, emit func(*rows) error) error {
	r := rows{variables: variables, places: map[int]map[string]int{}}
	for j, v := range variables {
		if v.IsText() {
			r.text = append(r.text, j)
		}
	}
	return s.source.Read(ctx, s.query(variables, again), func(b Block) (err error) {
		if s.subjects != nil {
			r.subjects, err = s.subjects.strip(r.subjects[:0], &b, len(variables)+1, s.wanted)
			if err != nil {
				return err
			}
		}
		r.Block = b
		if err := cmp.Or(ctx.Err(), r.check()); err != nil {
			return err
		}
		return emit(&r)
	})
}

// rows is a block of a source, for some variables.
type rows struct {
	Block
	variables []design.Variable
	text      []int // the variables that are
	subjects  []int // by row, if the subset has them
	complete  bool  // whether no value is NaN or, after encode, Unseen

	places map[int]map[string]int // of each text variable's levels
	unseen map[int]string         // the text of each Unseen value, by its place in Values
}

// row returns the values of row i.
func (r *rows) row(i int) []float64 { return r.Values[i*len(r.variables):][:len(r.variables)] }

func (r *rows) fault(i int, cause string) error { return &RowError{r.Origin, r.Lines[i], cause} }

// check holds a source to its contract, and sets complete.
func (r *rows) check() error {
	width := len(r.variables)
	if len(r.Values) != len(r.Lines)*width || len(r.text) > 0 && len(r.Levels) != width {
		return errShapeOf(&r.Block, width)
	}
	// The sum of the squares is finite only if every value is, and is quick to take.
	r.complete = finite(simd.Best().Dot(r.Values, r.Values))
	if !r.complete {
		at := slices.IndexFunc(r.Values, func(v float64) bool { return math.IsInf(v, 0) })
		if at >= 0 {
			return r.fault(at/width, fmt.Sprintf("column %s: %v is not a finite number", names.Quote(r.variables[at%width].Name), r.Values[at]))
		}
	}
	for _, j := range r.text {
		for at := j; at < len(r.Values); at += width {
			if v := r.Values[at]; v < 0 || v >= float64(len(r.Levels[j])) {
				return r.fault(at/width, fmt.Sprintf("column %s: the source gave level %v of %d", names.Quote(r.variables[j].Name), v, len(r.Levels[j])))
			}
		}
	}
	return nil
}

func errShapeOf(b *Block, fields int) error {
	return fmt.Errorf("%w: the source gave %d values and %d lists of levels, for %d rows of %d columns", kernel.ErrShape, len(b.Values), len(b.Levels), len(b.Lines), fields)
}

// encode turns the block's own levels into those of the variables, as package design takes them.
func (r *rows) encode() {
	r.unseen = nil
	for _, j := range r.text {
		places := r.placesOfLevels(j)
		for at := j; at < len(r.Values); at += len(r.variables) {
			v := r.Values[at]
			switch {
			case math.IsNaN(v) && r.variables[j].Gaps:
				r.Values[at] = float64(len(r.variables[j].Levels) - 1)
			case math.IsNaN(v):
			case places[int(v)] == design.Unseen:
				if r.unseen == nil {
					r.unseen = map[int]string{}
				}
				r.unseen[at] = r.Levels[j][int(v)]
				r.Values[at] = design.Unseen
				r.complete = false
			default:
				r.Values[at] = float64(places[int(v)])
			}
		}
	}
}

// placesOfLevels returns, for each of the block's levels of variable j, its place among the variable's.
func (r *rows) placesOfLevels(j int) []int {
	known := r.variables[j].Levels
	if r.places[j] == nil {
		r.places[j] = make(map[string]int, len(known))
		for place, level := range known {
			r.places[j][level] = place
		}
	}
	places := dense.Sequence(len(r.Levels[j]))
	for i, level := range r.Levels[j] {
		if i < len(known) && level == known[i] { // as is usual
			continue
		}
		place, found := r.places[j][level]
		if !found && r.variables[j].Pools {
			place = r.places[j][names.Other]
		} else if !found {
			place = design.Unseen
		}
		places[i] = place
	}
	return places
}

// unseenError describes the Unseen value of variable j in row i.
func (r *rows) unseenError(i, j int) error {
	v := r.variables[j]
	return r.fault(i, fmt.Sprintf("column %s has the level %s, which the model has not seen; it knows %s",
		names.Quote(v.Name), names.Quote(r.unseen[i*len(r.variables)+j]), names.Quote(strings.Join(v.Levels, ", "))))
}

// negativeWeight describes the weight in row i, which is the last variable.
func (r *rows) negativeWeight(i int) error {
	last := len(r.variables) - 1
	return r.fault(i, fmt.Sprintf("column %q: the weight %v is negative", r.variables[last].Name, r.row(i)[last]))
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// ifFinite returns the address of v, or nil for what JSON cannot hold.
func ifFinite(v float64) *float64 {
	if finite(v) {
		return &v
	}
	return nil
}
