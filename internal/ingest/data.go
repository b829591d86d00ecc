package ingest

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/kernel"
)

// Data is the result of this stage: rows that are reduced, with their design.
type Data struct {
	Reduction *design.Reduction
	leftOut   map[string]error // as in schema; stored data has lost it
	machine   kernel.Info      // on which the reduction computes
}

func newData(r *design.Reduction, leftOut map[string]error, m Machine) *Data {
	return &Data{Reduction: r, leftOut: leftOut, machine: m.Info()}
}

// Terms returns what finds the data's terms by name.
func (d *Data) Terms() Terms { return Terms{Design: d.Reduction.Design, leftOut: d.leftOut} }

// Load reads stored data, for the options' response.
func Load(ctx context.Context, stored []byte, o Options) (*Data, error) {
	reduction, err := design.DecodeReduction(stored, o.Machine.Kernel()...)
	if err != nil {
		return nil, err
	}
	return newData(reduction, nil, o.Machine).forColumns(ctx, o)
}

// For returns the data as a job with these options needs it, or says which options come too late.
func (d *Data) For(ctx context.Context, o Options) (_ *Data, err error) {
	if err := checkMissing(d.Reduction, o.Missing); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(o.NA, func(code string) bool { return !slices.Contains(d.Reduction.NA, code) }) {
		return nil, errMissingLate
	}
	if o.Machine.Info() != d.machine {
		d, err = d.Copy(o.Machine)
		if err != nil {
			return nil, err
		}
	}
	return d.forColumns(ctx, o)
}

// Copy returns a copy that computes on the given machine.
func (d *Data) Copy(m Machine) (*Data, error) {
	reduction, err := Merged(m, d.Reduction)
	return newData(reduction, d.leftOut, m), err
}

// Merged returns a new reduction of the rows of some others, which it leaves as they are.
func Merged(m Machine, parts ...*design.Reduction) (*design.Reduction, error) {
	total, err := design.NewReduction(parts[0].Design, m.Kernel()...)
	for i := 0; i < len(parts) && err == nil; i++ {
		err = total.Merge(parts[i])
	}
	return total, err
}

// forColumns returns the data for the options' response. The options may ask for nothing else that reducing has settled.
func (d *Data) forColumns(ctx context.Context, o Options) (*Data, error) {
	was := d.Reduction
	isPredictor := slices.Contains(was.Names(), o.Response)
	if o.Response != "" && (isPredictor || !strings.EqualFold(o.Response, was.Response)) {
		found, err := d.Terms().FindPredictors(o.Response)
		if err != nil {
			return nil, err
		}
		was, err = was.ForResponse(ctx, found[0], o.Machine.Kernel()...)
		if err != nil {
			return nil, err
		}
		d = newData(was, d.leftOut, o.Machine)
	}
	factors, errFactors := d.Terms().FindPredictors(o.Factors...)
	dates, errDates := d.Terms().FindPredictors(o.Dates...)
	switch {
	case o.Weights != "" && !strings.EqualFold(o.Weights, was.Weights):
		return nil, notes.Refuse(fmt.Sprintf("the data was not reduced with the weights %q", o.Weights), "weights")
	case o.hasFormula() && !sameFormula(o, was.Formula):
		return nil, notes.Refuse("the data's terms were settled when it was reduced, and must be given then", "formula", "quadratic")
	case o.Rare > 0 && o.Rare != was.Rare:
		return nil, notes.Refuse("the data's levels were settled when it was reduced, and rare ones must be pooled then", "rare")
	case o.NoIntercept && was.Intercept:
		return nil, notes.Refuse("the data was reduced with an intercept", "no_intercept")
	case slices.ContainsFunc(factors, func(i int) bool { return !was.Predictors[i].IsText() }):
		return nil, notes.Refuse("the data was not reduced with these columns as categories", "factor")
	case slices.ContainsFunc(dates, func(i int) bool { return was.Predictors[i].Date == "" }):
		return nil, notes.Refuse("the data was not reduced with these columns as dates", "date")
	}
	return d, cmp.Or(errFactors, errDates)
}
