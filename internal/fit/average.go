package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// Under a timeout, the job's own sampling ends after ownShare of the time if folds may follow, and so does an exact
// average that nobody asked for. The folds' sampling gets foldsShare of what is then left, and the rest is for
// reducing their rows and predicting them.
const ownShare, foldsShare = 0.5, 0.6

// errUnaffordable ends an exact average that nobody asked for, when its share of the time has passed. Sampling then gets
// the rest.
var errUnaffordable = errors.New("postsel: an exact average has passed its share of the time")

// Average carries out the plan of an average.
func (j Job) Average(ctx context.Context, p plan.Plan) (Fit, error) {
	if j.Input.Options.MustBeExact() {
		if err := j.admitExact(ctx, p); err != nil {
			return Fit{}, err
		}
	}
	average, err := j.runInTime(ctx, p)
	if errors.Is(err, errUnaffordable) {
		p.Engine = plan.Sample
		average, err = j.runInTime(ctx, p)
	}
	if err != nil {
		return Fit{}, explain(err, j.Input, p, j.Problem)
	}
	sampled := 0.0
	if s := average.Sampled; s != nil {
		sampled = s.Work
		j.noteSampling(s)
	}
	j.noteChanceFits(p.Candidates, average)

	coefficients, origin, err := asOneFit(j.Problem, p.Candidates, average)
	if err != nil {
		return Fit{}, err
	}
	origin.HeldOut = j.HeldOut
	origin.Main = mainColumns(p.Candidates, average, j.Input.Shape.Rows)
	model, err := j.Reduction.Model(ctx, coefficients, origin)
	return Fit{Model: model, Average: &average, Fold: j.averageFold(j.Input.AverageFold(p, sampled))}, err
}

// runInTime runs the plan on the job's own rows, in its share of the time.
func (j Job) runInTime(ctx context.Context, p plan.Plan) (search.Averaged, error) {
	timed := j.start()
	p.Options = j.withProgress(p.Options)
	if p.Engine == plan.Sample && p.Options.Progress != nil {
		p.Options.Progress = func(now search.Progress) { j.Input.Book.Report(notes.Progress{Done: now.Done, Sampling: true}) }
	}
	isUnasked := p.Engine == plan.Average && !j.Input.Options.MustBeExact()
	switch {
	case isUnasked && p.Work <= plan.TrivialWork:
		timed = ctx
	case isUnasked || p.Engine == plan.Sample && j.Input.Options.MayFold():
		var release func()
		timed, release = within(timed, j.Timer.share(ownShare))
		defer release()
	}
	average, err := runAverage(timed, j.Problem, p)
	switch {
	case err == nil || timed.Err() == nil || ctx.Err() != nil:
	case isUnasked:
		return average, errUnaffordable
	default:
		return average, unfinishedError(err)
	}
	return average, cmp.Or(ctx.Err(), err)
}

// runAverage runs a plan's engine on some rows.
func runAverage(ctx context.Context, problem *kernel.Problem, p plan.Plan) (search.Averaged, error) {
	family, options := p.Candidates.Family, p.Options
	if p.Engine == plan.Sample {
		return search.Sample(ctx, problem, family, options)
	}
	if !p.SamplesErrors || !options.StandardErrors {
		return search.Average(ctx, problem, family, options)
	}
	forErrors := options
	forErrors.Progress = nil
	forErrors.Sampling.Precision = plan.ErrorsPrecision
	forErrors.Sampling.UsualBudget = 0
	sample, err := search.Sample(ctx, problem, family, forErrors)
	if err != nil || !sample.Sampled.Precise {
		return search.Average(ctx, problem, family, options)
	}
	options.StandardErrors = false
	options.Prior.G = sample.G
	average, err := search.Average(ctx, problem, family, options)
	average.StandardErrors = sample.StandardErrors
	return average, err
}

// averageFold returns the fold of an average, which has its share of the time that is left.
func (j Job) averageFold(p plan.Plan) Fold {
	in := j.Input
	count := in.Options.LikelyFolds()
	hasTime := j.Timer.Start().Err() == nil
	var limit time.Duration
	if p.Engine == plan.Sample {
		rounds := (count + j.Machine.Cores() - 1) / j.Machine.Cores()
		limit = j.Timer.share(foldsShare / float64(rounds))
	} else if left := j.Timer.share(1); left > 0 {
		hasTime = hasTime && float64(count)*p.Work*j.secondsPerWork() <= overestimate*left.Seconds()
	}
	return Fold{Plan: p, HasTime: hasTime, Fit: func(ctx context.Context, rows *design.Reduction) (design.Model, error) {
		problem, err := rows.Problem()
		if err != nil {
			return design.Model{}, err
		}
		limited, release := within(ctx, limit)
		defer release()
		average, err := runAverage(limited, problem, p)
		if err != nil {
			return design.Model{}, explain(err, in, p, problem)
		}
		coefficients, origin, err := asOneFit(problem, p.Candidates, average)
		if err != nil {
			return design.Model{}, err
		}
		return rows.Model(ctx, coefficients, origin)
	}}
}

// noteSampling says why an estimate is worse than was asked for. Unless sampling had the largest budget, little was asked,
// and the standard errors say all.
func (j Job) noteSampling(s *search.Sampled) {
	book := j.Input.Book
	hadMost := j.Input.Options.Precision > 0 || s.Work >= plan.MostBudget
	worst := fmt.Sprintf("the largest standard error of an inclusion is %.2g", slices.Max(append([]float64{0}, s.InclusionError...)))
	if s.Interrupted {
		book.Add(notes.Note{Kind: "stopped", Text: "sampling was stopped early, and this is the estimate so far; " + worst, Warning: true})
	} else if !s.Precise && hadMost {
		book.Add(notes.Note{Kind: "imprecise", Text: "sampling spent its budget before it reached the precision; " + worst})
	}
	if s.Disagree && hadMost {
		const text = "the sampler's chains disagree on the columns, so the inclusions may be off by more than their errors"
		remedies := []notes.Remedy{{Option: "seed", Effect: "gives another sample to compare"}, {Option: "exclude", Effect: "narrows the family"}}
		book.Add(notes.Note{Kind: "disagree", Text: text, Warning: true, Remedies: remedies})
	}
}

// noteChanceFits warns if the criterion rewards models for fitting the noise.
func (j Job) noteChanceFits(c plan.Candidates, average search.Averaged) {
	shape, by := j.Input.Shape, average.Criterion
	canSaturate := slices.Max(c.Family.Sizes()) >= shape.Rows-3 && by != kernel.AICc
	switch {
	case by == kernel.GPrior:
	case shape.HasLargeModels(c.Family) && (canSaturate || 2*average.Rank > float64(shape.Rows)):
		text := fmt.Sprintf("%s favours models with nearly as many columns as rows, which fit the noise and predict badly", by)
		remedies := []notes.Remedy{{Option: "criterion", Value: "gprior", Effect: "does not"}, {Option: "max_size", Effect: "can rule them out"}}
		j.Input.Book.Add(notes.Note{Kind: "interpolates", Text: text, Warning: true, Remedies: remedies})
	case len(c.Columns) >= shape.Rows && by != kernel.EBIC:
		text := fmt.Sprintf("with as many candidates as rows, %s gives weight to columns that fit by chance", by)
		remedies := []notes.Remedy{{Option: "criterion", Value: "gprior", Effect: "pays for their number, and so does ebic"}}
		j.Input.Book.Add(notes.Note{Kind: "chance_fits", Text: text, Warning: true, Remedies: remedies})
	}
}
