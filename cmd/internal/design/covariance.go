package design

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/internal/covariance"
	"github.com/postsel/postsel/kernel"
)

// FromCovariance returns the reduction of so many rows, from the covariance matrix of the named
// columns, of which the last is the response. means may be nil. It also names the columns that are
// taken to depend on others.
func FromCovariance(ctx context.Context, names []string, c blas64.General, rows int, means []float64, opts ...kernel.Option) (r *Reduction, dependent []string, err error) {
	last := len(names) - 1
	d := Design{Response: names[last], Intercept: true, Predictors: []table.Variable{}}
	for _, name := range names[:last] {
		d.Predictors = append(d.Predictors, table.Variable{Name: name})
	}
	if r, err = NewReduction(d, opts...); err != nil {
		return nil, nil, err
	}
	named := func(columns []int) (list []string) {
		for _, j := range columns {
			list = append(list, names[j])
		}
		return list
	}
	summary, columns, err := covariance.Summarise(ctx, r.stream().Machine, c, rows, means)
	if fault := new(covariance.Error); errors.As(err, &fault) {
		return nil, nil, fmt.Errorf("%s: %s", table.Columns(named(fault.Columns)), fault.Cause)
	} else if err != nil {
		return nil, nil, err
	}
	r.Rows, r.Least, r.Most, r.Labels = rows, nil, nil, []int{}
	return r, named(columns), r.stream().Merge(ctx, summary)
}

// Centred reports whether the means are unknown.
func (r *Reduction) Centred() bool {
	p, err := r.Problem()
	return err == nil && !p.HasMeans()
}
