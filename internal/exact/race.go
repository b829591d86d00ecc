package exact

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact/dropping"
	"github.com/postsel/postsel/internal/exact/relaxed"
	"github.com/postsel/postsel/internal/exact/tree"
	"github.com/postsel/postsel/internal/sweep"
)

// Every tree would finish alone, but which tree finishes first cannot be told beforehand. So the trees take turns. They
// share the board, and a size that one tree has settled is closed for all the trees.

// A runner is a tree in the race.
type runner struct {
	start     func() (tree.Traversal, error) // is called at its first turn
	traversal tree.Traversal                 // from then on

	// clock is the work done divided by share, from a start that may delay the runner. The runner with the
	// least clock goes next.
	clock, share float64
}

// race runs the trees until one has settled every size. A sweep takes over from trees that have lasted
// longer than it would, or have all proved unfit.
func (s *search) race() error {
	f, shared := s.job.Family, s.shared
	runners, patience := s.runners(), s.patience()
	for len(runners) > 0 && shared.Budget.Spent < min(shared.Budget.Limit, patience) {
		shared.Alone = len(runners) == 1
		slices.SortStableFunc(runners, func(a, b *runner) int { return cmp.Compare(a.clock, b.clock) })
		err := s.turn(runners[0])
		if errors.Is(err, tree.ErrUnfit) {
			runners = runners[1:]
		} else if err != nil || s.settled() {
			return err
		}
	}
	if shared.Budget.Left() <= 0 || len(runners) == 0 && f.Exceeds(mostEnumerated) {
		s.exhausted = true
		return nil
	}
	return s.enumerate()
}

func (s *search) settled() bool { return math.IsInf(floats.Min(s.shared.Remaining), 1) }

// patience returns the work after which a sweep takes over. With dependent columns a sweep is too slow ever to take
// over, unless the models are so small that few of them hold a dependent column.
func (s *search) patience() float64 {
	f := s.job.Family
	if !s.independent() && f.MaxSize-len(f.Forced) > mostSweptDependent {
		return math.Inf(1)
	}
	return max(2*sweep.Cost(s.job.D, f), headStart)
}

// runners returns the trees that may suit the family. The likelier winner starts first, and gets more time.
func (s *search) runners() []*runner {
	f, columns := s.job.Family, len(s.live)
	byDropping := &runner{start: s.startDropping, share: 1}
	byRelaxing := &runner{start: s.startRelaxed, share: 1}

	// The best of a middling size is far out of the relaxation's reach.
	middling := !s.job.Overall && f.MaxSize-len(f.Forced) > columns/relaxedShare
	small := len(f.Groups) <= fewGroups && columns <= manyColumns
	switch {
	case !s.independent() || middling && small:
		return []*runner{byDropping}
	case columns > widestRacing:
		byDropping.clock = math.MaxFloat64 // only if the other fails
	case columns > manyColumns || s.relaxation != nil:
		byDropping.clock = lateStart * relaxed.SetUpWork(columns)
		byDropping.share = minorShare * minorShare
	case s.job.Overall && columns > fewGroups:
		byDropping.share = minorShare
		byRelaxing.clock = firstTurnWork
	case s.job.Overall:
		byRelaxing.clock = headStart / 10
	default:
		byRelaxing.clock = headStart
	}
	return []*runner{byDropping, byRelaxing}
}

// turn lets a tree run for a while, and takes in its bounds.
func (s *search) turn(r *runner) (err error) {
	shared := s.shared
	if r.traversal == nil {
		r.traversal, err = r.start()
		if err != nil {
			return err
		}
	}
	length := max(firstTurnWork, shared.Budget.Spent/turnsToDouble)
	if shared.Alone && shared.Budget.Spent > 0 {
		length = max(length, headStart)
	}
	// An easy search ends before a second worker would help.
	workers := s.job.D.Workers
	if shared.Budget.Spent == 0 || shared.Budget.Limited() {
		workers = 1
	}
	work, err := r.traversal.Advance(min(length, shared.Budget.Left()), workers)
	shared.Budget.Charge(work)
	r.clock += work / r.share

	left := slices.Repeat([]float64{math.Inf(1)}, len(shared.Remaining))
	r.traversal.Lower(left)
	for size, rss := range left {
		shared.Remaining[size] = max(shared.Remaining[size], rss)
	}
	if s.job.Progress != nil && !s.settled() && time.Since(s.began) >= board.ReportEvery {
		shared.Board.Report(board.Progress{Done: min(r.traversal.Done(), 0.999), Bound: s.bound()})
	}
	return err
}

// startDropping starts the tree that drops columns, with the fastest arithmetic that suits the columns.
func (s *search) startDropping() (_ tree.Traversal, err error) {
	f, columns, left := s.job.Family, len(s.live), s.shared.Budget.Left()
	// Its set-up takes about as long as enlarging a relaxation.
	if len(f.Groups) >= dropping.MostGroups || columns > manyColumns && relaxed.EnlargingWork(columns) > left {
		return nil, tree.ErrUnfit
	}
	var gram *dropping.Gram
	if s.independent() {
		gram, err = dropping.NewGram(s.shared)
		if err != nil {
			return nil, err
		}
	}
	if err := s.seedDropping(gram); err != nil {
		return nil, err
	}
	if gram != nil {
		return gram.Traverse()
	}
	if columns > widestRotated && (sweep.Cost(s.job.D, f) < quickSweep || dense.Work(columns, columns, columns) > left) {
		return nil, tree.ErrUnfit
	}
	if s.isBranch { // which has not needed its rank so far
		if _, err := s.findRank(f.All()); err != nil || s.exhausted {
			return nil, cmp.Or(err, tree.ErrUnfit)
		}
	}
	return dropping.TraverseByRotations(s.shared, s.live, s.pivoted)
}

// startRelaxed starts the tree of the relaxation.
func (s *search) startRelaxed() (tree.Traversal, error) {
	if s.relaxation != nil {
		return s.relaxation.Traverse(s.shared), nil
	}
	var groups [][]int
	for g, group := range s.job.Family.Groups {
		// A constant column would loosen every limit, and the single best model has no constant column except as a parent.
		if !s.onlyTheBest() || s.job.D.Live(nil, group) != nil || s.job.Family.ChildrenOf(g) != nil {
			groups = append(groups, group)
		}
	}
	s.shared.Budget.Charge(relaxed.SetUpWork(len(slices.Concat(groups...))))
	if s.shared.Budget.Overspent() || len(groups) == 0 {
		return nil, tree.ErrUnfit
	}
	if err := s.seedRelaxed(); err != nil {
		return nil, err
	}
	return relaxed.Traverse(s.shared, groups)
}
