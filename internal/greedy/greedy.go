package greedy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/work"
)

// Method names a greedy search.
type Method string

// The searches, as package search documents them.
const Forward, Backward, Stepwise Method = "forward", "backward", "stepwise"

// Swapping goes forward until larger sizes have plainly lost, and then swaps. Its outcome
// has the best model found of each size, under the name of Forward.
const Swapping Method = "swapping"

// Seeding is Swapping, but does not swap if the model is large, since the swaps would cost more than they spare an
// exact search.
const Seeding Method = "seeding"

// Search runs a greedy search, and scores its path. Forward and Backward ignore start. If the context
// ends, there is a model all the same.
func Search(j board.Job, method Method, start []int) (board.Outcome, error) {
	path, err := Path(j, method, start)
	if err != nil && !j.Stopped(err) {
		return board.Outcome{}, err
	}
	return Outcome(j, method, path, err != nil)
}

// Outcome scores the models that a search has visited, and selects the best of them. stopped says whether
// the context ended that search.
func Outcome(j board.Job, method Method, path []ranking.Entry, stopped bool) (result board.Outcome, err error) {
	result = board.Outcome{Method: string(method), Listing: board.Path, Bound: math.Inf(-1)}
	if method == Swapping {
		result.Method, result.Listing = string(Forward), board.BestOfEachSize
	}
	if !stopped {
		result.Models, err = rescore(j.Ctx, j, path)
	}
	if stopped || j.Stopped(err) {
		result.Interrupted = true
		result.Models, err = salvage(j, path)
	}
	if err != nil {
		return board.Outcome{}, err
	}
	if len(result.Models) == 0 {
		return board.Outcome{}, fmt.Errorf("postsel: %w: %s search reached no model of %d to %d columns on %d rows",
			board.ErrSaturated, result.Method, j.Family.MinSize, j.Family.MaxSize, j.D.N)
	}
	result.Selected, err = j.Selected(Best(j, result.Models))
	return result, err
}

// Leader returns the best of some models that searches have visited, or nil if no model has a criterion. It has the
// kernel score only the models whose estimates leave them a chance.
func Leader(j board.Job, visited []ranking.Entry) (*ranking.Entry, error) {
	estimated := Best(j, visited)
	var contenders []ranking.Entry
	for _, e := range visited {
		isListed := func(other ranking.Entry) bool { return slices.Equal(other.Model, e.Model) }
		if estimated.Admits(LeastRSS(j, e), e.Rank, len(e.Model)) && !slices.ContainsFunc(contenders, isListed) {
			contenders = append(contenders, e)
		}
	}
	scored, err := rescore(j.Ctx, j, contenders)
	if err != nil {
		return nil, err
	}
	return BestEntry(j, scored), nil
}

// BestEntry returns the best of some models by the scores that they have, which may be estimates. It returns nil if no
// model has a criterion.
func BestEntry(j board.Job, models []ranking.Entry) *ranking.Entry {
	if best := Best(j, models).Entries(); len(best) > 0 {
		return &best[0]
	}
	return nil
}

// LeastRSS returns a bound below the RSS of a model on a path, from its estimate. It is at least the RSS at which perfect fits tie.
func LeastRSS(j board.Job, e ranking.Entry) float64 {
	floor := j.D.Floor * j.D.TSS
	root := max(0, math.Sqrt(j.D.Leeway.Below(e.RSS/cmp.Or(j.D.TSS, 1))*j.D.TSS)-math.Sqrt(floor))
	return max(floor, root*root*(1-estimateError))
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

// salvage scores a path after the context has ended: the whole path if that is quick, or else its best model, or else
// the family's smallest model.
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

// Best ranks models. The likeliest go first, so that few models need a certified interval.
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
	path, _, err := PathWithin(j, method, start, math.Inf(1))
	return path, err
}

// PathWithin is Path for a search that ends before the work of its refits and swaps passes a limit. It also returns the
// work that they took.
func PathWithin(j board.Job, method Method, start []int, limit float64) (path []ranking.Entry, spent float64, err error) {
	s, err := newStepper(j, method, start)
	if err != nil {
		return nil, 0, err
	}
	s.budget.Limit = limit
	path, err = s.run(method)
	if errors.Is(err, work.ErrSpent) {
		err = nil
	}
	return path, s.budget.Spent, err
}

// ForwardPast is Path for a forward search that ends once its model has more than so many columns. Unlike a limit on
// the family's size, ending the path changes none of its steps.
func ForwardPast(j board.Job, size int) ([]ranking.Entry, error) {
	s, err := newStepper(j, Forward, nil)
	if err != nil {
		return nil, err
	}
	s.visit()
	err = s.walk(func() (choice, error) {
		if s.size > size {
			return choice{move: stay}, nil
		}
		return s.bestAdd()
	})
	return s.path, err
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
