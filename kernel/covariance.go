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

// FromCovariance returns the regression of the last column of a sample covariance matrix, with the
// divisor rows−1, on the others. A correlation matrix stands for standardised columns. means has an
// entry for each column; if it is nil, every intercept is NaN. For another response, see
// [Problem.ForResponse].
//
// The matrix may be singular. It must be symmetric and positive semidefinite within the rounding of
// its entries, which is read from their digits, and may differ between them. A column that depends on others
// within that rounding is taken to do so exactly. A model whose own part of the matrix is sound, with no eigenvalue near that
// rounding, gets the RSS and the coefficients of the entries as given. With each correlation in error by δ, a model with standardised
// coefficients b has an RSS in error by at most δ(1+‖b‖₁)² of the total; δ is at least 1e-15.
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
		return nil, optionError("a covariance matrix has an intercept, and no weights")
	case order != cols || order == 0 || means != nil && len(means) != order:
		return nil, fmt.Errorf("postsel: %w: a covariance matrix of %d×%d, and %d means", ErrShape, order, cols, len(means))
	case rows < 2:
		return nil, fmt.Errorf("postsel: %w: a covariance needs two, and there are %d", ErrNoRows, rows)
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
