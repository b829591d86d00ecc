// Package exact proves which models of a family are best, by branch and bound.
package exact

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/sweep"
)

func newSearch(j board.Job, budget float64) *exactSearch {
	// Until more is known, any model may fit perfectly.
	return &exactSearch{
		Job: j, budget: budget, board: board.New(j), began: time.Now(), seeded: map[greedy.Method]bool{},
		proven: math.Inf(-1), remaining: make([]float64, j.Family.MaxSize+1), shortfall: j.Family.MaxSize,
	}
}

// Search gives up after the given work, in about nanoseconds, if that is finite. It then
// runs one worker, so that whether it does is the same every time.
func Search(j board.Job, budget float64) (board.Outcome, error) {
	e := newSearch(j, budget)
	err := e.run()
	if err != nil && !j.Stopped(err) {
		return board.Outcome{}, err
	}
	result := board.Outcome{Method: "exact", Listing: j.Listing(), Optimal: err == nil && !e.exhausted, Interrupted: err != nil, Models: e.board.Models()}
	if result.Selected, err = e.board.Best(); err != nil {
		return board.Outcome{}, err
	}
	if result.Bound = j.Criterion.ValueOf(result.Selected); result.Optimal {
		e.board.Report(board.Progress{Done: 1})
	} else {
		result.Bound = min(result.Bound, e.bound())
	}
	return result, nil
}

// bound returns a value of the criterion that no model which is not yet settled is below.
func (e *exactSearch) bound() float64 {
	bound := math.Inf(1)
	for _, size := range e.Family.Sizes() {
		rank := e.D.BaseRank() + max(0, size-e.shortfall)
		if rss := e.remaining[size]; !math.IsInf(rss, 1) && e.Criterion.Defined(rank, size) {
			bound = min(bound, e.Criterion.Least(e.D.Leeway.Below(rss)*e.D.TSS, rank, size))
		}
	}
	return max(bound, e.proven)
}

// openings returns the family's sizes.
func (e *exactSearch) openings() (open []opening) {
	for _, size := range e.Family.Sizes() {
		open = append(open, opening{size: size})
	}
	return open
}

// exactSearch is an exact search under way.
type exactSearch struct {
	board.Job
	board      *board.Board
	budget     float64
	exhausted  bool
	began      time.Time
	secondSeed func() // for a search that outlasts its first try, or nil
	seeded     map[greedy.Method]bool
	alone      bool      // whether only one tree is in the race
	spent      float64   // work
	proven     float64   // the least value of the criterion, if that is known
	shortfall  int       // the most that a model's rank can be below its size
	remaining  []float64 // by size: a lower bound on the RSS of the models not yet settled
}

func (e *exactSearch) run() error {
	f, d := e.Family, e.D
	// There is always a best so far.
	if err := e.board.Offer(context.WithoutCancel(e.Ctx), f.Smallest(), math.Inf(1)); err != nil {
		return err
	}
	if d.TSS == 0 {
		return e.board.OfferFirst()
	}
	if f.List != nil {
		return e.enumerate()
	}
	if _, err := e.board.Best(); err != nil && f.LogTotal() > math.Log(family.MostSaturated) {
		return err
	} else if err != nil { // only a model with dependent columns can have few enough for the rows
		return sweep.Best(e.board, 0, 1)
	}
	all := f.All()
	live := d.Live(nil, all)
	// Bounds from the model with all columns are of no use if it is saturated, and do not repay
	// their cost for a few free columns.
	bounded := e.Fits(len(live)+d.BaseRank()) && f.MaxSize-len(f.Forced) > mostUnbounded
	if !bounded && e.Fits(f.MaxSize+d.BaseRank()) {
		return e.enumerate()
	}
	var q *factor.Pivoted
	if e.shortfall = len(all) - len(live); !d.Stable {
		q, e.shortfall = new(factor.Pivoted), len(all)
		if err := q.Factor(e.Ctx, d.Problem, all); err != nil {
			return err
		}
		e.shortfall = len(all) - q.Basis
	}
	if rank := len(all) - e.shortfall + d.BaseRank(); !e.Fits(rank) && !e.Fits(f.MaxSize+d.BaseRank()) {
		if f.LogTotal() > math.Log(family.MostSaturated) {
			return fmt.Errorf("postsel: %w: exact search of %d columns on %d rows needs a size limit of at most %d",
				board.ErrSaturated, len(all), d.N, d.N-2-d.BaseRank())
		}
		return e.enumerate()
	}
	if !bounded {
		return e.enumerate()
	}
	return e.branch(live, q)
}

// enumerate has every model scored, unless that would pass the budget.
func (e *exactSearch) enumerate() error {
	if e.exhausted = sweep.Cost(e.D, e.Family) > e.budget-e.spent; e.exhausted {
		return nil
	}
	if e.Family.List == nil {
		if err := e.seed(greedy.Forward); err != nil {
			return err
		}
	}
	return sweep.Best(e.board, 0, 1)
}
