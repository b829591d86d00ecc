package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// longestAverage is the most seconds that an average may be expected to take, unless it is forced.
const longestAverage = 3600

// Average averages over every model of a family, each weighted by exp(−criterion/2). The criterion is BIC,
// EBIC, AIC or AICc. A family that would take over an hour is refused with a [*TooLongError].
//
// If only the held-out rows or the folds fail, it returns the model with the error.
func Average(ctx context.Context, source Source, o Options) (*Model, error) {
	if o.Search != "" && o.Search != Auto {
		return nil, optionError("an average takes every model, and has no search", "search")
	}
	o.NBest = cmp.Or(o.NBest, usualNBest)
	j, err := newJob(ctx, source, o)
	if err != nil {
		return nil, err
	}
	c, err := j.candidates(ctx, j.options.MaxSize)
	if err != nil {
		return nil, err
	}
	err = j.checkKept(c.family, true)
	var seconds float64
	if err == nil {
		seconds, err = search.AverageSeconds(ctx, j.problem, c.family, j.searchOptions())
	}
	if err == nil && !j.options.Force {
		err = j.refuseLong(ctx, c.family, seconds)
	}
	if err != nil {
		return nil, j.explain(err, c.family)
	}

	averaging, end := j.startSearch(ctx)
	defer end()
	average, err := search.Average(averaging, j.problem, c.family, j.searchOptions())
	if err != nil && averaging.Err() != nil && ctx.Err() == nil {
		return nil, &Error{Text: "the time ran out, and part of a family gives no average", Options: []string{"timeout", "max_size"}, Err: err}
	} else if err != nil {
		return nil, j.explain(err, c.family)
	}
	m, err := j.averaged(ctx, c, average)
	if err != nil {
		return nil, err
	}
	return j.conclude(ctx, averaging, m, j.averaging(c, seconds))
}

// averaging returns the method of an average that was expected to take so many seconds.
func (j *job) averaging(c candidates, seconds float64) method {
	fit := func(ctx context.Context, j *job) (design.Model, error) {
		average, err := search.Average(ctx, j.problem, c.family, j.searchOptions())
		if err != nil {
			return design.Model{}, j.explain(err, c.family)
		}
		return j.data.reduction.Model(ctx, fitOf(average), design.Origin{Averaged: true})
	}
	isa, _ := simd.Named(string(j.data.machine.ISA)) // it has been checked
	return method{fit: fit, work: 1e9 * seconds * float64(j.options.workers()) / isa.Slowdown(), finished: true}
}

// refuseLong returns an error for a family that would take hours, with a size limit that would not.
func (j *job) refuseLong(ctx context.Context, f *search.Family, seconds float64) error {
	if seconds <= longestAverage {
		return nil
	}
	refusal := &TooLongError{LogModels: f.LogTotal(), Seconds: seconds, MaxSize: -1}
	if j.options.ReadModels != nil {
		return refusal
	}
	for _, size := range f.Sizes() {
		smaller, err := j.candidates(ctx, &size)
		if err != nil {
			break
		}
		quick, err := search.AverageSeconds(ctx, j.problem, smaller.family, j.searchOptions())
		if err != nil || quick > longestAverage/10 {
			break
		}
		refusal.MaxSize, refusal.QuickSeconds = size, quick
	}
	return refusal
}

// An Averaging is how a model was averaged. Its JSON is that of the command's average.
type Averaging struct {
	// Inclusion is, by column, the weight of the models that hold it.
	Inclusion map[string]float64 `json:"inclusion"`
	// Coefficients count as 0 in a model that lacks the column.
	Coefficients map[string]float64 `json:"coefficients"`
	Intercept    *float64           `json:"intercept"` // nil if the means are not known
	Models       []Weighted         `json:"models"`    // the best, best first
	Report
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
	if !(a.Inclusion[column] > leastInclusion) {
		return math.NaN()
	}
	return a.Coefficients[column] / a.Inclusion[column]
}

// averaged returns the model of an average, which is yet to be concluded.
func (j *job) averaged(ctx context.Context, c candidates, average search.Averaged) (*Model, error) {
	columns := j.columnsOf(c.pool)
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(average.Inclusion[b], average.Inclusion[a]) })
	a := &Averaging{
		Inclusion:    map[string]float64{},
		Coefficients: map[string]float64{},
		Intercept:    ifFinite(average.Intercept),
		Report:       Report{Criterion: average.Criterion, LogModels: c.family.LogTotal(), Candidates: j.namesOf(columns)},
	}
	for _, column := range columns {
		a.Inclusion[j.columnNames[column]] = average.Inclusion[column]
		a.Coefficients[j.columnNames[column]] = average.Coefficients[column]
	}
	for i, best := range average.Models {
		a.Models = append(a.Models, Weighted{j.entry(best, average.Criterion), average.Weights[i]})
	}
	if rows, _ := j.problem.Dims(); len(columns) >= rows && average.Criterion != kernel.EBIC {
		j.notes.add(Note{Kind: NoteChanceFits, Text: fmt.Sprintf("with as many candidates as rows, %s gives weight to columns that fit by chance", average.Criterion), Warning: true})
	}

	// A row's leverage is measured in the columns that have some weight, as far as the rows can tell them apart.
	rows, _ := j.problem.Dims()
	main := slices.DeleteFunc(slices.Clone(columns[:min(len(columns), rows/4)]), func(column int) bool {
		return average.Inclusion[column] < leastMainInclusion || average.Coefficients[column] == 0
	})
	stored, err := j.store(ctx, fitOf(average), design.Origin{Pool: c.pool, Averaged: true, Main: main})
	return &Model{stored: stored, averaging: a}, err
}

const leastMainInclusion = 0.05

// fitOf returns an average as one fit. Its RSS and rank are the means of its models'.
func fitOf(average search.Averaged) kernel.Fit {
	fit := kernel.Fit{Score: kernel.Score{RSS: average.RSS, Rank: int(math.Round(average.Rank))}, Intercept: average.Intercept}
	for column, coefficient := range average.Coefficients {
		if coefficient != 0 {
			fit.Model = append(fit.Model, column)
			fit.Coefficients = append(fit.Coefficients, coefficient)
		}
	}
	return fit
}
