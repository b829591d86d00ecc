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

// Accumulator reduces rows that arrive in blocks or lie on several machines, in memory that hardly grows with their
// number. The package's accuracy holds for any split of the rows and any order of merging. An Accumulator is not safe
// for concurrent use.
type Accumulator rowStream

// rowStream lets this module's other packages look inside an Accumulator, by a conversion.
type rowStream reduced.Handle

func (a *Accumulator) rows() *reduced.Stream { return (*reduced.Handle)(a).Stream() }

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
		return nil, fmt.Errorf("postsel: %w: the number of columns is %d, and must not be negative", ErrShape, columns)
	case columns >= math.MaxInt32 || !dense.Fits(1, columns+1):
		return nil, fmt.Errorf("postsel: %w: %d columns", ErrTooLarge, columns)
	}
	layout, err := s.layout(columns)
	if err != nil {
		return nil, err
	}
	return (*Accumulator)(reduced.NewHandle(&reduced.Stream{Machine: m, Layout: layout})), nil
}

// Add takes a block of rows, and keeps no reference to it. weights may be nil. A
// block with a bad value is refused whole; the error counts rows within the block.
func (a *Accumulator) Add(x mat.Matrix, y, weights []float64) error {
	if a.rows() == nil {
		return errNoAccumulator
	}
	rows, err := checkShape(x, y, weights)
	if err != nil || len(y) == 0 {
		return err
	}
	if rows.P != a.rows().P {
		return fmt.Errorf("postsel: %w: the block has %d columns, and the accumulator has %d", ErrShape, rows.P, a.rows().P)
	}
	if err := checkValues(rows); err != nil {
		return err
	}
	return a.rows().Add(context.Background(), rows, false)
}

// Merge adds the rows of other, and leaves other as it is. The two accumulators must agree in their number of columns,
// names and intercept.
func (a *Accumulator) Merge(other *Accumulator) error {
	part, err := other.summary()
	if err != nil {
		return err
	}
	if a.rows() == nil {
		return errNoAccumulator
	}
	switch mine, theirs := a.rows().Layout, other.rows().Layout; {
	case mine.P != theirs.P:
		return fmt.Errorf("postsel: %w: cannot merge %d columns with %d", ErrShape, mine.P, theirs.P)
	case !slices.Equal(mine.Names, theirs.Names):
		return fmt.Errorf("postsel: %w: cannot merge columns %q with %q", ErrShape, mine.Names, theirs.Names)
	case mine.Intercept != theirs.Intercept:
		return fmt.Errorf("postsel: %w: cannot merge rows with an intercept and rows without", ErrShape)
	}
	return a.rows().Merge(context.Background(), part)
}

func (a *Accumulator) summary() (*reduced.Summary, error) {
	if a.rows() == nil {
		return nil, errNoAccumulator
	}
	return a.rows().Summary(context.Background())
}

// Problem returns the problem of all rows so far. The accumulator can still take more rows.
func (a *Accumulator) Problem() (*Problem, error) {
	if a.rows() == nil {
		return nil, errNoAccumulator
	}
	d, err := a.rows().Data(context.Background())
	if err != nil {
		return nil, err
	}
	return wrap(context.Background(), a.rows().Machine, d)
}

// MarshalBinary returns the accumulator's state, in the form of [Problem.MarshalBinary].
func (a *Accumulator) MarshalBinary() ([]byte, error) {
	s, err := a.summary()
	if err != nil {
		return nil, err
	}
	return reduced.EncodeSummary(a.rows().Layout, s)
}

// UnmarshalBinary replaces the accumulator's rows and columns with the stored rows and columns. It keeps its workers,
// backend and instruction set; a zero Accumulator gets the defaults.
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
	if a.rows() != nil {
		stream.Machine = a.rows().Machine
	} else {
		_, stream.Machine, err = configure(nil)
		if err != nil {
			return err
		}
	}
	*a = Accumulator(*reduced.NewHandle(stream))
	return stream.Merge(context.Background(), s)
}
