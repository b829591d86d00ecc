package kernel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/covariance"
	"github.com/postsel/postsel/internal/reduced"
)

// ErrCovariance reports a matrix that no rows could have given; see [CovarianceError].
var ErrCovariance = errors.New("not a covariance matrix")

// CovarianceError names the columns at fault, by their place in the matrix. It wraps [ErrCovariance].
type CovarianceError struct {
	Columns []int
	Cause   string
}

func (e *CovarianceError) Error() string {
	return fmt.Sprintf("postsel: %v: columns %v: %s", ErrCovariance, e.Columns, e.Cause)
}

func (e *CovarianceError) Unwrap() error { return ErrCovariance }

// FromCovariance returns the regression of the last column of a sample covariance matrix on the other columns. The
// matrix must have been computed from so many rows, with the divisor rows−1. A correlation matrix stands for
// standardised columns. means has an entry for each column; if means is nil, every intercept is NaN. For another
// response, see [Problem.ForResponse].
//
// The matrix may be singular. It must be symmetric and positive semidefinite within the rounding of its entries. That
// rounding is read from the entries' digits, and may differ from entry to entry. A column that depends on others within
// the rounding is taken to depend on them exactly.
//
// A model gets the RSS and the coefficients of the entries as given, if its own part of the matrix has no eigenvalue
// near the rounding. If each correlation is in error by δ, a model with standardised coefficients b has an RSS in error
// by at most δ(1+‖b‖₁)² of the total sum of squares. δ is at least 1e-15.
func FromCovariance(ctx context.Context, c mat.Matrix, rows int, means []float64, opts ...Option) (*Problem, error) {
	s, m, err := configure(opts)
	err = cmp.Or(err, ctx.Err())
	if err != nil {
		return nil, err
	}
	if d, ok := c.(*mat.Dense); c == nil || ok && d == nil {
		c = &mat.Dense{}
	}
	order, cols := c.Dims()
	switch bad := slices.IndexFunc(means, func(v float64) bool { return !finite(v) }); {
	case s.weights != nil || s.noIntercept:
		return nil, optionError("a regression from a covariance matrix always has an intercept, and takes no weights")
	case order != cols || order == 0 || means != nil && len(means) != order:
		return nil, fmt.Errorf("postsel: %w: the covariance matrix is %d×%d and there are %d means; it must be square and not empty, with a mean for each column or none", ErrShape, order, cols, len(means))
	case rows < 2:
		return nil, fmt.Errorf("postsel: %w: a covariance matrix needs at least two rows of data, and there are %d", ErrNoRows, rows)
	case bad >= 0:
		return nil, fmt.Errorf("postsel: the mean of column %d is %w", bad, ErrNotFinite)
	}
	layout, err := s.layout(order - 1)
	if err != nil {
		return nil, err
	}
	summary, dependent, err := covariance.Summarise(ctx, m, mat.DenseCopyOf(c).RawMatrix(), rows, means)
	if fault := new(covariance.Error); errors.As(err, &fault) {
		return nil, (*CovarianceError)(fault)
	} else if err != nil {
		return nil, err
	}
	d, err := reduced.FromSummary(ctx, m, layout, summary)
	if err != nil {
		return nil, err
	}
	d.Dependent = dependent
	return wrap(ctx, m, d)
}
