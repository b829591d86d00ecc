package greedy

import (
	"cmp"
	"maps"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/ranking"
)

// swapAbout is the search for more columns than rows. Each round goes forward from the best
// model until larger sizes have plainly lost, and then back by the best drops, swapping on
// the way. Going past a size and back finds columns that help only together, and sheds those
// that stood in for them. It ends at a model that no addition, drop or swap improves.
func (s *stepper) swapAbout() error {
	leader := []int(nil)
	for range mostRounds {
		if err := s.overshoot(); err != nil || s.frugal && dense.Work(s.size, s.D.P, 1) > mostFrugalSwaps {
			return err
		}
		if leader == nil {
			leader = s.leader()
		}
		if err := s.retreat(); err != nil || s.leader() == nil {
			return err
		}
		if err := cmp.Or(s.moveTo(s.leader()), s.walk(s.improve)); err != nil || slices.Equal(leader, s.leader()) {
			return err
		}
		leader = s.leader()
		if err := s.moveTo(leader); err != nil {
			return err
		}
	}
	return nil
}

// leader returns the best model so far, or nil.
func (s *stepper) leader() []int {
	if entries := Best(s.Job, s.path).Entries(); len(entries) > 0 {
		return entries[0].Model
	}
	return nil
}

// patience returns how many columns past the best model show that larger sizes have lost.
func (s *stepper) patience() int { return max(leastPatience, len(s.leader())/2) }

// overshoot goes forward, past the size limit if need be.
func (s *stepper) overshoot() error {
	defer func() { s.limit = s.Family.MaxSize }()
	s.limit += leastPatience
	for steps := 0; steps < leastSteps || s.size < max(len(s.leader()), s.Family.MinSize)+s.patience(); steps++ {
		c, err := s.add()
		if err != nil || c.move == stay {
			return err
		}
		if _, err := s.take(c); err != nil {
			return err
		}
	}
	return nil
}

// retreat drops groups until smaller sizes have plainly lost. It swaps at the sizes next to
// the best, and at all of them if passes over the data are cheap.
func (s *stepper) retreat() error {
	cheap := dense.Work(min(s.D.N, s.D.P), s.D.P, s.size) <= mostSwapWork
	for {
		gap := s.size - len(s.leader())
		if s.Family.Has(s.size) && (cheap || gap >= -1 && gap <= 1) {
			if err := s.walk(s.swap); err != nil {
				return err
			}
		}
		if gap < -1 && !cheap || gap < -s.patience() {
			return nil
		}
		c, err := s.drop()
		if err != nil || c.move == stay {
			return err
		}
		if _, err := s.take(c); err != nil {
			return err
		}
	}
}

// moveTo makes model the current one.
func (s *stepper) moveTo(model []int) error {
	var drops, adds []move
	for g, group := range s.Family.Groups {
		if _, wanted := slices.BinarySearch(model, group[0]); wanted && !s.in[g] {
			adds = append(adds, move{none, g})
		} else if !wanted && s.in[g] {
			drops = append(drops, move{g, none})
		}
	}
	for _, m := range append(drops, adds...) {
		if _, err := s.take(choice{move: m, estimate: s.state.estimate(0, m)}); err != nil {
			return err
		}
	}
	return nil
}

// BestOfEachSize returns those of some models, by size.
func BestOfEachSize(j board.Job, models []ranking.Entry) (best []ranking.Entry) {
	bySize := map[int]*ranking.List{}
	for _, e := range models {
		size := len(e.Model)
		if bySize[size] == nil {
			bySize[size] = &ranking.List{Criterion: ranking.ByRSS(j.D.Problem), N: 1}
		}
		bySize[size].Add(e.Model, e.RSS, e.Rank)
	}
	for _, size := range slices.Sorted(maps.Keys(bySize)) {
		best = append(best, bySize[size].Entries()...)
	}
	return best
}
