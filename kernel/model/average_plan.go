package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// Work is in seconds of one core with AVX-512. It is counted from the sizes of the data and the family, and never
// timed, so a plan is the same on every machine.
const (
	// mostBICModels is the largest family whose default criterion is BIC. It has all subsets of 44 columns.
	mostBICModels = 2e13
	// usualExactWork is the most that goes into an exact average unasked.
	usualExactWork = 1
	// Under a timeout an exact average starts unasked only if its work is at most safeShare of the time. One slow core
	// then finishes it too. Up to trifle it always starts, and is not stopped.
	safeShare, trifle = 0.02, 1e-3
	// Standard errors make an exact average up to errorsFactor times as long. Where it has over mostErrorsWork without
	// them, they are sampled to errorsPrecision.
	errorsFactor, mostErrorsWork, errorsPrecision = 4, 20, 0.002

	// Sampling ends at usualPrecision, or when it has spent leastBudget and budgetForValue for each value of the reduced
	// data. A precision that was asked for gets mostBudget.
	usualPrecision, leastBudget, budgetForValue, mostBudget = 0.005, 0.15, 5e-7, 30
	// A fold needs only good predictions, which come sooner than good inclusions. It samples to foldPrecision times the
	// job's precision, and gets foldShare of the job's budget; or up to mostFoldBudget, if a precision was asked for.
	foldPrecision, foldShare, mostFoldBudget = 3, 0.1, 0.4
	// A fold needs no standard errors, so it runs fewer chains, which each get further.
	ownChains, foldChains = 16, 4
	// Sampling may pass its budget by a factor of overrun, since the chains look at it only between rounds.
	overrun = 1.5
)

// These are seconds of the machine at hand. They guard a user's time, and change no result.
const (
	// An exact average that would take over longestAverage must be forced. From longAverage on, a note announces it.
	longestAverage, longAverage = 3600, 120
	// An estimate of the time may be too high by a factor of overestimate.
	overestimate = 3
)

// An averagePlan is how a family is to be averaged.
type averagePlan struct {
	family        *search.Family
	options       search.Options
	samples       bool
	samplesErrors bool // whether an exact average may have its standard errors from a sample
	// exactWork is that of an exact average, and seconds the time that it would take on this machine.
	exactWork, seconds float64
}

func largestSize(f *search.Family) int { return slices.Max(f.Sizes()) }

// hasLargeModels reports whether some model has so many columns for the rows that a likelihood may let it fit the noise.
func (j *job) hasLargeModels(f *search.Family) bool {
	rows, _ := j.problem.Dims()
	return 4*largestSize(f) > 3*rows
}

// mustBeExact reports whether the options rule out sampling.
func (o Options) mustBeExact() bool { return o.Method == MethodExact || o.Force || o.ReadModels != nil }

// averageCriterion returns the criterion that the options name, or else the default for the family.
func (j *job) averageCriterion(f *search.Family) kernel.Criterion {
	o := j.options
	isVast := f.LogTotal() > math.Log(mostBICModels) && !o.mustBeExact()
	if o.hasPrior() || j.hasLargeModels(f) || isVast {
		return cmp.Or(o.Criterion, kernel.GPrior)
	}
	return cmp.Or(o.Criterion, kernel.BIC)
}

// usualBudget returns the work that sampling gets, unless a precision is asked for.
func (j *job) usualBudget() float64 {
	rows, columns := j.problem.Dims()
	return min(mostBudget, leastBudget+budgetForValue*dense.Work(min(rows, columns), columns, 1))
}

// affords reports whether exact work may start unasked, if it is one of so many equal parts of the job.
func (o Options) affords(work float64, parts int) bool {
	return o.Timeout == 0 || work <= trifle || work*float64(parts) <= safeShare*o.Timeout
}

