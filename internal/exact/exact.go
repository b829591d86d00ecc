// Package exact proves which models of a family are best, by branch and bound. Package tree defines the
// terms.
//
// A search has three parts, each in a file of its own. It first decides whether bounds can help at all, and if they
// cannot, it has package sweep go through every model. It seeds the board with good models, since a bound prunes only
// against a limit. Then it races the trees of packages dropping and relaxed. The trees know nothing of each other or of
// the seeds. A family with tangled columns is first split into branches.
package exact

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/exact/relaxed"
	"github.com/postsel/postsel/internal/exact/tree"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/internal/tangle"
	"github.com/postsel/postsel/internal/work"
)

// search is an exact search under way. Only the goroutine that started it touches its own fields.
type search struct {
	job      board.Job
	shared   *tree.Shared // what the search shares with the trees
	began    time.Time
	isBranch bool // whether the family is a branch of a larger search
	// relaxation is set for a branch, if the branches share a relaxation. Otherwise the search sets up its own.
	relaxation *relaxed.BranchRelaxation

	live      []int           // the family's columns that are not constant
	pivoted   *factor.Pivoted // the QR of all the family's columns; nil if they are known to be independent
	shortfall int             // the most by which a model's rank can be below its size

	paths     []greedy.Method // the greedy paths that have seeded the board
	seeded    bool            // whether the whole family has had its seeds, so that a branch needs no path of its own
	proven    float64         // the least value of the criterion in the family, or −Inf until that is known
	exhausted bool            // whether the search gave up
}

// newSearch returns a search that gives up once its work passes a limit, which may be +Inf.
func newSearch(b *board.Board, limit float64) *search {
	// Until more is known, any model may fit perfectly, and at any rank.
	j := b.Job
	shared := &tree.Shared{Job: j, Board: b, Budget: work.Budget{Limit: limit}, Remaining: make([]float64, j.Family.MaxSize+1)}
	shared.Frame = func() (*tree.Frame, error) { return tree.WholeFrame(j.D.Problem), nil }
	return &search{job: j, shared: shared, began: time.Now(), shortfall: j.Family.MaxSize, proven: math.Inf(-1)}
}

// Search finds the best models of the job's family. It gives up once its work passes a limit, in about nanoseconds, if
// the limit is finite. It then runs one worker, so that it gives up at the same node every time.
func Search(j board.Job, limit float64) (board.Outcome, error) {
	s := newSearch(board.New(j), limit)
	err := s.run()
	if err != nil && !j.Stopped(err) {
		return board.Outcome{}, err
	}
	interrupted := err != nil
	result, err := s.shared.Board.Outcome("exact", interrupted, !interrupted && !s.exhausted)
	if err == nil && !result.Optimal {
		result.Bound = min(j.Criterion.ValueOf(result.Selected), s.bound())
	}
	return result, err
}

// bound returns a lower bound on the criterion of the models that are not yet settled.
func (s *search) bound() float64 {
	d, criterion := s.job.D, s.job.Criterion
	bound := math.Inf(1)
	for _, size := range s.job.Family.Sizes() {
		rss, leastRank := s.shared.Remaining[size], d.BaseRank()+max(0, size-s.shortfall)
		if !math.IsInf(rss, 1) && criterion.Defined(leastRank, size) {
			bound = min(bound, criterion.Least(d.Leeway.Below(rss)*d.TSS, leastRank, size))
		}
	}
	return max(bound, s.proven)
}

