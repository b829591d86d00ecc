package greedy

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/score"
)

// Method names a greedy search.
type Method string

// The searches, as package search documents them.
const Forward, Backward, Stepwise Method = "forward", "backward", "stepwise"

// Swapping goes forward until larger sizes have plainly lost, and then swaps. Its outcome
// has the best model found of each size, under the name of Forward.
const Swapping Method = "swapping"

// Seeding is Swapping, but only goes forward if the model is large: its swaps would cost more than
// they spare an exact search.
const Seeding Method = "seeding"

// Search runs a greedy search, and scores its path. Forward and Backward ignore start. If the context
// ends, there is a model all the same.
func Search(j board.Job, method Method, start []int) (board.Outcome, error) {
	path, err := Path(j, method, start)
	result := board.Outcome{Method: string(method), Listing: board.Path, Bound: math.Inf(-1)}
	if method == Swapping {
		result.Method, result.Listing = string(Forward), board.BestOfEachSize
	}
	if err == nil {
		result.Models, err = rescore(j.Ctx, j, path)
	}
	if j.Stopped(err) {
		result.Interrupted = true
		result.Models, err = salvage(j, path)
	}
	if err != nil {
		return board.Outcome{}, err
	}
	if len(result.Models) == 0 {
		return board.Outcome{}, fmt.Errorf("postsel: %w: %s search reached no model of %d to %d columns on %d rows", board.ErrSaturated, result.Method, j.Family.MinSize, j.Family.MaxSize, j.D.N)
	}
	result.Selected, err = j.Selected(Best(j, result.Models))
	return result, err
}

// rescore returns the path with the kernel's scores.
func rescore(ctx context.Context, j board.Job, path []ranking.Entry) ([]ranking.Entry, error) {
	models := make([][]int, len(path))
	for i, e := range path {
		models[i] = e.Model
	}
	scores, scored := make([]score.Score, len(path)), make([]ranking.Entry, len(path))
	err := j.D.Score(ctx, scores, models)
	for i, s := range scores {
		scored[i] = ranking.Entry{Model: models[i], RSS: s.RSS, Rank: s.Rank}
	}
	return scored, err
}

// salvage scores a path after the context has ended: all of it if that is quick, or else
// its best model, or else the family's smallest.
func salvage(j board.Job, path []ranking.Entry) ([]ranking.Entry, error) {
	unstoppable := context.WithoutCancel(j.Ctx)
	leader := Best(j, path).Entries()
	if len(leader) == 0 {
		return rescore(unstoppable, j, []ranking.Entry{{Model: j.Family.Smallest()}})
	}
	briefly, cancel := context.WithTimeout(unstoppable, grace)
	defer cancel()
	if scored, err := rescore(briefly, j, path); err == nil {
		return scored, nil
	}
	return rescore(unstoppable, j, leader)
}

// Best ranks models. The likeliest go first, so that few need a certified interval.
func Best(j board.Job, models []ranking.Entry) *ranking.List {
	list := &ranking.List{Criterion: j.Criterion, N: 1}
	for _, e := range Likeliest(j, models) {
		list.Add(e.Model, e.RSS, e.Rank)
	}
	return list
}

// Likeliest returns the models that have a criterion, about in its order.
func Likeliest(j board.Job, models []ranking.Entry) (sorted []ranking.Entry) {
	for _, e := range models {
		if j.Criterion.Defined(e.Rank, len(e.Model)) {
			e.Key = j.Criterion.Least(e.RSS, e.Rank, len(e.Model))
			sorted = append(sorted, e)
		}
	}
	slices.SortFunc(sorted, ranking.Compare)
	return sorted
}

// Path returns the models of the family that a greedy search visits, also after an error,
// with the factorisation's own idea of their scores.
func Path(j board.Job, method Method, start []int) ([]ranking.Entry, error) {
	s, err := newStepper(j, method, start)
	if err != nil {
		return nil, err
	}
	return s.run(method)
}

// run walks from the start, and returns the path.
func (s *stepper) run(method Method) (_ []ranking.Entry, err error) {
	s.visit()
	switch method {
	case Forward:
		err = s.walk(s.bestAdd)
	case Backward:
		err = s.walk(s.bestDrop)
	case Stepwise:
		err = s.walk(s.bestImprovement)
	case Swapping, Seeding:
		err = s.swapAbout(method == Seeding)
		return BestOfEachSize(s.job, s.path), err
	}
	return s.path, err
}
