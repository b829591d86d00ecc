package sweep

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/ranking"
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
	result := board.Outcome{Method: "sweep", Listing: j.Listing(), Interrupted: err != nil, Bound: math.Inf(-1)}
	result.Selected, err = b.Best()
	if errors.Is(err, board.ErrSaturated) && shards > 1 {
		result.Selected = ranking.Entry{RSS: math.NaN()}
		return result, nil
	} else if err != nil {
		return board.Outcome{}, err
	}
	result.Models = b.Models()
	result.Optimal = !result.Interrupted
	if result.Optimal {
		b.Report(board.Progress{Done: 1})
	}
	if result.Optimal && shards == 1 {
		result.Bound = j.Criterion.ValueOf(result.Selected)
	}
	return result, nil
}

// seed gives the board a first model whatever the context, and then a greedy path.
func seed(b *board.Board) error {
	if err := b.Offer(context.WithoutCancel(b.Ctx), b.Family.Smallest(), math.Inf(1)); err != nil {
		return err
	}
	_, noCriterion := b.Best()
	if hasPath := noCriterion == nil && b.Family.List == nil && b.D.TSS > 0; !hasPath {
		return nil
	}
	return greedy.Seed(b, greedy.Forward)
}

// Best offers the board every model of a shard that may enter.
func Best(b *board.Board, shard, shards int) error {
	if err := b.Family.Listable(shard, shards); err != nil {
		return err
	}
	if b.D.TSS == 0 && shards == 1 {
		return b.OfferFirst()
	}
	return newPlan(b.D, b.Family).run(b, shard, shards, func() sink { return &offers{board: b, budget: math.Inf(1)} })
}

// errSpent ends a sweep that has passed its budget.
var errSpent = errors.New("the budget is spent")

// BestWithin is Best for the whole family, unless that takes more than so much work. It reports whether it
// finished.
//
// Cost foresees the work of the sweep itself, but not how many models it will nominate. On awkward data
// those can be most of the family, so their work is counted as they come. One worker then goes alone, so
// that the count is the same every time.
func BestWithin(b *board.Board, budget float64) (finished bool, err error) {
	budget -= Cost(b.D, b.Family)
	switch {
	case budget < 0:
		return false, nil
	case b.D.Safe || b.D.TSS == 0:
		return true, Best(b, 0, 1)
	}
	p := newPlan(b.D, b.Family)
	p.workers = 1
	err = p.run(b, 0, 1, func() sink { return &offers{board: b, budget: budget} })
	if errors.Is(err, errSpent) {
		return false, nil
	}
	return true, err
}

// offers is one worker's sink for the best models. It keeps a copy of the board's limits.
type offers struct {
	board  *board.Board
	budget float64    // the work that is left for scoring
	known  []struct { // by shortfall
		limits  []float64
		version int64
	}
}

func (o *offers) limits(shortfall int) []float64 {
	if shortfall >= len(o.known) {
		o.known = slices.Grow(o.known, shortfall+1)[:shortfall+1]
	}
	known := &o.known[shortfall]
	if known.limits == nil || known.version != o.board.Version() {
		known.limits, known.version = o.board.Limits(known.limits[:0], shortfall)
		widen(o.board.D, known.limits, shortfall)
	}
	return known.limits
}

func (o *offers) version() int64 { return o.board.Version() }
func (o *offers) finish(int)     {}

func (o *offers) take(ctx context.Context, model []int, limit float64) error {
	work, err := o.board.OfferWithWork(ctx, model, limit)
	o.budget -= work
	if err == nil && o.budget < 0 {
		return errSpent
	}
	return err
}