// run chooses between the trees and a sweep.
func (s *search) run() error {
	j, f, d, b := s.job, s.job.Family, s.job.D, s.shared.Board
	// Whatever happens next, there is a best so far.
	if err := b.Offer(context.WithoutCancel(j.Ctx), f.Smallest(), math.Inf(1)); err != nil {
		return err
	}
	if d.TSS == 0 {
		return b.OfferFirst()
	}
	if f.List != nil {
		return s.enumerate()
	}
	few := !f.Exceeds(family.MostSaturated)
	if _, noCriterion := b.Best(); noCriterion != nil && few {
		return sweep.Best(b, 0, 1) // a model with dependent columns may still have few enough for the rows
	} else if noCriterion != nil {
		return noCriterion
	}

	// Bounds come from the model with all columns. They are of no use if that model is saturated, and do not repay
	// their cost if a model has few free columns.
	all := f.All()
	s.live = d.Live(nil, all)
	bounded := j.Fits(len(s.live)+d.BaseRank()) && f.MaxSize-len(f.Forced) > mostUnbounded
	everyModelFits := j.Fits(f.MaxSize + d.BaseRank())
	if !bounded && everyModelFits {
		return s.enumerate()
	}
	if bounded {
		return s.searchBounded()
	}
	rank, err := s.findRank(all)
	switch {
	case err != nil || s.exhausted:
		return err
	case !j.Fits(rank) && !few:
		return fmt.Errorf("postsel: %w: exact search of %d columns on %d rows needs a size limit of at most %d",
			board.ErrSaturated, len(all), d.N, d.N-2-d.BaseRank())
	}
	return s.enumerate()
}

// searchBounded searches a family whose model with all columns is not saturated.
func (s *search) searchBounded() error {
	j, f, d := s.job, s.job.Family, s.job.D
	if s.isBranch {
		return s.race()
	}
	if !j.Overall && len(f.Groups) > fewGroups && !s.shared.Budget.Limited() {
		if err := s.seedByProof(); err != nil {
			return err
		}
	}
	if !d.Safe {
		// A sweep of a few wide groups takes less time than a few branches would to set up.
		if len(s.live) >= leastSharing && sweep.Cost(d, f) < sweptSetUps*tangle.ComplementWork(len(s.live), len(s.live)) {
			return s.enumerate()
		}
		if err := s.searchTangled(); !splitFailed(err) {
			return err
		}
	}
	if _, err := s.findRank(f.All()); err != nil || s.exhausted {
		return err
	}
	return s.race()
}

// findRank returns the rank of the model with all columns, and sets pivoted and shortfall. It sets exhausted instead if
// the budget does not allow the work.
func (s *search) findRank(all []int) (rank int, err error) {
	d, independent := s.job.D, len(s.live)
	if !d.Stable {
		s.chargeSetUp(d.RefitWork(len(s.live)))
		s.exhausted = s.shared.Budget.Overspent()
		if s.exhausted {
			return 0, nil
		}
		s.pivoted = new(factor.Pivoted)
		if err := s.pivoted.Factor(s.job.Ctx, d.Problem, all); err != nil {
			return 0, err
		}
		independent = s.pivoted.Basis
	}
	s.shortfall = len(all) - independent
	return independent + d.BaseRank(), nil
}

// chargeSetUp counts work that is done outside the trees. An unlimited budget counts only the trees' own work, which
// paces the race.
func (s *search) chargeSetUp(amount float64) {
	if s.shared.Budget.Limited() {
		s.shared.Budget.Charge(amount)
	}
}

// independent reports whether the family has a frame for the fast arithmetic: no free column depends on others,
// but for constants.
func (s *search) independent() bool {
	return s.isBranch || s.job.D.HasGram() && (s.pivoted == nil || s.pivoted.Basis == len(s.live))
}

// enumerate has every model scored, unless that would pass the budget.
func (s *search) enumerate() error {
	left, cost := s.shared.Budget.Left(), sweep.Cost(s.job.D, s.job.Family)
	if cost > left {
		s.exhausted = true
		return nil
	}
	if s.job.Family.List == nil && sweep.WantsPath(s.job.D, s.job.Family) {
		if err := s.seedByPath(greedy.Forward); err != nil {
			return err
		}
	}
	if !s.shared.Budget.Limited() {
		return sweep.Best(s.shared.Board, 0, 1)
	}
	finished, err := sweep.BestWithin(s.shared.Board, left)
	s.chargeSetUp(cost)
	s.exhausted = !finished
	return err
}
