package kernel

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/reduced"
)

// Accumulator reduces rows that arrive in blocks or lie on several machines, in
// memory that hardly grows with their number. The package's accuracy holds for any
// split and any order of merging. It is not safe for concurrent use.
type Accumulator struct{ stream *reduced.Stream }

var errNoAccumulator = errors.New("postsel: the Accumulator is empty; make one with NewAccumulator")

// NewAccumulator returns an accumulator for rows with the given number of columns.
// Weights go to [Accumulator.Add], not here.
func NewAccumulator(columns int, opts ...Option) (*Accumulator, error) {
	s, m, err := configure(opts)
	switch {
	case err != nil:
		return nil, err
	case s.weights != nil:
		return nil, optionError("an Accumulator takes weights with each block, in Add")
	case columns < 0:
		return nil, fmt.Errorf("postsel: %w: %d columns", ErrShape, columns)
	case columns >= math.MaxInt32 || !dense.Fits(1, columns+1):
		return nil, fmt.Errorf("postsel: %w: %d columns", ErrTooLarge, columns)
	}
	layout, err := s.layout(columns)
	if err != nil {
		return nil, err
	}
	return &Accumulator{&reduced.Stream{Machine: m, Layout: layout}}, nil
}

// Add takes a block of rows, and keeps no reference to it. weights may be nil. A
// block with a bad value is refused whole; the error counts rows within the block.
func (a *Accumulator) Add(x mat.Matrix, y, weights []float64) error {
	if a.stream == nil {
		return errNoAccumulator
	}
	rows, err := checkShape(x, y, weights)
	if err != nil || len(y) == 0 {
		return err
	}
	if rows.P != a.stream.P {
		return fmt.Errorf("postsel: %w: a block of %d columns for an accumulator of %d", ErrShape, rows.P, a.stream.P)
	}
	if err := checkValues(rows); err != nil {
		return err
	}
	return a.stream.Add(context.Background(), rows, false)
}

// Merge adds the rows of other, which stays as it is. The two must agree in their
// number of columns, names and intercept.
func (a *Accumulator) Merge(other *Accumulator) error {
	part, err := other.summary()
	if err != nil {
		return err
	}
	if a.stream == nil {
		return errNoAccumulator
	}
	switch mine, theirs := a.stream.Layout, other.stream.Layout; {
	case mine.P != theirs.P:
		return fmt.Errorf("postsel: %w: cannot merge %d columns with %d", ErrShape, mine.P, theirs.P)
	case !slices.Equal(mine.Names, theirs.Names):
		return fmt.Errorf("postsel: %w: cannot merge columns %q with %q", ErrShape, mine.Names, theirs.Names)
	case mine.Intercept != theirs.Intercept:
		return fmt.Errorf("postsel: %w: cannot merge rows with an intercept and rows without", ErrShape)
	}
	return a.stream.Merge(context.Background(), part)
}

func (a *Accumulator) summary() (*reduced.Summary, error) {
	if a == nil || a.stream == nil {
		return nil, errNoAccumulator
	}
	return a.stream.Summary(context.Background())
}

// Problem returns the problem of all rows so far. The accumulator can go on.
func (a *Accumulator) Problem() (*Problem, error) {
	if a == nil || a.stream == nil {
		return nil, errNoAccumulator
	}
	d, err := a.stream.Data(context.Background())
	if err != nil {
		return nil, err
	}
	return wrap(context.Background(), a.stream.Machine, d)
}

// MarshalBinary returns the accumulator's state, in the form of [Problem.MarshalBinary].
func (a *Accumulator) MarshalBinary() ([]byte, error) {
	s, err := a.summary()
	if err != nil {
		return nil, err
	}
	return reduced.EncodeSummary(a.stream.Layout, s)
}

// UnmarshalBinary replaces the accumulator's rows and columns with stored ones. It
// keeps its workers, backend and instruction set; a zero Accumulator gets the defaults.
func (a *Accumulator) UnmarshalBinary(data []byte) error {
	stored, err := reduced.Decode(data)
	if err != nil {
		return err
	}
	s, err := stored.Summary()
	if err != nil {
		return err
	}
	stream := &reduced.Stream{Layout: stored.Layout}
	if a.stream != nil {
		stream.Machine = a.stream.Machine
	} else if _, stream.Machine, err = configure(nil); err != nil {
		return err
	}
	a.stream = stream
	return stream.Merge(context.Background(), s)
}
