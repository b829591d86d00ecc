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
	if err := d.checkMissing(o.Missing); err != nil {
		return nil, err
	}
	if len(d.newCodes(o)) > 0 {
		return nil, errMissingLate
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

var errMissingLate = jobError("the data's missing values were settled when it was reduced, and must be given then", "missing", "na")

// checkMissing refuses a policy for gaps that d's rows were not reduced by.
func (d *Data) checkMissing(policy Missing) error {
	if policy == MissingKeep && lostRowsToGaps(d.reduction) || policy == MissingDrop && keepsGaps(d.reduction) {
		return errMissingLate
	}
	return nil
}

// newCodes returns the options' codes for a missing value that d was reduced without.
func (d *Data) newCodes(o Options) []string {
	return slices.DeleteFunc(slices.Clone(o.NA), func(code string) bool { return slices.Contains(d.reduction.NA, code) })
}

func keepsGaps(r *design.Reduction) bool {
	return slices.ContainsFunc(r.Predictors, func(v design.Variable) bool { return v.Gaps })
}

// lostRowsToGaps reports whether rows were dropped that [MissingKeep] would have kept, as far as the counts tell. Every
// policy drops a row that lacks its response or its weight, or that has a gap and a weight of 0. Where the counts leave it
// open, an indicator for gaps shows that they were kept.
func lostRowsToGaps(r *design.Reduction) bool {
	predictors := len(r.Predictors)
	someGap := slices.ContainsFunc(r.Missing[:predictors], func(count int) bool { return count > 0 })
	return someGap && r.Dropped > slices.Max(r.Missing[predictors:]) && (r.Weights == "" || !keepsGaps(r))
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
		found, err := d.findPredictors([]string{o.Response})
		if err != nil {
			return nil, err
		}
		was, err = was.ForResponse(ctx, found[0], o.machine()...)
		if err != nil {
			return nil, err
		}
		d = newData(was, d.leftOut, o)
	}
	factors, errFactors := d.findPredictors(o.Factors)
	dates, errDates := d.findPredictors(o.Dates)
	switch {
	case o.Weights != "" && !strings.EqualFold(o.Weights, was.Weights):
		return nil, jobError(fmt.Sprintf("the data was not reduced with the weights %q", o.Weights), "weights")
	case o.hasFormula() && !sameFormula(o, was.Formula):
		return nil, jobError("the data's terms were settled when it was reduced, and must be given then", "formula", "quadratic")
	case o.Rare > 0 && o.Rare != was.Rare:
		return nil, jobError("the data's levels were settled when it was reduced, and rare ones must be pooled then", "rare")
	case o.NoIntercept && was.Intercept:
		return nil, jobError("the data was reduced with an intercept", "no_intercept")
	case slices.ContainsFunc(factors, func(i int) bool { return !was.Predictors[i].IsText() }):
		return nil, jobError("the data was not reduced with these columns as categories", "factor")
	case slices.ContainsFunc(dates, func(i int) bool { return was.Predictors[i].Date == "" }):
		return nil, jobError("the data was not reduced with these columns as dates", "date")
	}
	return d, cmp.Or(errFactors, errDates)
}

// findPredictors returns the places of the named predictors.
func (d *Data) findPredictors(predictors []string) (places []int, err error) {
	if len(predictors) == 0 {
		return nil, nil
	}
	return d.findIn(names.NewIndex(d.reduction.Names()), predictors)
}

// find returns the places of the named terms.
func (d *Data) find(terms []string) (places []int, err error) {
	if len(terms) == 0 {
		return nil, nil
	}
	return d.findIn(names.NewIndex(d.reduction.TermNames()), terms)
}

// findExcluded returns the places of the named terms, and of all that read a named predictor.
func (d *Data) findExcluded(excluded []string) (terms []int, err error) {
	layout := d.reduction.Design
	if layout.Formula == nil {
		return d.find(excluded)
	}
	for _, name := range excluded {
		predictor, isPredictor := names.NewIndex(layout.Names()).Lookup(name)
		if !isPredictor {
			found, err := d.find([]string{name})
			if err != nil {
				return nil, err
			}
			terms = append(terms, found...)
		}
		for term := range layout.Formula.Terms {
			if isPredictor && slices.Contains(layout.PredictorsOf(term), predictor) {
				terms = append(terms, term)
			}
		}
	}
	return terms, nil
}

// findIn returns the places of some names in an index of the predictors, or of the terms.
func (d *Data) findIn(index *names.Index, wanted []string) (places []int, err error) {
	for _, name := range wanted {
		if _, found := index.Lookup(name); !found && d.reduction.Formula != nil {
			name = respelt(d.reduction.Design, name)
		}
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
