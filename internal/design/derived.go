package design

import (
	"context"
	"fmt"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/kernel"
)

// FromProblem returns the reduction that p is, for a design with p's columns. Nothing is known of its
// rows but their number. It also lists the columns that a covariance matrix showed to depend on others,
// with the response last.
func FromProblem(ctx context.Context, d Design, p *kernel.Problem, opts ...kernel.Option) (r *Reduction, dependent []int, err error) {
	r, err = NewReduction(d, opts...)
	if err != nil {
		return nil, nil, err
	}
	inside, err := (*score.Handle)(p).Open()
	if err != nil {
		return nil, nil, err
	}
	summary, err := inside.Summary(ctx)
	if err != nil {
		return nil, nil, err
	}
	r.Rows = inside.N
	r.Least, r.Most, r.Labels = nil, nil, []int{}
	r.problem = p
	return r, inside.Dependent, r.stream().Merge(ctx, summary)
}

// ForResponse returns the reduction in which predictor i is the response, and the response is the last
// predictor.
func (r *Reduction) ForResponse(ctx context.Context, i int, opts ...kernel.Option) (*Reduction, error) {
	v, p := r.Predictors[i], len(r.Predictors)
	if r.Formula != nil {
		return nil, fmt.Errorf("%q cannot be the response: the data was reduced with a formula for %q", v.Name, r.Response)
	}
	if v.IsText() || v.Date != "" || v.Gaps {
		return nil, fmt.Errorf("%q cannot be the response: it was reduced as text, as a date, or with gaps", v.Name)
	}
	d := r.Design
	d.Predictors = moved(r.Variables(), i, p)[:p]
	d.Response, d.ResponseUnit = v.Name, v.Unit

	problem, err := r.Problem()
	if err != nil {
		return nil, err
	}
	_, of := r.Columns()
	response := of[i][0]
	candidates := append(slices.Delete(dense.Sequence(r.Width()), response, response+1), kernel.ResponseColumn)
	problem, err = problem.ForResponse(ctx, response, candidates)
	if err != nil {
		return nil, err
	}
	other, _, err := FromProblem(ctx, d, problem, opts...)
	if err != nil {
		return nil, err
	}

	other.Rows, other.Dropped = r.Rows, r.Dropped
	other.Missing = moved(r.Missing, i, p)
	other.Distinct = moved(append(slices.Clip(r.Distinct), []float64{}), i, p)[:p]
	if r.Least != nil {
		other.Least, other.Most = moved(r.Least, i, p), moved(r.Most, i, p)
	}
	for j, before := range moved(dense.Sequence(p+1), i, p)[:p] {
		if _, label := slices.BinarySearch(r.Labels, before); label || before == p { // nobody watched the response
			other.Labels = append(other.Labels, j)
		}
	}
	return other, nil
}

// moved returns a copy of list with one entry moved to a later place.
func moved[T any](list []T, from, to int) []T {
	return slices.Insert(slices.Delete(slices.Clone(list), from, from+1), to, list[from])
}
