package exact

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/sweep"
)

// A runner is a tree in the race. Every tree would finish alone, but which does so first cannot be
// told beforehand: the relaxation for many columns and a high price, and the tree that drops
// columns for few, or for few rows. They share the board and the sizes that are settled.
type runner struct {
	plant     func() (traversal, error)
	traversal // once planted
	// It runs while its clock is the earliest. That goes on by its work over its share.
	clock, share float64
}

// branch runs the trees. q is the QR of all columns, unless they are Stable.
func (e *exactSearch) branch(live []int, q *factor.Pivoted) error {
	f, columns := e.Family, len(live)
	room, independent := f.MaxSize-len(f.Forced), q == nil || q.Basis == len(live)
	dropping := &runner{share: 1}
	dropping.plant = func() (traversal, error) { return e.plantDropping(live, q) }
	runners := []*runner{dropping}
	// The best of a middling size is far out of the relaxation's reach.
	if middling := !e.Overall && room > columns/relaxedShare; independent && (!middling || len(f.Groups) > fewColumns || columns > manyColumns) {
		relaxed := &runner{plant: e.plantRelaxed, share: 1}
		switch groups := len(f.Groups); {
		case columns > manyColumns:
			if dropping.clock, dropping.share = lateStart*relaxingWork(columns), minorShare*minorShare; columns > widestRacing {
				dropping.clock = math.MaxFloat64 // only if the other fails
			}
		case groups > fewColumns && e.Overall:
			relaxed.clock, dropping.share = firstTryWork, minorShare
		case e.Overall:
			relaxed.clock = headStart / 10
		default:
			relaxed.clock = headStart
		}
		runners = append(runners, relaxed)
	}
	// A sweep takes over from trees that have lasted longer than it would. Dependent columns slow it.
	patience := math.Inf(1)
	if independent || room <= mostSweptDependent {
		patience = max(2*sweep.Cost(e.D, f), headStart)
	}
	if !e.Overall && len(f.Groups) > fewColumns && independent && math.IsInf(e.budget, 1) {
		if err := e.proveSelected(); err != nil {
			return err
		}
	}
	for len(runners) > 0 && e.spent < min(e.budget, patience) {
		e.alone = len(runners) == 1
		slices.SortStableFunc(runners, func(a, b *runner) int { return cmp.Compare(a.clock, b.clock) })
		if err := e.turn(runners[0]); errors.Is(err, errUnfit) {
			runners = runners[1:]
		} else if err != nil || math.IsInf(floats.Min(e.remaining), 1) {
			return err
		}
	}
	if e.spent >= e.budget || len(runners) == 0 && f.LogTotal() > math.Log(mostEnumerated) {
		e.exhausted = true
		return nil
	}
	return e.enumerate()
}

// errUnfit ends a tree that cannot go on: its bounds fail, or it would need too much memory.
var errUnfit = errors.New("the tree does not suit the family")

// turn lets a tree run for a while, and takes in its bounds.
func (e *exactSearch) turn(r *runner) (err error) {
	if r.traversal == nil {
		if r.traversal, err = r.plant(); err != nil {
			return err
		}
	}
	// An easy search ends sooner than a second greedy path would, so it gets a short try with one.
	length := max(firstTryWork, e.spent/turnsToDouble)
	if e.alone && e.spent > 0 {
		length = max(length, headStart)
	}
	if e.spent >= firstTryWork && e.Fits(len(e.Family.All())+1) && (!e.Overall || !e.seeded[greedy.Seeding]) {
		if err := e.seed(greedy.Forward); err != nil {
			return err
		}
	}
	if e.secondSeed != nil && e.spent >= firstTryWork {
		e.secondSeed()
		e.secondSeed = nil
	}
	// That try has one worker, and so has a search with a budget.
	workers := e.D.Workers
	if e.spent == 0 || !math.IsInf(e.budget, 1) {
		workers = 1
	}
	work, err := r.advance(min(length, e.budget-e.spent), workers)
	e.spent, r.clock = e.spent+work, r.clock+work/r.share
	left := slices.Repeat([]float64{math.Inf(1)}, len(e.remaining))
	r.lower(left)
	for size, rss := range left {
		e.remaining[size] = max(e.remaining[size], rss)
	}
	if e.Progress != nil && !math.IsInf(floats.Min(e.remaining), 1) && time.Since(e.began) >= board.ReportEvery {
		e.board.Report(board.Progress{Done: min(r.done(), 0.999), Bound: e.bound()})
	}
	return err
}

// proveSelected settles the best model overall, which is far easier than the best of each size, and
// is what matters most if the search is stopped.
func (e *exactSearch) proveSelected() error {
	j := e.Job
	if j.Overall, j.Keep = true, 1; e.Progress != nil {
		j.Progress = func(p board.Progress) {
			p.Done = 0
			e.Progress(p)
		}
	}
	found, err := Search(j, e.budget)
	if err != nil {
		return err
	}
	e.proven = found.Bound
	return cmp.Or(e.board.Offer(context.WithoutCancel(e.Ctx), found.Selected.Model, math.Inf(1)), e.Ctx.Err())
}
