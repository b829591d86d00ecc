package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// Average averages over the models of a family, each weighted by exp(−criterion/2). The criterion is BIC, EBIC, AIC,
// AICc or GPrior. The default is BIC, unless some model has over three quarters as many columns as there are rows, or the
// family has over 2e13 models; then it is GPrior.
//
// [MethodAuto] goes through every model if that is about a second's work for one core, and otherwise samples. Sampling
// gets less work still, or up to 30 seconds' if [Options.Precision] is set. None of this depends on the machine.
// [MethodExact] refuses a family that would take over an hour with a [*TooLongError].
//
// If only the held-out rows or the folds fail, it returns the model with the error.
func Average(ctx context.Context, source Source, o Options) (*Model, error) {
	if o.Search != "" && o.Search != Auto {
		return nil, optionError("an average takes every model, and has no search", "search")
	}
	o.NBest = cmp.Or(o.NBest, usualNBest)
	o.averages = true
	j, err := newJob(ctx, source, o)
	if err != nil {
		return nil, err
	}
	c, err := j.candidates(ctx, j.options.MaxSize)
	if err != nil {
		return nil, err
	}
	if err := j.checkKept(c.family, true); err != nil {
		return nil, err
	}
	plan, err := j.planAverage(ctx, c.family)
	if err != nil {
		return nil, j.explain(err, c.family)
	}

	timed, end := j.startSearch(ctx)
	defer end()
	average, err := j.runOwn(ctx, timed, plan)
	if err != nil {
		return nil, j.explain(err, c.family)
	}
	m, err := j.averaged(ctx, c, average)
	if err != nil {
		return nil, err
	}
	return j.conclude(ctx, timed, m, j.averaging(timed, c, plan, average))
}

// An Averaging is how a model was averaged. Its JSON is that of the command's average.
type Averaging struct {
	// Inclusion is, by column, the weight of the models that hold it.
	Inclusion map[string]float64 `json:"inclusion"`
	// Coefficients count as 0 in a model that lacks the column.
	Coefficients map[string]float64 `json:"coefficients"`
	// StandardErrors are those of the coefficients. They count the choice of model.
	StandardErrors map[string]float64 `json:"standard_errors"`
	Intercept      *float64           `json:"intercept"` // nil if the means are not known
	Models         []Weighted         `json:"models"`    // the best, best first; of a sample, the best that it visited

	Method Method   `json:"method"` // MethodExact or MethodSample
	G      *float64 `json:"g"`      // nil unless the criterion is GPrior
	// InclusionError has the standard errors that sampling leaves in the inclusions. They are 0 for an exact average.
	InclusionError map[string]float64 `json:"inclusion_error"`
	Steps          int                `json:"steps,omitempty"` // that the sampler took
	Interrupted    bool               `json:"interrupted"`     // whether it was stopped
	Report

	held map[string]float64 // for a sample, the weight of the visited models that hold each column
}

// Weighted is a model with its share of an average.
type Weighted struct {
	Entry
	Weight float64 `json:"weight"`
}

// leastInclusion is the weight below which the models that were skipped as negligible could change a
// coefficient's mean over those that hold it.
const leastInclusion = 1e-8

// WhereIncluded returns a column's coefficient averaged over just the models that hold it, or NaN if those
// weigh too little to tell.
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

// averaged returns the model of an average, which is yet to be concluded.
func (j *job) averaged(ctx context.Context, c candidates, average search.Averaged) (*Model, error) {
	columns := j.columnsOf(c.pool)
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(average.Inclusion[b], average.Inclusion[a]) })
	byName := func(values []float64) map[string]float64 {
		named := make(map[string]float64, len(columns))
		for _, column := range columns {
			named[j.columnNames[column]] = values[column]
		}
		return named
	}
	a := &Averaging{
		Inclusion:      byName(average.Inclusion),
		Coefficients:   byName(average.Coefficients),
		StandardErrors: byName(average.StandardErrors),
		InclusionError: byName(make([]float64, len(j.columnNames))),
		Intercept:      ifFinite(average.Intercept),
		Method:         MethodExact,
		Report:         Report{Criterion: average.Criterion, LogModels: c.family.LogTotal(), Bounded: c.family.Bounded(), Candidates: j.namesOf(columns)},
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
		j.notes.add(samplingNotes(s, j.options.Precision > 0 || s.Work >= mostBudget)...)
	}
	for i, best := range average.Models {
		a.Models = append(a.Models, Weighted{j.entry(best, average.Criterion), average.Weights[i]})
	}
	j.noteChanceFits(c.family, len(columns), average)

	// A row's leverage is measured in the columns that have some weight, as far as the rows can tell them apart.
	rows, _ := j.problem.Dims()
	main := slices.DeleteFunc(slices.Clone(columns[:min(len(columns), rows/4)]), func(column int) bool {
		return average.Inclusion[column] < leastMainInclusion || average.Coefficients[column] == 0
	})
	fit, origin, err := j.fitOf(c, average)
	if err != nil {
		return nil, err
	}
	origin.Main = main
	stored, err := j.store(ctx, fit, origin)
	return &Model{stored: stored, averaging: a}, err
}

// samplingNotes say why an estimate is worse than was asked for. Unless sampling had the largest budget, little was asked,
// and the standard errors say all.
func samplingNotes(s *search.Sampled, hadMost bool) (notes []Note) {
	worst := fmt.Sprintf("the largest standard error of an inclusion is %.2g", floats.Max(append([]float64{0}, s.InclusionError...)))
	if s.Interrupted {
		notes = append(notes, Note{Kind: NoteStopped, Text: "sampling was stopped early, and this is the estimate so far; " + worst, Warning: true})
	} else if !s.Precise && hadMost {
		notes = append(notes, Note{Kind: NoteImprecise, Text: "sampling spent its budget before it reached the precision; " + worst})
	}
	if s.Disagree && hadMost {
		notes = append(notes, Note{Kind: NoteDisagree, Text: "the sampler's chains disagree on the columns, so the inclusions may be off by more than their errors", Warning: true})
	}
	return notes
}

// noteChanceFits warns if the criterion rewards models for fitting the noise.
func (j *job) noteChanceFits(f *search.Family, columns int, average search.Averaged) {
	rows, _ := j.problem.Dims()
	by := average.Criterion
	canSaturate := largestSize(f) >= rows-3 && by != kernel.AICc
	switch {
	case by == kernel.GPrior:
	case j.hasLargeModels(f) && (canSaturate || 2*average.Rank > float64(rows)):
		text := fmt.Sprintf("%s favours models with nearly as many columns as rows, which fit the noise and predict badly", by)
		j.notes.add(Note{Kind: NoteInterpolates, Text: text, Warning: true})
	case columns >= rows && by != kernel.EBIC:
		j.notes.add(Note{Kind: NoteChanceFits, Text: fmt.Sprintf("with as many candidates as rows, %s gives weight to columns that fit by chance", by), Warning: true})
	}
}

const leastMainInclusion = 0.05
