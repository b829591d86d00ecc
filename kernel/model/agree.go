package model

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel"
)

// forJob returns d as a job with these options needs it, or says which of them come too late.
func (d *Data) forJob(ctx context.Context, o Options) (*Data, error) {
	if d.empty() {
		return nil, errEmptyData
	}
	was := d.reduction
	keeps := slices.ContainsFunc(was.Predictors, func(v design.Variable) bool { return v.Gaps })
	newCode := slices.ContainsFunc(o.NA, func(code string) bool { return !slices.Contains(was.NA, code) })
	if o.Missing == MissingKeep && was.Dropped > 0 && !keeps || o.Missing == MissingDrop && keeps || newCode {
		return nil, jobError("the data's missing values were settled when it was reduced, and must be given then", "missing", "na")
	}
	if machine, _ := kernel.Describe(o.machine()...); machine != d.machine {
		var err error
		d, err = d.copyFor(o)
		if err != nil {
			return nil, err
		}
	}
	return d.forColumns(ctx, o)
}

// copyFor returns a copy of d that computes on the options' machine.
func (d *Data) copyFor(o Options) (*Data, error) {
	reduction, err := design.NewReduction(d.reduction.Design, o.machine()...)
	if err != nil {
		return nil, err
	}
	return newData(reduction, d.leftOut, o), reduction.Merge(d.reduction)
}

// forColumns returns d for the options' response. They may ask for nothing else that reducing has settled.
func (d *Data) forColumns(ctx context.Context, o Options) (*Data, error) {
	was := d.reduction
	isPredictor := slices.Contains(was.Names(), o.Response)
	if o.Response != "" && (isPredictor || !strings.EqualFold(o.Response, was.Response)) {
		found, err := d.find([]string{o.Response})
		if err != nil {
			return nil, err
		}
		was, err = was.ForResponse(ctx, found[0], o.machine()...)
		if err != nil {
			return nil, err
		}
		d = newData(was, d.leftOut, o)
	}
	factors, errFactors := d.find(o.Factors)
	dates, errDates := d.find(o.Dates)
	switch {
	case o.Weights != "" && !strings.EqualFold(o.Weights, was.Weights):
		return nil, jobError(fmt.Sprintf("the data was not reduced with the weights %q", o.Weights), "weights")
	case o.NoIntercept && was.Intercept:
		return nil, jobError("the data was reduced with an intercept", "no_intercept")
	case slices.ContainsFunc(factors, func(i int) bool { return !was.Predictors[i].IsText() }):
		return nil, jobError("the data was not reduced with these columns as categories", "factor")
	case slices.ContainsFunc(dates, func(i int) bool { return was.Predictors[i].Date == "" }):
		return nil, jobError("the data was not reduced with these columns as dates", "date")
	}
	return d, cmp.Or(errFactors, errDates)
}

// find returns the places of the named predictors.
func (d *Data) find(predictors []string) (places []int, err error) {
	if len(predictors) == 0 {
		return nil, nil
	}
	return d.findIn(names.NewIndex(d.reduction.Names()), predictors)
}

// findIn is find with the index of the predictors' names.
func (d *Data) findIn(index *names.Index, predictors []string) (places []int, err error) {
	for _, name := range predictors {
		if why := d.leftOut[name]; why != nil {
			return nil, why
		}
		at, err := index.Find(name)
		if err != nil {
			if _, taken := names.NewIndex([]string{d.reduction.Response, d.reduction.Weights}).Lookup(name); taken {
				err = fmt.Errorf("%q is the response or the weights, and cannot be a predictor", name)
			}
			return nil, err
		}
		places = append(places, at)
	}
	return places, nil
}
