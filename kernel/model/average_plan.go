package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

const (
	// longestAverage is the most seconds that an exact average may be expected to take, unless it is forced. From
	// longAverage on, a note says that sampling is quicker.
	longestAverage, longAverage = 3600, 120
	// longestGPrior is the most work that goes into an exact average by GPrior unasked, in seconds of one core.
	longestGPrior = 5
	// Exact standard errors can take four times as long as the rest of an average. Where that takes over longestErrors
	// seconds of one core, they are sampled to errorsPrecision.
	longestErrors, errorsPrecision = 20, 0.002
	// A fold needs only good predictions, which come sooner than good inclusions. It samples to foldPrecision times the
	// job's precision, for at most foldBudget seconds of one core, or as long as foldSteps take.
	foldPrecision, foldBudget, foldSteps = 3, 0.4, 6400
	usualPrecision                       = 0.005
)

// An averagePlan is how a family is to be averaged.
type averagePlan struct {
	family        *search.Family
	options       search.Options
	samples       bool
	samplesErrors bool    // whether an exact average may have its standard errors from a sample
	seconds       float64 // that an exact average would take
}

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

func largestSize(f *search.Family) int { return slices.Max(f.Sizes()) }

// hasLargeModels reports whether some model has so many columns for the rows that a likelihood may let it fit the noise.
func (j *job) hasLargeModels(f *search.Family) bool {
	rows, _ := j.problem.Dims()
	return 4*largestSize(f) > 3*rows
}

// mustBeExact reports whether the options rule out sampling.
func (o Options) mustBeExact() bool { return o.Method == MethodExact || o.Force || o.ReadModels != nil }

// planAverage settles the criterion and the method.
func (j *job) planAverage(ctx context.Context, f *search.Family) (p averagePlan, err error) {
	o := j.options
	p = averagePlan{family: f, options: j.searchOptions()}
	p.options.StandardErrors = true
	p.options.Prior = search.Prior{G: o.G, Uniform: o.ModelPrior == PriorUniform, ExpectedSize: o.ExpectedSize}
	p.options.Sampling = search.Sampling{Seed: o.seed(), Precision: cmp.Or(o.Precision, usualPrecision)}
	if o.Criterion == "" && (o.hasPrior() || j.hasLargeModels(f)) {
		p.options.Criterion = kernel.GPrior
	}
	p.seconds, err = search.AverageSeconds(ctx, j.problem, f, p.options)
	if err != nil {
		return p, err
	}

	switch {
	case o.mustBeExact() && !o.Force:
		err = j.refuseLong(ctx, p)
	case o.mustBeExact():
	case p.options.Criterion == kernel.GPrior:
		p.samples = o.Method == MethodSample || j.workOf(p.seconds) > longestGPrior
	case p.seconds > longestAverage:
		p.samples = true
		p.options.Criterion = cmp.Or(o.Criterion, kernel.GPrior)
	case o.Method == MethodSample:
		p.samples = true
	case p.seconds > longAverage:
		text := fmt.Sprintf("going through every model will take about %.0f minutes, and sampling them would take seconds", p.seconds/60)
		j.notes.add(Note{Kind: NoteLongAverage, Text: text})
	}
	p.samplesErrors = o.ReadModels == nil && j.workOf(p.seconds) > longestErrors
	if p.samples && o.Progress != nil {
		p.options.Progress = func(now search.Progress) {
			j.report(Progress{Done: now.Done, Sampling: true, Best: math.NaN(), Bound: math.Inf(-1)})
		}
	}
	return p, err
}

// workOf returns the seconds of one core with AVX-512, for those of the job's machine.
func (j *job) workOf(seconds float64) float64 {
	isa, _ := simd.Named(string(j.data.machine.ISA)) // it has been checked
	return seconds * float64(j.options.workers()) / isa.Slowdown()
}

// refuseLong returns an error for an exact average that would take hours, with a size limit that would not.
func (j *job) refuseLong(ctx context.Context, p averagePlan) error {
	if p.seconds <= longestAverage {
		return nil
	}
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

// averaging returns the method of an average that has had this result. Each fold estimates its own g. Unless sampling is
// ruled out, the folds of a long exact average are sampled.
func (j *job) averaging(c candidates, p averagePlan, average search.Averaged) method {
	rows, columns := j.problem.Dims()
	const stepEntries, rowsForEntry = 3, 20 // a step costs about so many nanoseconds for each column, and one more for so many rows
	budget := max(foldBudget, dense.Work(foldSteps, columns, stepEntries+min(rows, columns)/rowsForEntry)/1e9)
	work, finished := j.workOf(p.seconds), true
	switch {
	case p.samples:
		work, finished = min(budget, average.Sampled.Work), !average.Sampled.Interrupted
	case work > budget && !j.options.mustBeExact():
		work, p.samples = budget, true
	}
	p.options.Progress = nil
	p.options.Keep = 1
	p.options.StandardErrors = false
	p.options.Sampling.Precision *= foldPrecision
	if p.samples {
		p.options.Sampling.Budget = budget
	}
	fit := func(ctx context.Context, j *job) (design.Model, error) {
		average, err := p.run(ctx, j.problem)
		if err != nil {
			return design.Model{}, j.explain(err, p.family)
		}
		fit, origin, err := j.fitOf(c, average)
		if err != nil {
			return design.Model{}, err
		}
		return j.data.reduction.Model(ctx, fit, origin)
	}
	return method{fit: fit, work: 1e9 * work, finished: finished}
}
