package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/auto"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

var searches = map[Search]func(context.Context, *kernel.Problem, *search.Family, search.Options) (search.Result, error){
	Auto: search.Auto, Backward: search.Backward, Forward: search.Forward, Stepwise: search.Stepwise, Exact: search.Exact,
}

// Select picks the best model of a family, and fits it.
//
// The default criterion is that of [search.Options]. If the candidates have products or powers it is BIC, or EBIC if they are
// over half as many as the rows.
//
// If only the held-out rows or the folds fail, it returns the model with the error.
func Select(ctx context.Context, source Source, o Options) (*Model, error) {
	if o.hasPrior() || o.Criterion == kernel.GPrior {
		return nil, optionError("gprior weighs the models of an average, and selects none", "criterion")
	}
	j, err := newJob(ctx, source, o)
	if err != nil {
		return nil, err
	}
	c, err := j.candidates(ctx, j.options.MaxSize)
	if err != nil {
		return nil, err
	}
	if err := j.checkKept(c.family, j.options.Overall); err != nil {
		return nil, err
	}
	start, err := j.data.find(j.options.Start)
	if err != nil {
		return nil, err
	}
	options := j.searchOptions()
	options.Criterion = cmp.Or(options.Criterion, j.criterionForProducts(c))
	options.Start = j.columnsOf(start)

	searching, end := j.startSearch(ctx)
	defer end()
	var lessons auto.Lessons
	result, err := searches[j.options.Search](auto.Learning(searching, &lessons), j.problem, c.family, options)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, j.explain(err, c.family)
	}
	m, err := j.selected(ctx, c, result)
	if err != nil {
		return nil, err
	}
	return j.conclude(ctx, searching, m, j.selecting(c, options, result, lessons))
}

// selecting returns the method of a search that has had this result. A fold takes from the result only the criterion, which
// depends on the shape of the data.
func (j *job) selecting(c candidates, options search.Options, result search.Result, lessons auto.Lessons) method {
	run := searches[j.options.Search]
	options.Criterion = result.Criterion
	options.Progress = nil
	options.Keep = 1
	options.Overall = j.options.Search == Auto || j.options.Search == Exact // only the selected model matters
	fit := func(ctx context.Context, j *job) (design.Model, error) {
		result, err := run(auto.InFold(ctx, lessons), j.problem, c.family, options)
		if err != nil {
			return design.Model{}, j.explain(err, c.family)
		}
		fit, err := j.problem.Fit(ctx, result.Selected.Model)
		if err != nil {
			return design.Model{}, err
		}
		return j.data.reduction.Model(ctx, fit, design.Origin{})
	}
	return method{fit: fit, work: j.searchWork(c, lessons.Proved), finished: !result.Interrupted}
}

// proofWork is that of a fold's proof, which is for the best model overall.
const proofWork = 3e8

// searchWork estimates that of a fold's search by Auto, from the sizes and from whether it tries a proof.
func (j *job) searchWork(c candidates, prove bool) float64 {
	rows, _ := j.problem.Dims()
	columns := len(j.columnsOf(c.pool))
	switch {
	case j.options.ReadModels != nil: // which is scored whole
		return math.Exp(c.family.LogTotal()) * (50 + dense.Work(slices.Max(c.family.Sizes()), columns, 1))
	case prove:
		return proofWork
	case columns >= rows: // some passes over the data, and pairs if those are cheap
		return 15*dense.Work(rows, columns, 1) + min(2e8, dense.Work(rows, columns, columns))
	}
	return dense.Work(columns, columns, columns) / 2
}

// A Selection is how a model was selected. Its JSON is that of the command's select.
type Selection struct {
	Selected Fitted `json:"selected"`
	// Models are those that the search kept, and Listing says what they are.
	Models  []Entry        `json:"models"`
	Listing search.Listing `json:"listing"`
	// Optimal is set if an exact search finished, and Interrupted if the search was stopped. Proven is
	// set if the selected model is known to be the best, though the rest of Models may not be.
	Optimal     bool `json:"optimal"`
	Interrupted bool `json:"interrupted"`
	Proven      bool `json:"-"`
	// Bound is a value of the criterion that no candidate is below, or nil.
	Bound  *float64 `json:"bound"`
	Search string   `json:"search"` // the one that ran, as in [search.Result]
	Report
}

// Fitted is a model with its coefficients.
type Fitted struct {
	Entry
	Intercept    *float64           `json:"intercept"` // nil if the means are not known
	Coefficients map[string]float64 `json:"coefficients"`
	Formula      string             `json:"formula,omitempty"` // as from [Model.Formula], if the candidates came from one
}

// selected returns the model of a search's result, which is yet to be concluded.
func (j *job) selected(ctx context.Context, c candidates, result search.Result) (*Model, error) {
	fit, err := j.problem.Fit(ctx, result.Selected.Model)
	if err != nil {
		return nil, err
	}
	fit.Score = result.Selected.Score // so that the report has one RSS for the model
	s := &Selection{
		Selected:    Fitted{Entry: j.entry(result.Selected, result.Criterion), Intercept: ifFinite(fit.Intercept), Coefficients: map[string]float64{}},
		Models:      j.entries(result.Models, result.Criterion),
		Listing:     result.Listing,
		Optimal:     result.Optimal,
		Interrupted: result.Interrupted,
		Proven:      result.Optimal || result.Method == string(Exact) && result.Bound >= result.Selected.Value,
		Bound:       ifFinite(result.Bound),
		Search:      result.Method,
		Report:      Report{Criterion: result.Criterion, LogModels: c.family.LogTotal(), Bounded: c.family.Bounded(), Candidates: j.namesOf(j.columnsOf(c.pool))},
	}
	for i, name := range s.Selected.Columns {
		s.Selected.Coefficients[name] = fit.Coefficients[i]
	}
	j.noteSearch(s, c)
	stored, err := j.store(ctx, fit, design.Origin{Pool: c.pool, LogShare: c.family.LogShare(len(fit.Model)), Main: fit.Model})
	if stored.Equation != nil {
		s.Selected.Formula = stored.Formula()
	}
	return &Model{stored: stored, selection: s}, err
}

// noteSearch says where the search was not the one that the options may suggest.
func (j *job) noteSearch(s *Selection, c candidates) {
	if j.options.Criterion == "" && s.Criterion != kernel.Rho2 && !j.hasProducts(c) {
		j.notes.add(Note{Kind: NoteCriterion, Text: fmt.Sprintf("with so many candidates for so few rows, rho2 would select a model that predicts badly, so the criterion is %s", s.Criterion)})
	}
	if greedy := s.Search != string(Exact) && s.Search != "sweep"; greedy && j.options.NBest > 1 {
		j.notes.add(Note{Kind: NoteNoRunnersUp, Text: fmt.Sprintf("an exact search would take long, so there are no runners-up, and the models listed are those of %s search", s.Search)})
	}
	if s.Interrupted && s.Proven {
		j.notes.add(Note{Kind: NoteStopped, Text: "the search was stopped early; this model is proven best, and the others in its list are not"})
	} else if s.Interrupted {
		j.notes.add(Note{Kind: NoteStopped, Text: "the search was stopped early; this is the best model so far, and not proven best"})
	}
}