// planAverage settles the criterion, the method and the budget.
func (j *job) planAverage(ctx context.Context, f *search.Family) (p averagePlan, err error) {
	o := j.options
	p = averagePlan{family: f, options: j.searchOptions()}
	p.options.Criterion = j.averageCriterion(f)
	p.options.StandardErrors = true
	p.options.Prior = search.Prior{G: o.G, Uniform: o.ModelPrior == PriorUniform, ExpectedSize: o.ExpectedSize}
	p.options.Sampling = search.Sampling{Seed: o.seed(), Precision: usualPrecision, Budget: mostBudget, UsualBudget: j.usualBudget(), Chains: ownChains}
	if o.Precision > 0 {
		p.options.Sampling.Precision = o.Precision
		p.options.Sampling.UsualBudget = 0
	}
	p.seconds, err = search.AverageSeconds(ctx, j.problem, f, p.options)
	if err != nil {
		return p, err
	}
	p.exactWork = j.workOf(p.seconds)

	if o.mustBeExact() {
		p.samplesErrors = o.ReadModels == nil && p.exactWork > mostErrorsWork
		return p, j.admitExact(ctx, p)
	}
	p.samples = o.Method == MethodSample || errorsFactor*p.exactWork > usualExactWork || !o.affords(errorsFactor*p.exactWork, 1)
	if p.samples && o.Progress != nil {
		p.options.Progress = func(now search.Progress) {
			j.report(Progress{Done: now.Done, Sampling: true, Best: math.NaN(), Bound: math.Inf(-1)})
		}
	}
	return p, nil
}

// workOf returns the seconds of one core with AVX-512, for those of the job's machine.
func (j *job) workOf(seconds float64) float64 {
	isa, _ := simd.Named(string(j.data.machine.ISA)) // it has been checked
	return seconds * float64(j.options.workers()) / isa.Slowdown()
}

// admitExact refuses an exact average that was asked for, if it would take too long, and announces a long one.
func (j *job) admitExact(ctx context.Context, p averagePlan) error {
	o := j.options
	switch {
	case p.seconds > longestAverage && !o.Force:
		return j.refuseLong(ctx, p)
	case o.Timeout > 0 && p.seconds > overestimate*o.Timeout:
		return errUnfinished(context.DeadlineExceeded)
	case p.seconds > longAverage && o.ReadModels == nil:
		text := fmt.Sprintf("going through every model will take about %.0f minutes, and sampling them would take a second", p.seconds/60)
		j.notes.add(Note{Kind: NoteLongAverage, Text: text})
	}
	return nil
}

// errUnfinished is the error of an exact average that has been stopped, or surely would be.
func errUnfinished(cause error) error {
	return &Error{Text: "the time is too short to go through every model, and part of a family gives no average", Options: []string{"timeout", "max_size", "method"}, Err: cause}
}

// refuseLong returns the error for an exact average that would take hours, with a size limit that would not.
func (j *job) refuseLong(ctx context.Context, p averagePlan) error {
	refusal := &TooLongError{LogModels: p.family.LogTotal(), Seconds: p.seconds, MaxSize: -1}
	if j.options.ReadModels != nil {
		return refusal
	}
	p.options.Prior.ExpectedSize = 0 // a smaller family may not allow it
	for _, size := range p.family.Sizes() {
		smaller, err := j.candidates(ctx, &size)
		if err != nil {
			break
		}
		quick, err := search.AverageSeconds(ctx, j.problem, smaller.family, p.options)
		if err != nil || quick > longestAverage/10 {
			break
		}
		refusal.MaxSize, refusal.QuickSeconds = size, quick
	}
	return refusal
}

// planFolds returns the plan of each of so many folds, after the job's own average, and the work of one. Each fold
// estimates its own g. Unless sampling is ruled out, the folds of all but a small family are sampled.
func (j *job) planFolds(p averagePlan, own search.Averaged, count int) (_ averagePlan, work float64) {
	budget := foldShare * j.usualBudget()
	sampling := budget
	switch {
	case own.Sampled == nil:
	case j.options.Precision > 0:
		budget = max(budget, min(foldShare*own.Sampled.Work, mostFoldBudget))
		sampling = budget
	case own.Sampled.Work > j.usualBudget()*overrun: // the chains needed it to reach their models, and so will a fold's
		sampling = own.Sampled.Work * foldChains / ownChains
	}
	isQuick := p.exactWork <= budget && j.options.affords(p.exactWork, count)
	p.samples = p.samples || !isQuick && !j.options.mustBeExact()
	p.options.Progress = nil
	p.options.Keep = 1
	p.options.StandardErrors = false
	p.options.Sampling.Precision *= foldPrecision
	p.options.Sampling.UsualBudget = budget
	p.options.Sampling.Chains = foldChains
	if p.samples {
		return p, sampling
	}
	return p, p.exactWork
}
