package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/internal/dense"
)

func (a *app) reduceCovariance(ctx context.Context, f *reduceFlags) (*design.Reduction, error) {
	o := a.tableOptions(f.formatFlags, f.covariance, []string{f.response})
	o.Note = nil // its rows are held to its columns, so nothing is guessed
	file, err := table.Open(f.covariance, a.stdin, o)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	all, whole, err := file.Square(ctx, f.memoryLimit())
	if err != nil {
		return nil, err
	}
	kept, names, err := f.covarianceColumns(all)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name, err)
	}
	c, unit := dense.New(len(kept), len(kept)), true
	for i, from := range kept {
		for j, other := range kept {
			dense.Row(c, i)[j] = dense.Row(whole, from)[other]
		}
		unit = unit && math.Abs(dense.Row(c, i)[i]-1) < 1e-6
	}
	means, err := a.readMeans(ctx, f, file.Decimal, names)
	if err != nil {
		return nil, err
	}
	r, dependent, err := design.FromCovariance(ctx, names, c, f.rows, means, a.options()...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name, err)
	}
	if dependent != nil {
		a.say(fmt.Sprintf("the matrix is singular, as far as its digits show: other columns explain all of %s", table.Columns(dependent)))
	}
	if unit {
		a.say("these are correlations, so coefficients, means, errors and new rows are in units of each column's standard deviation")
	}
	if means == nil {
		a.say("without --means a model has no intercept, and cannot predict")
	}
	return r, nil
}

// covarianceColumns returns the places and names of the columns in use, with the response last.
func (f *reduceFlags) covarianceColumns(all []string) (kept []int, names []string, err error) {
	index, out := table.NewIndex(all), map[int]bool{}
	response, err := index.Find(f.response)
	for _, name := range f.exclude {
		j, errFind := index.Find(name)
		if out[j], err = true, errors.Join(err, errFind); err == nil && j == response {
			err = fmt.Errorf("%q cannot be both the response and excluded", name)
		}
	}
	if err != nil {
		return nil, nil, err
	}
	for j, name := range all {
		if j != response && !out[j] {
			kept, names = append(kept, j), append(names, name)
		}
	}
	return append(kept, response), append(names, all[response]), nil
}

func (a *app) readMeans(ctx context.Context, f *reduceFlags, decimal byte, names []string) ([]float64, error) {
	if f.means == "" {
		return nil, nil
	}
	file, err := table.Open(f.means, a.stdin, table.Options{Header: table.NoHeader, Decimal: cmp.Or(decimal, '.'), Encoding: f.encoding.Encoding})
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return file.Named(ctx, names)
}
