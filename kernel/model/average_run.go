package model

import (
	"cmp"
	"context"
	"time"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// Under a timeout, the job's own sampling ends after ownShare of the time if folds follow. Their sampling gets foldsShare
// of what is then left, and the rest is for reducing their rows and predicting them.
const ownShare, foldsShare = 0.5, 0.6

// run carries out the plan on some rows.
func (p averagePlan) run(ctx context.Context, problem *kernel.Problem) (search.Averaged, error) {
	if p.samples {
		return search.Sample(ctx, problem, p.family, p.options)
	}
	if !p.samplesErrors || !p.options.StandardErrors {
		return search.Average(ctx, problem, p.family, p.options)
	}
	quiet := p.options
	quiet.Progress = nil
	quiet.Sampling.Precision = errorsPrecision
	quiet.Sampling.UsualBudget = 0
	sample, err := search.Sample(ctx, problem, p.family, quiet)
	trusted := err == nil && sample.Sampled.Precise
	if trusted {
		p.options.StandardErrors = false
		p.options.Prior.G = sample.G
	}
	average, err := search.Average(ctx, problem, p.family, p.options)
	if trusted {
		average.StandardErrors = sample.StandardErrors
	}
	return average, err
}

// runOwn carries out the plan on the job's own rows. timed is the context that Timeout and Stop end.
func (j *job) runOwn(ctx, timed context.Context, p averagePlan) (search.Averaged, error) {
	switch {
	case !p.samples && p.exactWork <= trifle && !j.options.mustBeExact():
		timed = ctx
	case p.samples && j.sample != nil:
		var release func()
		timed, release = within(timed, j.shareOfTime(timed, ownShare))
		defer release()
	}
	average, err := p.run(timed, j.problem)
	if err != nil && timed.Err() != nil && ctx.Err() == nil {
		return average, errUnfinished(err)
	}
	return average, cmp.Or(ctx.Err(), err)
}

// shareOfTime returns a share of the time that Timeout leaves, or 0 if there is no Timeout.
func (j *job) shareOfTime(timed context.Context, share float64) time.Duration {
	deadline, ok := timed.Deadline()
	if !ok || j.options.Timeout == 0 {
		return 0
	}
	return max(1, time.Duration(share*float64(time.Until(deadline))))
}

// within limits a context to a time, unless that is 0.
func within(ctx context.Context, limit time.Duration) (_ context.Context, release func()) {
	if limit == 0 {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, limit)
}

// averaging returns the method of an average that has had this result. timed is the context that Timeout and Stop end.
func (j *job) averaging(timed context.Context, c candidates, own averagePlan, average search.Averaged) method {
	count := cmp.Or(j.options.folds(), usualFolds)
	p, work := j.planFolds(own, average, count)
	rounds := (count + j.options.workers() - 1) / j.options.workers()
	limit, hasTime := time.Duration(0), timed.Err() == nil
	if p.samples {
		limit = j.shareOfTime(timed, foldsShare/float64(rounds))
	} else if left := j.shareOfTime(timed, 1); left > 0 {
		hasTime = hasTime && float64(count)*p.seconds <= overestimate*left.Seconds()
	}

	fit := func(ctx context.Context, j *job) (design.Model, error) {
		limited, release := within(ctx, limit)
		defer release()
		average, err := p.run(limited, j.problem)
		if err != nil {
			return design.Model{}, j.explain(err, p.family)
		}
		fit, origin, err := j.fitOf(c, average)
		if err != nil {
			return design.Model{}, err
		}
		return j.data.reduction.Model(ctx, fit, origin)
	}
	return method{fit: fit, work: 1e9 * work, samples: p.samples, finished: hasTime}
}
