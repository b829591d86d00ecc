package search

import (
	"context"
	"errors"
	"math"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/exact"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/kernel"
)

const (
	// autoWork is what Auto spends on an exact search, in units of about a nanosecond.
	autoWork = 5e8
	// The best of each size cannot be found in that time among more than autoColumns columns,
	// unless the family has fewer than autoModels models.
	autoColumns, autoModels = 200, 1e9
	// Among more than hopefulGroups groups it seldom can, unless models hold at most one in
	// hopefulShare of the columns, so it gets a short try.
	hopefulGroups, hopefulShare = 64, 4
)

// Auto is Exact if that ends within a fixed amount of work, about half a second of
// one core; or else Exact for the best model overall, if that ends within as much again.
// Otherwise it is Backward if the model with all columns is in the family
// and has at most half as many columns as rows, and Forward if not. With more columns
// than rows, or under a criterion that pays for the family, the forward search stops once
// larger sizes have plainly lost, and then swaps columns while that helps; with up to a few thousand
// columns it also tries a path that adds the best pair. A list is always
// scored whole. The choice does not depend on the machine's speed or its workers.
func Auto(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	return run(ctx, p, f, o, auto)
}

func auto(j board.Job) (board.Outcome, error) {
	f := j.Family
	if f.List != nil {
		return exact.Search(j, math.Inf(1))
	}
	columns := len(f.All())
	// With no bound to prune by, an exact search takes as long as its family is large.
	wide := !j.Fits(columns + j.D.BaseRank())
	type try struct {
		overall bool
		work    float64
	}
	var tries []try
	switch few := f.LogTotal() < math.Log(autoModels); {
	case wide && sweep.Cost(j.D, f) > autoWork:
	case wide || j.Overall:
		tries = []try{{j.Overall, autoWork}}
	case few || len(f.Groups) <= hopefulGroups || columns <= autoColumns && f.MaxSize <= columns/hopefulShare:
		tries = []try{{false, autoWork}, {true, autoWork}}
	case columns <= autoColumns:
		tries = []try{{false, autoWork / 20}, {true, autoWork}}
	default:
		tries = []try{{true, autoWork}}
	}
	for _, t := range tries {
		job := j
		job.Overall = t.overall
		result, err := exact.Search(job, t.work)
		if err == nil && (result.Optimal || result.Interrupted) || err != nil && !errors.Is(err, ErrSaturated) && !errors.Is(err, ErrFamily) {
			return result, err
		}
	}
	if columns == f.MaxSize && columns <= j.D.N/2 && j.Fits(columns+1) {
		return greedy.Search(j, greedy.Backward, nil)
	}
	if wide || j.Criterion.BySize() {
		return sweep.Swapping(j)
	}
	return greedy.Search(j, greedy.Forward, nil)
}
