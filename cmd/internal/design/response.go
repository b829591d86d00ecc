package design

import (
	"context"
	"fmt"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/kernel"
)

// ForResponse returns the reduction in which the named predictor is the response, and the response
// is the last predictor.
func (r *Reduction) ForResponse(ctx context.Context, name string, opts ...kernel.Option) (*Reduction, error) {
	found, err := r.Find([]string{name})
	if err != nil {
		return nil, err
	}
	i, d := found[0], r.Design
	v := d.Predictors[i]
	if v.Levels != nil || v.Date != "" || v.Gaps {
		return nil, fmt.Errorf("%q cannot be the response: it was reduced as text, as a date, or with gaps", v.Name)
	}
	d.Predictors = append(slices.Delete(slices.Clone(d.Predictors), i, i+1), d.ResponseVariable())
	d.Response, d.ResponseUnit = v.Name, v.Unit
	other, err := NewReduction(d, opts...)
	if err != nil {
		return nil, err
	}
	p := len(d.Predictors)
	other.Rows, other.Dropped, other.Missing = r.Rows, r.Dropped, toPlace(r.Missing, i, p)
	other.Distinct = toPlace(append(slices.Clip(r.Distinct), []float64{}), i, p)[:p]
	if other.Least, other.Most = nil, nil; r.Least != nil {
		other.Least, other.Most = toPlace(r.Least, i, p), toPlace(r.Most, i, p)
	}
	other.Labels = slices.DeleteFunc(other.Labels, func(j int) bool {
		if j >= i {
			j++ // its place before
		}
		return j < p && !slices.Contains(r.Labels, j)
	})
	summary, err := r.stream().Summary(ctx)
	if summary == nil {
		return other, err
	}
	_, of := r.Columns()
	if summary, err = summary.Reorder(ctx, r.stream().Machine, toPlace(dense.Sequence(r.Width()+1), of[i][0], r.Width())); err != nil {
		return nil, err
	}
	return other, other.stream().Merge(ctx, summary)
}

// toPlace returns a copy of list with one entry moved to a later place.
func toPlace[T any](list []T, from, to int) []T {
	return slices.Insert(slices.Delete(slices.Clone(list), from, from+1), to, list[from])
}
