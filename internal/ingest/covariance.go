package ingest

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/kernel"
)

// A Covariance is the sample covariance matrix of some columns, which stands for their rows.
type Covariance struct {
	Columns []string
	Matrix  mat.Matrix
	Rows    int
	Means   []float64 // nil if they are not known
}

// Reduce returns the data of the matrix.
func (c Covariance) Reduce(ctx context.Context, o Options, book *notes.Book) (*Data, error) {
	switch {
	case o.Weights != "" || o.NoIntercept || len(o.Factors)+len(o.Dates) > 0:
		return nil, notes.BadOption("a covariance matrix has an intercept, and no weights, categories or dates", "weights", "no_intercept", "factor", "date")
	case o.hasFormula():
		return nil, notes.BadOption("a covariance matrix has no rows from which to compute terms", "formula", "quadratic")
	case o.Response == "":
		return nil, errNoResponse
	}
	s, err := untypedSchema(ctx, c.Columns, o)
	if err != nil {
		return nil, err
	}
	layout := design.Design{Response: s.Response, Intercept: true, Predictors: s.Predictors}
	part, err := c.part(layout.Variables())
	if err != nil {
		return nil, err
	}
	problem, err := kernel.FromCovariance(ctx, part.Matrix, c.Rows, part.Means, o.Machine.Kernel()...)
	if fault := new(kernel.CovarianceError); errors.As(err, &fault) {
		return nil, &notes.Error{Text: names.Columns(names.At(part.Columns, fault.Columns)) + ": " + fault.Cause, Err: fault}
	} else if err != nil {
		return nil, err
	}
	reduction, dependent, err := design.FromProblem(ctx, layout, problem, o.Machine.Kernel()...)
	if err != nil {
		return nil, err
	}

	if list := names.At(part.Columns, dependent); len(list) > 0 {
		book.Add(notes.Note{Kind: "singular", Text: "the matrix is singular, as far as its digits show: other columns explain all of " + names.Columns(list), Columns: list})
	}
	if part.isCorrelation() {
		book.Add(notes.Note{Kind: "unitless", Text: "these are correlations, so coefficients, means, errors and new rows are in units of each column's standard deviation"})
	}
	if c.Means == nil {
		book.Add(notes.Note{Kind: "no_means", Text: "without means a model has no intercept, and cannot predict", Remedies: notes.See("means")})
	}
	return newData(reduction, nil, o.Machine), nil
}

// part returns the covariance of some of the columns, in the variables' order.
func (c Covariance) part(variables []design.Variable) (Covariance, error) {
	height, width := c.Matrix.Dims()
	if height != len(c.Columns) || width != height || c.Means != nil && len(c.Means) != height {
		return c, fmt.Errorf("%w: a covariance matrix of %d×%d, with %d names and %d means", kernel.ErrShape, height, width, len(c.Columns), len(c.Means))
	}
	index := names.NewIndex(c.Columns)
	places := make([]int, len(variables))
	for i, v := range variables {
		places[i], _ = index.Lookup(v.Name)
	}
	matrix := mat.NewDense(len(places), len(places), nil)
	part := Covariance{Columns: names.At(c.Columns, places), Matrix: matrix, Rows: c.Rows}
	for i, row := range places {
		for j, column := range places {
			matrix.Set(i, j, c.Matrix.At(row, column))
		}
		if c.Means != nil {
			part.Means = append(part.Means, c.Means[row])
		}
	}
	return part, nil
}

func (c Covariance) isCorrelation() bool {
	for i := range c.Columns {
		if !(math.Abs(c.Matrix.At(i, i)-1) < 1e-6) {
			return false
		}
	}
	return true
}
