package kernel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
)

// Problem is a regression, reduced so that no cost depends on its number of rows.
// It is immutable, and safe for concurrent use.
type Problem handle

// handle lets this module's other packages look inside a Problem, by a conversion.
type handle score.Handle

func (p *Problem) data() (*score.Problem, error) { return (*score.Handle)(p).Open() }

// dataFor is data for work on a few models of up to so many columns.
func (p *Problem) dataFor(size int) (*score.Problem, error) { return (*score.Handle)(p).OpenFor(size) }

// wrap returns the problem of d. A nil d stands for no rows, which is an error.
func wrap(ctx context.Context, m machine.Machine, d *reduced.Data) (*Problem, error) {
	if d == nil {
		return nil, fmt.Errorf("postsel: %w of positive weight", ErrNoRows)
	}
	p, err := factor.New(ctx, m, d)
	if err != nil {
		return nil, err
	}
	return (*Problem)(score.NewHandle(p)), nil
}

// New reduces the regression of y on the columns of x. There may be more columns
// than rows. The Problem keeps no reference to x, y or the weights, and holds
// O(min(n, p)·p) numbers.
func New(x mat.Matrix, y []float64, opts ...Option) (*Problem, error) {
	return NewContext(context.Background(), x, y, opts...)
}

// NewContext is [New], but returns the context's error if the context ends first.
func NewContext(ctx context.Context, x mat.Matrix, y []float64, opts ...Option) (*Problem, error) {
	s, m, err := configure(opts)
	err = cmp.Or(err, ctx.Err())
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
	d, err := reduced.Reduce(ctx, m, layout, rows, func() error { return checkValues(rows) })
	if err != nil {
		return nil, err
	}
	return wrap(ctx, m, d)
}

// checkShape checks the lengths and the weights.
func checkShape(x mat.Matrix, y, weights []float64) (reduced.Rows, error) {
	var none reduced.Rows
	if d, ok := x.(*mat.Dense); x == nil || ok && d == nil {
		x = &mat.Dense{}
	}
	n, p := x.Dims()
	switch {
	case n > math.MaxInt32 || p >= math.MaxInt32 || !dense.Fits(min(n, p+1), p+1):
		return none, fmt.Errorf("postsel: %w: x is %d×%d, which is past int32 or the address space; an Accumulator takes rows in blocks", ErrTooLarge, n, p)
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
		// The sum of the squares is quick to take, and is finite only if every value is finite.
		if x := rows.X(i, scratch); !finite(simd.Best().Dot(x, x)) {
			if j := slices.IndexFunc(x, func(v float64) bool { return !finite(v) }); j >= 0 {
				return &DataError{i, j, x[j], ErrNotFinite}
			}
		}
		if !finite(y) {
			return &DataError{i, ResponseColumn, y, ErrNotFinite}
		}
	}
	return nil
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// described returns p's data. For an empty Problem it returns data with no rows and no columns.
func (p *Problem) described() *factor.Problem {
	if d, err := p.dataFor(0); err == nil {
		return d.Problem
	}
	return &factor.Problem{Data: new(reduced.Data)}
}

// Dims returns the number of rows of positive weight, which is the paper's n, and the number of columns.
func (p *Problem) Dims() (rows, columns int) { return p.described().N, p.described().P }

// Names returns the names given by [WithNames], or nil.
func (p *Problem) Names() []string { return slices.Clone(p.described().Names) }

// HasIntercept reports whether every model has an intercept.
func (p *Problem) HasIntercept() bool { return p.described().Intercept }

// HasMeans reports whether the columns' means are known. If not, every intercept is NaN.
func (p *Problem) HasMeans() bool { return !p.described().Centred }

// Weighted reports whether any row has a weight other than 0 or 1.
func (p *Problem) Weighted() bool { return p.described().Weighted }

// Info says which backend and instruction set are in use.
func (p *Problem) Info() Info { return describe(p.described().Machine) }

// MarshalBinary returns the reduced problem in a versioned, checksummed form that every platform and backend reads. The
// stored form holds no rows, unless there are fewer rows than columns. In that case the rows can be recovered from it.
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
	d, err := stored.Data(context.Background(), m)
	if err != nil {
		return nil, err
	}
	return wrap(context.Background(), m, d)
}
