package fit

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// SweepShard returns the best models of one part of the family. A part that was not finished is an error.
func (j Job) SweepShard(ctx context.Context, p plan.Plan, number, of int) ([]kernel.Candidate, error) {
	result, err := search.SweepShard(ctx, j.Problem, p.Candidates.Family, j.withProgress(p.Options), number, of)
	if err != nil || result.Interrupted {
		return nil, cmp.Or(explain(err, j.Input, p, j.Problem), ctx.Err())
	}
	return result.Models, nil
}

// SelectAmong fits the best of the models that all the shards have found.
func (j Job) SelectAmong(ctx context.Context, p plan.Plan, found []kernel.Candidate) (Fit, error) {
	ranking, err := search.NewRanking(j.Problem, p.Candidates.Family, p.Options)
	if err != nil {
		return Fit{}, err
	}
	sizes := p.Candidates.Family.Sizes()
	for _, c := range found {
		if !slices.Contains(sizes, len(c.Model)) {
			return Fit{}, fmt.Errorf("%w: a shard has a model of %d columns, and so is not of this job", kernel.ErrShape, len(c.Model))
		}
		ranking.Add(c.Model, c.Score)
	}
	best := ranking.Best()
	switch {
	case ranking.Err() != nil:
		return Fit{}, ranking.Err()
	case len(best) == 0:
		return Fit{}, errNoCriterion
	}
	return j.selected(ctx, p, search.Result{
		Method: string(plan.Sweep), Criterion: p.Options.Criterion, Selected: best[0], Models: best, Listing: search.BestOverall, Optimal: true, Bound: best[0].Value,
	})
}
