package sweep

import (
	"context"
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
	if err != nil && shards == 1 {
		return board.Outcome{}, err
	} else if err != nil {
		result.Selected = ranking.Entry{RSS: math.NaN()}
		return result, nil //nolint:nilerr // an empty shard is no fault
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

func seed(b *board.Board) error {
	err := b.Offer(context.WithoutCancel(b.Ctx), b.Family.Smallest(), math.Inf(1))
	if _, none := b.Best(); err != nil || none != nil || b.Family.List != nil || b.D.TSS == 0 {
		return err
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
	return newPlan(b.D, b.Family).run(b, shard, shards, func() sink { return &offers{board: b} })
}

// offers is the sink that is a board.
type offers struct {
	board *board.Board
	known []struct { // by shortfall
		limits  []float64
		version int64
	}
}

func (o *offers) limits(shortfall int) []float64 {
	if shortfall >= len(o.known) {
		o.known = slices.Grow(o.known, shortfall+1)[:shortfall+1]
	}
	k := &o.known[shortfall]
	if k.limits == nil || k.version != o.board.Version() {
		k.limits, k.version = o.board.Limits(k.limits[:0], shortfall)
		widen(o.board.D, k.limits, shortfall)
	}
	return k.limits
}

func (o *offers) version() int64 { return o.board.Version() }
func (o *offers) finish(int)     {}

func (o *offers) take(ctx context.Context, model []int, limit float64) error {
	return o.board.Offer(ctx, model, limit)
}
