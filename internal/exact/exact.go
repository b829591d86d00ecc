// Package exact proves which models of a family are best, by branch and bound.
package exact

import (
	"context"
	"fmt"
	"math"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/sweep"
)

// Search gives up after the given work, in about nanoseconds, if that is finite. It then
// runs one worker, so that whether it does is the same every time.
func Search(j board.Job, budget float64) (board.Outcome, error) {
	e := &exactSearch{Job: j, budget: budget, board: board.New(j)}
	// Until more is known, any model may fit perfectly.
	e.remaining, e.shortfall = make([]float64, j.Family.MaxSize+1), j.Family.MaxSize
	err := e.run()
	if err != nil && !j.Stopped(err) {
		return board.Outcome{}, err
	}
	result := board.Outcome{Method: "exact", Optimal: err == nil && !e.exhausted, Interrupted: err != nil, Models: e.board.Models()}
	if result.Selected, err = e.board.Best(); err != nil {
		return board.Outcome{}, err
	}
	result.Bound = j.Criterion.ValueOf(result.Selected)
	for _, size := range j.Family.Sizes() {
		rank := j.D.BaseRank() + max(0, size-e.shortfall)
		if rss := e.remaining[size]; !result.Optimal && !math.IsInf(rss, 1) && j.Criterion.Defined(rank, size) {
			result.Bound = min(result.Bound, j.Criterion.Least(rss*j.D.TSS, rank, size))
		}
	}
	if result.Optimal {
		e.board.Report(board.Progress{Done: 1})
	}
	return result, nil
}

// exactSearch is an exact search under way.
type exactSearch struct {
	board.Job
	board     *board.Board
	budget    float64
	exhausted bool
	shortfall int       // the most that a model's rank can be below its size
	lacking   int       // the same, for a model that a tree does not nominate
	remaining []float64 // by size: a lower bound on the RSS of the models not yet settled
}

func (e *exactSearch) run() error {
	f, d := e.Family, e.D
	// There is always a best so far.
	if err := e.board.Offer(context.WithoutCancel(e.Ctx), f.Smallest(), math.Inf(1)); err != nil || d.TSS == 0 {
		return err
	}
	if f.List != nil {
		return e.enumerate()
	}
	if _, err := e.board.Best(); err != nil {
		return err
	}
	all := f.All()
	live := d.Live(nil, all)
	// Bounds from the model with all columns are of no use if it is saturated, and do not repay
	// their cost for a few free columns.
	bounded := e.Fits(len(live)+d.BaseRank()) && f.MaxSize-len(f.Forced) > mostUnbounded
	if !bounded && e.Fits(f.MaxSize+d.BaseRank()) {
		return e.enumerate()
	}
	e.lacking = len(all) - len(live)
	var q *factor.Pivoted
	if e.shortfall = e.lacking; !d.Stable {
		q, e.shortfall = new(factor.Pivoted), len(all)
		if err := q.Factor(e.Ctx, d.Problem, all); err != nil {
			return err
		}
		e.shortfall = len(all) - q.Basis
	}
	if rank := len(all) - e.shortfall + d.BaseRank(); !e.Fits(rank) && !e.Fits(f.MaxSize+d.BaseRank()) {
		if f.LogTotal() > math.Log(mostSaturated) {
			return fmt.Errorf("postsel: %w: exact search of %d columns on %d rows needs a size limit of at most %d",
				board.ErrSaturated, len(all), d.N, d.N-2-d.BaseRank())
		}
		return e.enumerate()
	}
	if !bounded {
		return e.enumerate()
	}
	tree, err := e.plant(live, q)
	if err != nil {
		return err
	}
	if tree == nil {
		return e.enumerate()
	}
	// An easy search ends sooner than a second greedy path would, so it gets a short
	// try with one.
	seeds := []greedy.Method{greedy.Backward, greedy.Forward}
	if !e.Fits(len(all)+1) || len(all) > backwardSeedColumns && f.MaxSize < len(all)/backwardSeedShare {
		seeds = seeds[1:]
	}
	for i, method := range seeds {
		budget := e.budget
		if i < len(seeds)-1 {
			budget = min(budget, firstTryWork)
		}
		if err := greedy.Seed(e.board, method); err != nil {
			return err
		}
		if err := e.traverse(tree, budget); err != nil || !e.exhausted {
			return err
		}
	}
	return nil
}

// plant returns the best tree for the family, or nil if plain enumeration is better.
func (e *exactSearch) plant(live []int, q *factor.Pivoted) (tree, error) {
	f := e.Family
	// A worker holds two matrices for each level of the tree.
	order, depth := float64(len(live)+8), float64(min(f.MaxSize-len(f.Forced), len(f.Groups)/2+1))
	if 16*order*order*depth > mostTreeBytes || len(f.Groups) >= 1<<tagBits {
		if f.LogTotal() > math.Log(mostEnumerated) {
			return nil, family.Error(fmt.Sprintf("exact search of up to %d columns out of %d needs too much memory; lower the size limit, or search greedily", f.MaxSize, len(live)))
		}
		return nil, nil
	}
	if f.Singles() && (q == nil || q.Basis == len(live)) {
		if t, err := e.newGramTree(live); err != nil || t != nil {
			return t, err
		}
	}
	if len(live) > widestRotated && f.LogTotal() < math.Log(quickEnumerated) {
		return nil, nil
	}
	e.lacking = e.shortfall
	return e.newRotationTree(live, q)
}

// enumerate has every model scored, unless that would pass the budget.
func (e *exactSearch) enumerate() error {
	if e.exhausted = sweep.Cost(e.D, e.Family) > e.budget; e.exhausted {
		return nil
	}
	if e.Family.List == nil {
		if err := greedy.Seed(e.board, greedy.Forward); err != nil {
			return err
		}
	}
	return sweep.Best(e.board, 0, 1)
}
