package fit

import (
	"cmp"
	"context"
	"fmt"

	"github.com/postsel/postsel/internal/auto"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

var searches = map[plan.Engine]func(context.Context, *kernel.Problem, *search.Family, search.Options) (search.Result, error){
	plan.Auto: search.Auto, plan.Exact: search.Exact, "backward": search.Backward, "forward": search.Forward, "stepwise": search.Stepwise,
}

// Select runs a plan's search, and fits the model that it selects.
func (j Job) Select(ctx context.Context, p plan.Plan) (Fit, error) {
	var lessons auto.Lessons
	result, err := searches[p.Engine](auto.Learning(j.start(), &lessons), j.Problem, p.Candidates.Family, j.withProgress(p.Options))
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return Fit{}, explain(err, j.Input, p, j.Problem)
	}
	f, err := j.selected(ctx, p, result)
	f.Fold = searchFold(j.Input, j.Input.SearchFold(p, lessons.Proved), lessons)
	f.Fold.HasTime = !result.Interrupted
	return f, err
}

// selected fits the model that a search has selected.
func (j Job) selected(ctx context.Context, p plan.Plan, result search.Result) (Fit, error) {
	coefficients, err := j.Problem.Fit(ctx, result.Selected.Model)
	if err != nil {
		return Fit{}, err
	}
	coefficients.Score = result.Selected.Score // so that the report has one RSS for the model
	j.noteSearch(result)
	c := p.Candidates
	origin := design.Origin{
		Pool: c.Terms, LogShare: c.Family.LogShare(len(coefficients.Model)), Meets: c.Meets | design.OneModel,
		HeldOut: j.HeldOut, Main: coefficients.Model,
	}
	model, err := j.Reduction.Model(ctx, coefficients, origin)
	return Fit{Model: model, Search: &result, Coefficients: coefficients}, err
}

// IsProven reports whether a search's selected model is known to be the best, though the rest of its list may not be.
func IsProven(r search.Result) bool {
	return r.Optimal || r.Method == string(plan.Exact) && r.Bound >= r.Selected.Value
}

// noteSearch says where the search gave less than the options ask for.
func (j Job) noteSearch(r search.Result) {
	book := j.Input.Book
	if isGreedy := r.Method != string(plan.Exact) && r.Method != string(plan.Sweep); isGreedy && j.Input.Options.NBest > 1 {
		text := fmt.Sprintf("an exact search would take long, so there are no runners-up, and the models listed come from %s search", r.Method)
		remedies := []notes.Remedy{{Option: "nbest", Effect: "needs an exact search"}, {Option: "search", Value: "exact", Effect: "insists"}}
		book.Add(notes.Note{Kind: "no_runners_up", Text: text, Remedies: remedies})
	}
	if r.Interrupted && IsProven(r) {
		book.Add(notes.Note{Kind: "stopped", Text: "the search was stopped early; this model is proven best, and the others in its list are not"})
	} else if r.Interrupted {
		book.Add(notes.Note{Kind: "stopped", Text: "the search was stopped early; this is the best model so far, and not proven best"})
	}
}

// searchFold returns the fold of a selection. The lessons say which costly stages of the default search are worth repeating.
func searchFold(in plan.Input, p plan.Plan, lessons auto.Lessons) Fold {
	return Fold{Plan: p, Fit: func(ctx context.Context, rows *design.Reduction) (design.Model, error) {
		problem, err := rows.Problem()
		if err != nil {
			return design.Model{}, err
		}
		result, err := searches[p.Engine](auto.InFold(ctx, lessons), problem, p.Candidates.Family, p.Options)
		if err != nil {
			return design.Model{}, explain(err, in, p, problem)
		}
		coefficients, err := problem.Fit(ctx, result.Selected.Model)
		if err != nil {
			return design.Model{}, err
		}
		return rows.Model(ctx, coefficients, design.Origin{Meets: design.OneModel})
	}}
}
