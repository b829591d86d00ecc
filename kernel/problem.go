package kernel

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/reduced"
)

// Problem is a regression, reduced so that no cost depends on its number of rows.
// It is immutable, and safe for concurrent use.
type Problem reduced.Handle

func (p *Problem) data() (*reduced.Data, error) { return (*reduced.Handle)(p).Data() }

func wrap(d *reduced.Data, err error) (*Problem, error) {
	if err != nil {
		return nil, err
	}
	if d == nil {
		return nil, fmt.Errorf("postsel: %w of positive weight", ErrNoRows)
	}
	return (*Problem)(reduced.NewHandle(d)), nil
}

// New reduces the regression of y on the columns of x. There may be more columns
// than rows. The Problem keeps no reference to x, y or the weights, and holds
// O(min(n, p)·p) numbers.
func New(x mat.Matrix, y []float64, opts ...Option) (*Problem, error) {
	s, m, err := configure(opts)
	if err != nil {
		return nil, err
	}
	rows, err := checkShape(x, y, s.weights)
	if err != nil {
		return nil, err
	}
	if len(y) == 0 {
		return nil, fmt.Errorf("postsel: %w", ErrNoRows)
	}
	layout, err := s.layout(rows.P)
	if err != nil {
		return nil, err
	}
	// Direct succeeds only on finite data, which spares that data a pass.
	if d, err := reduced.Direct(m, layout, rows); d != nil || err != nil {
		return wrap(d, err)
	}
	if err := checkValues(rows); err != nil {
		return nil, err
	}
	a := Accumulator{stream: &reduced.Stream{Machine: m, Layout: layout}}
	if err := a.stream.Add(rows, true); err != nil {
		return nil, err
	}
	return a.Problem()
}

// checkShape checks the lengths and the weights.
func checkShape(x mat.Matrix, y, weights []float64) (reduced.Rows, error) {
	var none reduced.Rows
	if dense, ok := x.(*mat.Dense); x == nil || ok && dense == nil {
		x = &mat.Dense{}
	}
	n, p := x.Dims()
	switch {
	case n > math.MaxInt32 || p >= math.MaxInt32:
		return none, fmt.Errorf("postsel: %w: %d×%d is past int32; an Accumulator takes rows in blocks", ErrTooLarge, n, p)
	case n != len(y) || p < 0:
		return none, fmt.Errorf("postsel: %w: x is %d×%d and y has %d values", ErrShape, n, p, len(y))
	case weights != nil && len(weights) != n:
		return none, fmt.Errorf("postsel: %w: %d weights for %d rows", ErrShape, len(weights), n)
	}
	for i, w := range weights {
		if !finite(w) {
			return none, &DataError{i, WeightColumn, w, ErrNotFinite}
		}
		if w < 0 {
			return none, &DataError{i, WeightColumn, w, ErrNegativeWeight}
		}
	}
	return reduced.NewRows(x, y, weights), nil
}

func checkValues(rows reduced.Rows) error {
	scratch := make([]float64, rows.P)
	for i, y := range rows.Y {
		for j, v := range rows.X(i, scratch) {
			if !finite(v) {
				return &DataError{i, j, v, ErrNotFinite}
			}
		}
		if !finite(y) {
			return &DataError{i, ResponseColumn, y, ErrNotFinite}
		}
	}
	return nil
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// described returns p's data, or that of no rows and columns if p is empty.
func (p *Problem) described() *reduced.Data {
	if d, err := p.data(); err == nil {
		return d
	}
	return new(reduced.Data)
}

// Dims returns the number of rows of positive weight, the paper's n, and of columns.
func (p *Problem) Dims() (rows, columns int) { return p.described().N, p.described().P }

// Names returns the names given by [WithNames], or nil.
func (p *Problem) Names() []string { return slices.Clone(p.described().Names) }

// HasIntercept reports whether every model has an intercept.
func (p *Problem) HasIntercept() bool { return p.described().Intercept }

// Weighted reports whether any row has a weight other than 0 or 1.
func (p *Problem) Weighted() bool { return p.described().Weighted }

// Info says which backend and instruction set are in use.
func (p *Problem) Info() Info { return describe(p.described().Machine) }

// MarshalBinary returns the reduced problem in a versioned, checksummed form that
// every platform and backend reads. It holds no rows unless there are fewer rows
// than columns; then the rows can be recovered from it.
func (p *Problem) MarshalBinary() ([]byte, error) {
	d, err := p.data()
	if err != nil {
		return nil, err
	}
	return d.Encode()
}

// UnmarshalBinary is [Load] with the default options, into a zero Problem.
func (p *Problem) UnmarshalBinary(data []byte) error {
	loaded, err := Load(data)
	if err == nil {
		*p = *loaded
	}
	return err
}

// Load reads what a Problem or an Accumulator marshalled. Only the options for
// workers, backend and instruction set apply.
func Load(data []byte, opts ...Option) (*Problem, error) {
	s, m, err := configure(opts)
	if err != nil {
		return nil, err
	}
	if s.weights != nil || s.names != nil || s.noIntercept {
		return nil, optionError("weights, names and the intercept are fixed when data is reduced")
	}
	stored, err := reduced.Decode(data)
	if err != nil {
		return nil, err
	}
	return wrap(stored.Data(m))
}
