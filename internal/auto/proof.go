package auto

import (
	"errors"
	"math"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/sweep"
)

// What an attempt is to prove, as values of board.Job.Overall.
const bestOfEachSize, bestOverall = false, true

// attempts are the exact searches that a job has tried.
type attempts struct {
	last  board.Outcome   // empty if none has suited the family
	found []ranking.Entry // the best model of each attempt
}

// isFinal reports whether the last attempt leaves no other search anything to do, or no time.
func (a *attempts) isFinal() bool { return a.last.Optimal || a.last.Interrupted }

// proofBudget returns the work of one attempt. Only a proof gives runners-up, so a job that asks for runners-up gets
// the most work.
func proofBudget(j board.Job) float64 {
	if j.Keep > 1 {
		return mostProofWork
	}
	columns := len(j.Family.All())
	return min(max(leastProofWork, proofWorkPerProduct*dense.Work(j.D.N, columns, columns)), mostProofWork)
}

// prove tries to prove the best models of each size, or failing that the best overall.
func (a *attempts) prove(j board.Job) error {
	budget := proofBudget(j)
	switch {
	case j.Overall || isWide(j): // a sweep finds the best of each size as soon as the best overall
		return a.try(j, j.Overall, budget)
	case !j.Family.Exceeds(fewModels):
		if err := a.try(j, bestOfEachSize, budget); err != nil || a.isFinal() {
			return err
		}
		return a.try(j, bestOverall, budget)
	case len(j.Family.All()) > mostSizedColumns:
		return a.try(j, bestOverall, budget)
	}
	return a.proveOverallFirst(j, budget)
}

// proveOverallFirst suits a family in which both proofs may fail. The best overall is far the easier to prove, so if
// that proof fails, the proof for each size need not be tried.
func (a *attempts) proveOverallFirst(j board.Job, budget float64) error {
	if err := a.try(withoutDone(j), bestOverall, budget); err != nil || !a.last.Optimal {
		return err
	}
	overall := a.last
	if f := j.Family; len(f.Groups) > hopefulGroups && f.MaxSize > len(f.All())/hopefulShare {
		budget *= hopelessShare
	}
	if err := a.try(j, bestOfEachSize, budget); err != nil || a.last.Optimal {
		return err
	}

	overall.Interrupted = a.last.Interrupted
	overall.Optimal = !a.last.Interrupted
	a.last = overall
	if j.Progress != nil && overall.Optimal {
		j.Progress(board.Progress{Done: 1, Best: overall.Selected, Bound: overall.Bound})
	}
	return nil
}

// withoutDone returns the job of a first stage, whose progress is no share of the whole.
func withoutDone(j board.Job) board.Job {
	if report := j.Progress; report != nil {
		j.Progress = func(p board.Progress) {
			if p.Done < 1 {
				p.Done = 0
				report(p)
			}
		}
	}
	return j
}

// try runs an exact search within a budget, unless the family does not suit exact search.
func (a *attempts) try(j board.Job, overall bool, budget float64) error {
	a.last = board.Outcome{}
	// With no bound to prune by, an exact search takes as long as its family is large.
	if isWide(j) && sweepWork(j) > budget {
		return nil
	}
	j.Overall = overall
	outcome, err := exact.Search(j, budget)
	if isUnsuited(err) {
		return nil
	}
	if err != nil {
		return err
	}
	a.last = outcome
	a.found = append(a.found, outcome.Selected)
	return nil
}

// sweepWork estimates the work of going through every model of a wide family. Models that nearly saturate the rows are
// too ill-conditioned for the sweep's fast arithmetic, so they take most of the time.
func sweepWork(j board.Job) float64 {
	f, work := j.Family, sweep.Cost(j.D, j.Family)
	if j.Fits(f.MaxSize + j.D.BaseRank()) {
		return work
	}
	saturating := j.D.N - j.D.BaseRank() // the size of a model that fits any response
	logCount := max(f.LogCount(saturating), f.LogCount(saturating-1), f.LogCount(saturating-2))
	return work + saturatedWork*math.Exp(logCount)
}

// isUnsuited reports whether an error says only that one search does not suit the family.
func isUnsuited(err error) bool {
	return errors.Is(err, board.ErrSaturated) || errors.Is(err, family.ErrUnusable)
}
