package model

import (
	"context"
	"math"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/fit"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// Average averages over the models of a family, each weighted by exp(−criterion/2). The criterion is BIC, EBIC, AIC,
// AICc or GPrior. The default is BIC, unless some model has over three quarters as many columns as there are rows, or the
// family has over 2e13 models; then it is GPrior.
//
// [MethodAuto] goes through every model if that is about a second's work for one core, and otherwise samples. Sampling
// gets less work still, or up to 30 seconds of work if [Options.Precision] is set. None of this depends on the machine.
// [MethodExact] refuses a family that would take over an hour with a [*TooLongError].
//
// If only the held-out rows or the folds fail, it returns the model with the error.
func Average(ctx context.Context, source Source, o Options) (*Model, error) {
	if o.Search != "" && o.Search != Auto {
		return nil, publicError(notes.BadOption("an average takes every model, and has no search", "search"))
	}
	if err := notes.CheckChoice("criterion", "the criterion", o.Criterion, kernel.BIC, kernel.EBIC, kernel.AIC, kernel.AICc, kernel.GPrior); err != nil {
		return nil, publicError(err)
	}
	return runJob(ctx, averaging, source, o, func(j *job) (*Model, error) {
		p, err := j.fitter.Input.Average(ctx, j.fitter.ExactWork(ctx))
		if err != nil {
			return nil, err
		}
		f, err := j.fitter.Average(ctx, p)
		if err != nil {
			return nil, err
		}
		a := j.newAveraging(p, *f.Average)
		return j.conclude(ctx, f, &Model{averaging: a}, &a.Report)
	})
}

// An Averaging is how a model was averaged. Its JSON is what the command's average prints.
type Averaging struct {
	// Inclusion is, by column, the weight of the models that hold it.
	Inclusion map[string]float64 `json:"inclusion"`
	// Coefficients count as 0 in a model that lacks the column.
	Coefficients map[string]float64 `json:"coefficients"`
	// StandardErrors has each coefficient's standard error, which counts the choice of model.
	StandardErrors map[string]float64 `json:"standard_errors"`
	Intercept      *float64           `json:"intercept"` // nil if the means are not known
	Models         []Weighted         `json:"models"`    // the best, best first; of a sample, the best that it visited

	Method Method   `json:"method"` // MethodExact or MethodSample
	G      *float64 `json:"g"`      // nil unless the criterion is GPrior
	// InclusionError has the standard errors that sampling leaves in the inclusions. They are 0 for an exact average.
	InclusionError map[string]float64 `json:"inclusion_error"`
	Steps          int                `json:"steps,omitempty"` // that the sampler took
	Interrupted    bool               `json:"interrupted"`     // whether the sampler was stopped
	Report

	held map[string]float64 // for a sample, the weight of the visited models that hold each column
}

// Weighted is a model with its share of an average.
type Weighted struct {
	Entry
	Weight float64 `json:"weight"`
}

// leastInclusion is the weight below which the models that were skipped as negligible could change a
// coefficient's mean over the models that hold its column.
const leastInclusion = 1e-8

// WhereIncluded returns a column's coefficient averaged over just the models that hold it, or NaN if those
// models weigh too little to tell.
func (a *Averaging) WhereIncluded(column string) float64 {
	weight := a.Inclusion[column]
	if a.held != nil {
		weight = a.held[column]
	}
	if !(weight > leastInclusion) {
		return math.NaN()
	}
	return a.Coefficients[column] / weight
}

func (j *job) newAveraging(p plan.Plan, average search.Averaged) *Averaging {
	all := j.fitter.Input.Shape.Columns
	byName := func(values []float64) map[string]float64 {
		named := make(map[string]float64, len(p.Candidates.Columns))
		for _, column := range p.Candidates.Columns {
			named[all[column]] = values[column]
		}
		return named
	}
	a := &Averaging{
		Inclusion:      byName(average.Inclusion),
		Coefficients:   byName(average.Coefficients),
		StandardErrors: byName(average.StandardErrors),
		InclusionError: byName(make([]float64, len(all))),
		Intercept:      design.IfFinite(average.Intercept),
		Method:         MethodExact,
		Report:         j.newReport(p, fit.BySureness(p.Candidates, average)),
	}
	if average.G > 0 {
		a.G = &average.G
	}
	if s := average.Sampled; s != nil {
		a.Method = MethodSample
		a.InclusionError = byName(s.InclusionError)
		a.held = byName(s.Held)
		a.Steps = s.Steps
		a.Interrupted = s.Interrupted
	}
	for i, best := range average.Models {
		a.Models = append(a.Models, Weighted{j.entry(best, p), average.Weights[i]})
	}
	return a
}
