package sweep

import (
	"context"
	"errors"
	"math"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/work"
)

// Search finds the best models of a shard of the family. Only the whole family gets a bound. If a
// shard has no model with a criterion, the outcome has no models, and is not optimal.
func Search(j board.Job, shard, shards int) (board.Outcome, error) {
	err := j.Family.Listable(shard, shards)
	if err != nil {
		return board.Outcome{}, err
	}
	if report := j.Progress; report != nil && shards > 1 {
		j.Progress = func(p board.Progress) {
			p.Bound = math.Inf(-1)
			report(p)
		}
	}
	b := board.New(j)
	if shards == 1 { // so that there is a good model early
		err = seed(b)
	}
	if err == nil {
		err = Best(b, shard, shards)
	}
	if err != nil && !j.Stopped(err) {
		return board.Outcome{}, err
	}
	result, err := b.Outcome("sweep", err != nil, err == nil)
	if shards > 1 { // a shard says nothing of the rest of the family
		result.Bound = math.Inf(-1)
	}
	if errors.Is(err, board.ErrSaturated) && shards > 1 {
		result.Selected = ranking.Entry{RSS: math.NaN()}
		return result, nil
	}
	return result, err
}

// seed gives the board a first model whatever the context, and then a greedy path.
func seed(b *board.Board) error {
	if err := b.Offer(context.WithoutCancel(b.Ctx), b.Family.Smallest(), math.Inf(1)); err != nil {
		return err
	}
	_, noCriterion := b.Best()
	if hasPath := noCriterion == nil && b.Family.List == nil && b.D.TSS > 0; !hasPath || !WantsPath(b.D, b.Family) {
		return nil
	}
	budget := work.Unlimited()
	return greedy.Seed(b, greedy.Forward, &budget)
}

// WantsPath reports whether a greedy path is worth its time before a sweep. A sweep that holds its nominees back
// needs no limits to start from, and can take less time than the path.
func WantsPath(d *score.Problem, f *family.Family) bool {
	if f.Listable(0, 1) != nil || f.Linked() {
		return true
	}
	p := planBest(d, f, 1)
	return !p.defers() || p.cost(1) >= longDeferred
}

// Best offers the board every model of a shard that may enter.
func Best(b *board.Board, shard, shards int) error {
	if err := b.Family.Listable(shard, shards); err != nil {
		return err
	}
	if b.D.TSS == 0 && shards == 1 {
		return b.OfferFirst()
	}
	return offerFamily(b, shard, shards, nil)
}

// BestWithin is Best for the whole family, unless the work would pass a limit. It reports whether it finished.
//
// Cost foresees the work of the sweep itself, but not how many models it will nominate. On awkward data the nominees
// can be most of the family, so their work is counted as they come. One worker then goes alone, so that the count is
// the same every time.
func BestWithin(b *board.Board, limit float64) (finished bool, err error) {
	budget := work.Budget{Limit: limit, Spent: Cost(b.D, b.Family)}
	switch {
	case budget.Overspent():
		return false, nil
	case b.D.Safe || b.D.TSS == 0:
		return true, Best(b, 0, 1)
	}
	err = offerFamily(b, 0, 1, &budget)
	if errors.Is(err, work.ErrSpent) {
		return false, nil
	}
	return true, err
}
