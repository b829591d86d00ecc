package exact

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/exact/dropping"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/work"
)

// A tree prunes against the board's limits, so it needs good models there from the start. Seeds change only the time
// that a search takes, and the best model that the search has if it is stopped.

// seedByPath offers the board a greedy path, unless the board has had that path.
func (s *search) seedByPath(method greedy.Method) error {
	if s.seeded || slices.Contains(s.paths, method) {
		return nil
	}
	s.paths = append(s.paths, method)
	budget := work.Budget{Limit: s.shared.Budget.Left() * seedShare}
	err := greedy.Seed(s.shared.Board, method, &budget)
	s.chargeSetUp(budget.Spent)
	return err
}

// seedRelaxed seeds the tree of the relaxation. For the best overall, the path ends soon after
// the best size.
func (s *search) seedRelaxed() error {
	if !s.job.Overall {
		return s.seedByPath(greedy.Forward)
	}
	if err := s.seedByPath(greedy.Seeding); err != nil || s.job.Keep == 1 || s.seeded {
		return err
	}
	return s.seedByNeighbours()
}

// seedWhole seeds a family that is split, once for all its branches.
func (s *search) seedWhole() error {
	seed := s.seedRelaxed
	if !s.job.Overall {
		seed = func() error { return s.seedDropping(nil) }
	}
	err := seed()
	s.seeded = true
	return err
}

// seedByNeighbours offers the best model with each group added or dropped. A list has no limit until it is full, and a
// path alone does not fill a long list with good models.
func (s *search) seedByNeighbours() error {
	best, err := s.shared.Board.Best()
	if err != nil {
		return err
	}
	for _, group := range s.job.Family.Groups {
		model := slices.DeleteFunc(slices.Clone(best.Model), func(j int) bool { return slices.Contains(group, j) })
		if len(model) == len(best.Model) {
			model = append(model, group...)
		}
		if !s.job.Family.Has(len(model)) {
			continue
		}
		scoring, err := s.shared.Board.OfferWithWork(s.job.Ctx, model, math.Inf(1))
		s.chargeSetUp(scoring)
		if err != nil || s.shared.Budget.Overspent() {
			return err
		}
	}
	return nil
}

// seedDropping seeds the tree that drops columns. gram is its fast arithmetic, or nil.
func (s *search) seedDropping(gram *dropping.Gram) error {
	if gram != nil && !s.job.Overall && gram.Columns() <= widestBeam {
		return gram.Beam()
	}
	// A backward path is the better on correlated columns, but is long for a low size limit.
	columns := len(s.job.Family.All())
	if !s.job.Fits(columns+1) || columns > manyColumns && s.job.Family.MaxSize < columns/backwardShare {
		return s.seedByPath(greedy.Forward)
	}
	return s.seedByPath(greedy.Backward)
}

// seedByProof settles the best model overall, which is far easier to prove than the best of each size, and is what
// matters most if the search is stopped.
func (s *search) seedByProof() error {
	overall := s.job
	overall.Overall = true
	overall.Keep = 1
	if s.job.Progress != nil {
		overall.Progress = func(p board.Progress) {
			p.Done = 0 // of the search for each size
			s.job.Progress(p)
		}
	}
	found, err := Search(overall, s.shared.Budget.Limit)
	if err != nil {
		return err
	}
	s.proven = found.Bound
	err = s.shared.Board.Offer(context.WithoutCancel(s.job.Ctx), found.Selected.Model, math.Inf(1))
	return cmp.Or(err, s.job.Ctx.Err())
}
