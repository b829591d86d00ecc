package exact

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/tangle"
)

// Dependent columns leave the trees only their slowest arithmetic. So the best model of such a family is
// sought in the branches of package tangle, one after another, each by a search of its own.

// branches returns those of the family, or none if it is to be searched whole.
func (s *search) branches() ([]*family.Family, error) {
	j, f := s.job, s.job.Family
	// The branches lack the models with a redundant group. Those can be runners-up or the best of their size,
	// and can win under a least size or a charge for each size. A covariance matrix blurs which they are.
	onlyTheBest := j.Overall && j.Keep == 1 && f.MinSize <= len(f.Forced) && !j.Criterion.BySize()
	if s.independent() || s.isBranch || !onlyTheBest || j.D.Blur > 0 {
		return nil, nil
	}
	// A split that fails must leave the trees most of the budget.
	branches, work, err := tangle.Branches(j.Ctx, j.D, f, s.pivoted, (s.shared.Budget-s.shared.Spent)*splitShare)
	s.charge(work)
	return branches, err
}

// searchBranches leaves the best model of all branches on the board.
func (s *search) searchBranches(branches []*family.Family) error {
	// Until the last branch ends, the only bound is that no model fits better than all columns together.
	if s.pivoted.RSS > leastBounded {
		s.shared.Remaining = slices.Repeat([]float64{s.pivoted.RSS * (1 - boundMargin)}, len(s.shared.Remaining))
	}
	for number, f := range branches {
		branch := s.newBranch(f, number, len(branches))
		// The best model so far gives the branch its limits, though it may not be one of the branch's.
		err := offerBest(s.shared.Board, branch.shared.Board)
		if err == nil {
			err = branch.run()
		}
		err = cmp.Or(err, offerBest(branch.shared.Board, s.shared.Board))
		s.charge(branch.shared.Spent)
		s.exhausted = branch.exhausted
		if err != nil || s.exhausted {
			return err
		}
		if time.Since(s.began) >= board.ReportEvery && number+1 < len(branches) {
			s.shared.Board.Report(board.Progress{Done: float64(number+1) / float64(len(branches)), Bound: s.bound()})
		}
	}
	return nil
}

// newBranch returns the search of one branch out of so many, with what is left of the budget.
func (s *search) newBranch(f *family.Family, number, count int) *search {
	j := s.job
	j.Family = f
	if j.Progress != nil {
		j.Progress = func(p board.Progress) {
			p.Done = (float64(number) + p.Done) / float64(count)
			p.Bound = min(p.Bound, s.bound())
			p.Left = 0 // which is only the branch's
			s.job.Progress(p)
		}
	}
	branch := newSearch(j, s.shared.Budget-s.shared.Spent)
	branch.isBranch = true
	branch.seeded = number > 0
	return branch
}

// offerBest offers the best model of one board to another, even after the context has ended.
func offerBest(from, to *board.Board) error {
	best, err := from.Best()
	if err != nil {
		return err
	}
	return to.Offer(context.WithoutCancel(to.Ctx), best.Model, math.Inf(1))
}
