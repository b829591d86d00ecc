package model

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel"
)

// FromCovariance returns the Data of so many rows, from the sample covariance matrix of the named columns.
// A correlation matrix stands for standardised columns. If means is nil, a model has no intercept and
// cannot predict. Options.Response and Exclude apply; see [kernel.FromCovariance] for the rest.
func FromCovariance(ctx context.Context, columns []string, c mat.Matrix, rows int, means []float64, o Options) (*Data, error) {
	o, err := o.withDefaults()
	if err != nil {
		return nil, err
	}
	kept, err := covarianceColumns(ctx, columns, o)
	if err != nil {
		return nil, err
	}
	if c == nil {
		c = &mat.Dense{}
	}
	if height, width := c.Dims(); height != len(columns) || width != height || means != nil && len(means) != height {
		return nil, fmt.Errorf("%w: a covariance matrix of %d×%d, with %d names and %d means", kernel.ErrShape, height, width, len(columns), len(means))
	}
	part, unitless := mat.NewDense(len(kept), len(kept), nil), true
	var partMeans []float64
	for i, from := range kept {
		for j, other := range kept {
			part.Set(i, j, c.At(from, other))
		}
		unitless = unitless && math.Abs(part.At(i, i)-1) < 1e-6
		if means != nil {
			partMeans = append(partMeans, means[from])
		}
	}
	named := func(places []int) (list []string) {
		for _, i := range places {
			list = append(list, columns[kept[i]])
		}
		return list
	}
	p, err := kernel.FromCovariance(ctx, part, rows, partMeans, o.machine()...)
	if fault := new(kernel.CovarianceError); errors.As(err, &fault) {
		return nil, &Error{Text: names.Columns(named(fault.Columns)) + ": " + fault.Cause, Err: fault}
	} else if err != nil {
		return nil, err
	}

	layout := design.Design{Response: columns[kept[len(kept)-1]], Intercept: true, Predictors: []design.Variable{}}
	for _, j := range kept[:len(kept)-1] {
		layout.Predictors = append(layout.Predictors, design.Variable{Name: columns[j]})
	}
	reduction, dependent, err := design.FromProblem(ctx, layout, p, o.machine()...)
	if err != nil {
		return nil, err
	}
	notes := notebook{notify: o.Notify}
	if list := named(dependent); list != nil {
		notes.add(Note{Kind: NoteSingular, Text: "the matrix is singular, as far as its digits show: other columns explain all of " + names.Columns(list), Columns: list})
	}
	if unitless {
		notes.add(Note{Kind: NoteUnitless, Text: "these are correlations, so coefficients, means, errors and new rows are in units of each column's standard deviation"})
	}
	if means == nil {
		notes.add(Note{Kind: NoteNoMeans, Text: "without means a model has no intercept, and cannot predict"})
	}
	return newData(reduction, nil, o), nil
}

// covarianceColumns returns the places of the columns in use, with the response last.
func covarianceColumns(ctx context.Context, columns []string, o Options) (kept []int, err error) {
	if o.Weights != "" || o.NoIntercept || len(o.Factors)+len(o.Dates) > 0 {
		return nil, optionError("a covariance matrix has an intercept, and no weights, categories or dates", "weights", "no_intercept", "factor", "date")
	}
	if o.hasFormula() {
		return nil, optionError("a covariance matrix has no rows from which to compute terms", "formula", "quadratic")
	}
	header := make(Table, len(columns))
	for j, name := range columns {
		header[j].Name = name
	}
	o.ReadModels = nil
	fields, _, err := wantedFields(ctx, header, o)
	index := names.NewIndex(columns)
	for _, f := range fields {
		j, _ := index.Lookup(f.Name)
		kept = append(kept, j)
	}
	return kept, err
}
