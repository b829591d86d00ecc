package greedy

import (
	"maps"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/ranking"
)

// swapAbout is the search for more columns than rows. Each round goes forward from the best model until larger sizes
// have plainly lost, and then back by the best drops, swapping on the way. Going past a size and back finds columns
// that help only together, and sheds the columns that stood in for them. The search ends at a model that no addition,
// drop or swap improves.
//
// If frugal is set, the search ends after going forward, where the swaps would be dear.
func (s *stepper) swapAbout(frugal bool) error {
	var before []int // the best model before the round
	for range mostRounds {
		if err := s.overshoot(); err != nil {
			return err
		}
		if frugal && dense.Work(s.size, s.job.D.P, 1) > mostFrugalSwaps {
			return nil
		}
		if before == nil {
			before = s.leader()
		}
		if err := s.retreat(); err != nil || s.leader() == nil {
			return err
		}
		if err := s.moveTo(s.leader()); err != nil {
			return err
		}
		if err := s.walk(s.bestImprovement); err != nil || slices.Equal(before, s.leader()) {
			return err
		}
		before = s.leader()
		if err := s.moveTo(before); err != nil {
			return err
		}
	}
	return nil
}

// leader returns the best model so far, or nil.
func (s *stepper) leader() []int {
	if s.ranked < len(s.path) {
		s.best = Best(s.job, slices.Concat(s.best, s.path[s.ranked:])).Entries()
		s.ranked = len(s.path)
	}
	if len(s.best) == 0 {
		return nil
	}
	return s.best[0].Model
}

// patience returns how many columns past the best model show that larger sizes have lost.
func (s *stepper) patience() int { return max(leastPatience, len(s.leader())/2) }

// overshoot goes forward, past the size limit if need be.
func (s *stepper) overshoot() error {
	f := s.job.Family
	s.limit = f.MaxSize + leastPatience
	defer func() { s.limit = f.MaxSize }()
	for steps := 0; steps < leastSteps || s.size < max(len(s.leader()), f.MinSize)+s.patience(); steps++ {
		moved, _, err := s.step(s.bestAdd)
		if !moved {
			return err
		}
	}
	return nil
}

// retreat drops groups until smaller sizes have plainly lost. It swaps at the sizes next to the best model's size, and
// at all sizes while passes over the data are cheap and half the budget is left.
func (s *stepper) retreat() error {
	d := s.job.D
	cheap := dense.Work(min(d.N, d.P), d.P, s.size) <= mostSwapWork
	for {
		cheap = cheap && s.budget.Spent <= s.budget.Limit/2
		excess := s.size - len(s.leader())
		if s.job.Family.Has(s.size) && (cheap || excess >= -1 && excess <= 1) {
			if err := s.walk(s.bestTrueSwap); err != nil {
				return err
			}
		}
		if excess < -1 && !cheap || excess < -s.patience() {
			return nil
		}
		moved, _, err := s.step(s.bestDrop)
		if !moved {
			return err
		}
	}
}

// bestTrueSwap is the best swap by the criterion, among the swaps whose entering group adds to the rank. Taking the
// twin of a column that stays is only a drop, and would leave the model with a dependent column, past which no screen
// can see.
func (s *stepper) bestTrueSwap() (choice, error) {
	now, singles := s.fit.current().Rank, s.job.Family.Singles()
	return s.bestSwap(func(m move, rss float64, rank int) float64 {
		if m != stay && rank != unknownRank && rank <= now-s.width(m.drop) {
			return math.Inf(1)
		}
		if singles { // these swaps all keep the size, so the RSS orders them, which spares a certified interval
			return rss
		}
		return s.byCriterion(m, rss, rank)
	})
}

// moveTo makes model the current model.
func (s *stepper) moveTo(model []int) error {
	var drops, adds []move
	for g, group := range s.job.Family.Groups {
		_, wanted := slices.BinarySearch(model, group[0])
		if wanted && !s.inside[g] {
			adds = append(adds, move{drop: none, add: g})
		} else if !wanted && s.inside[g] {
			drops = append(drops, move{drop: g, add: none})
		}
	}
	for _, m := range append(drops, adds...) {
		if cameAsParent := m.add != none && s.inside[m.add]; cameAsParent {
			continue
		}
		if _, err := s.take(choice{move: m, estimate: s.fit.estimate(0, m)}); err != nil {
			return err
		}
	}
	return nil
}

// BestOfEachSize returns the best of some models for each size, in order of size.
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
