package plan

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// An ExactWork counts the work of going through a family for an average, without standard errors.
type ExactWork func(*search.Family, search.Options) (float64, error)

// Average returns the plan that averages the family: the criterion, whether to sample, and for how long.
func (in Input) Average(ctx context.Context, exactWork ExactWork) (Plan, error) {
	o := in.Options
	c, err := in.Candidates(ctx, true)
	if err != nil {
		return Plan{}, err
	}
	p := Plan{Candidates: c, Engine: Average, Options: in.searchOptions(in.averageCriterion(c.Family))}
	p.Options.Keep = cmp.Or(o.NBest, UsualListed)
	p.Options.Overall = true
	p.Options.StandardErrors = true
	if o.Prior != nil {
		p.Options.Prior = *o.Prior
	}
	p.Options.Sampling = search.Sampling{Seed: o.Seed, Precision: cmp.Or(o.Precision, usualPrecision), Budget: MostBudget, Chains: ownChains}
	if o.Precision == 0 {
		p.Options.Sampling.UsualBudget = in.usualBudget()
	}
	if err := in.checkKept(c.Family, p.Options); err != nil {
		return p, err
	}
	p.Work, err = exactWork(c.Family, p.Options)
	if err != nil {
		return p, in.Explain(err, c.Family, in.Shape.Rows)
	}

	withErrors := errorsFactor * p.Work
	switch {
	case o.MustBeExact():
		p.SamplesErrors = o.Models == nil && p.Work > mostErrorsWork
		if samplesG := p.Options.Criterion == kernel.GPrior && p.Options.Prior.G == 0; o.Precision > 0 && !samplesG {
			in.Book.Add(notes.Note{Kind: "ignored", Text: "an exact average has no sampling error", Remedies: []notes.Remedy{{Option: "precision", Effect: "is ignored"}}})
		}
	case o.Sample:
		p.Engine = Sample
	case withErrors > c.leastSampling(ownChains) && (withErrors > usualExactWork || !o.affords(withErrors, 1)):
		p.Engine = Sample
	}
	return p, nil
}

// leastSampling returns the work that so many chains need for any estimate. Each step scores every group, which is dear
// for a factor of many levels, whereas going through the family takes such a factor only a few times.
func (c Candidates) leastSampling(chains int) float64 {
	steps := 0.0
	for _, width := range c.widths {
		steps += groupSquareSteps*dense.Work(width, width, 1) + groupCubeSteps*dense.Work(width, width, width)
	}
	return float64(chains) * leastMoves * steps * stepWork
}

// MustBeExact reports whether the options rule out sampling.
func (o Options) MustBeExact() bool { return o.Exact || o.Force || o.Models != nil }

// affords reports whether exact work may start unasked, if it is one of so many equal parts of the job.
func (o Options) affords(work float64, parts int) bool {
	return o.Timeout == 0 || work <= TrivialWork || work*float64(parts) <= safeShare*o.Timeout
}

// HasLargeModels reports whether some model has so many columns for the rows that a likelihood may let it fit the noise.
func (s Shape) HasLargeModels(f *search.Family) bool {
	return float64(slices.Max(f.Sizes())) > largeShare*float64(s.Rows)
}

// averageCriterion returns the criterion that the options name, or else the default for the family.
func (in Input) averageCriterion(f *search.Family) kernel.Criterion {
	o := in.Options
	isVast := f.LogTotal() > math.Log(mostBICModels) && !o.MustBeExact()
	if o.Prior != nil || in.Shape.HasLargeModels(f) || isVast {
		return cmp.Or(o.Criterion, kernel.GPrior)
	}
	return cmp.Or(o.Criterion, kernel.BIC)
}

// usualBudget returns the work that sampling gets, unless a precision is asked for.
func (in Input) usualBudget() float64 {
	columns := len(in.Shape.Columns)
	return min(MostBudget, leastBudget+budgetForValue*dense.Work(min(in.Shape.Rows, columns), columns, 1))
}

// AverageFold returns the plan of each fold of an average. sampled is the work that the job's own sampling took, or 0.
// Each fold estimates its own g. Unless sampling is ruled out, the folds of all but a small family are sampled.
func (in Input) AverageFold(p Plan, sampled float64) Plan {
	budget := foldShare * in.usualBudget()
	sampling := budget // what a fold's sampling is expected to take
	switch {
	case sampled == 0:
	case in.Options.Precision > 0:
		budget = max(budget, min(foldShare*sampled, mostFoldBudget))
		sampling = budget
	case sampled > in.usualBudget()*overrun: // the job's chains needed that long to reach their models, and so will a fold's
		sampling = sampled * foldChains / ownChains
	}
	least := p.Candidates.leastSampling(foldChains)
	isQuick := p.Work <= least || p.Work <= budget && in.Options.affords(p.Work, in.Options.LikelyFolds())
	if p.Engine == Sample || !isQuick && !in.Options.MustBeExact() {
		p.Engine = Sample
		p.Work = max(sampling, least)
	}
	p.Options.Keep = 1
	p.Options.StandardErrors = false
	p.Options.Sampling.Precision *= foldPrecision
	p.Options.Sampling.UsualBudget = budget
	p.Options.Sampling.Chains = foldChains
	return p
}
