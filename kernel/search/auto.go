package search

import (
	"context"
	"errors"
	"math"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/kernel"
)

// Auto is [Exact] if that ends within a budget of work; or else Exact for the best model overall, if that does. The budget
// grows with the data, from about a tenth to half a second of one core. A list is always scored whole.
//
// Without a proof, Auto runs [Forward], [Backward] and [Stepwise], takes the best model that they or the attempt at a proof
// have found, and improves it by stepwise search. So none of those searches selects a better model, with two exceptions:
//
//   - With about as many columns as rows or more, [kernel.EBIC] is least for models that fit the noise. Auto then does not
//     walk the forward and backward paths, which end in such models.
//   - With more columns than rows, it skips a forward or backward path that would take over about half a second.
//
// With more columns than rows, or under a criterion that pays for the family, Auto also goes forward until larger sizes have
// plainly lost, and then swaps columns while that helps; with up to a few thousand columns it does so again from a path that
// adds the best pair.
//
// The result names the search that found the selected model. No choice depends on the machine's speed or its workers.
func Auto(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	return run(ctx, p, f, o, auto)
}

// Reselect is [Auto] for a fold of cross-validation or another resample, where only the selected model matters. It lists no
// other model. prove says whether Auto's result on all the rows was Optimal. Only then does Reselect try a proof, and with
// less work, since it runs many times.
func Reselect(ctx context.Context, p *kernel.Problem, f *Family, o Options, prove bool) (Result, error) {
	o.Keep = 1
	o.Overall = true
	return run(ctx, p, f, o, func(j board.Job) (board.Outcome, error) {
		if j.Family.List != nil {
			return exact.Search(j, math.Inf(1))
		}
		var attempt board.Outcome
		if prove {
			var err error
			attempt, err = tryProof(j, true, proofBudget(j)*resampleShare)
			if err != nil || isFinal(attempt) {
				return attempt, err
			}
		}
		return searchQuickly(j, attempt.Models, false)
	})
}

func auto(j board.Job) (board.Outcome, error) {
	if j.Family.List != nil {
		return exact.Search(j, math.Inf(1))
	}
	attempt, err := prove(j)
	if err != nil || isFinal(attempt) {
		return attempt, err
	}
	var proposed []ranking.Entry
	if attempt.Models != nil {
		proposed = []ranking.Entry{attempt.Selected}
	}
	return searchQuickly(j, proposed, true)
}

// isFinal reports whether an attempt at a proof leaves no other search anything to do, or no time.
func isFinal(attempt board.Outcome) bool { return attempt.Optimal || attempt.Interrupted }

// isWide reports whether the model with all the family's columns is too large for the rows.
func isWide(j board.Job) bool { return !j.Fits(len(j.Family.All()) + j.D.BaseRank()) }

// proofBudget returns the work of one attempt at a proof. Only a proof gives runners-up, so a job that asks for them gets the most.
func proofBudget(j board.Job) float64 {
	if j.Keep > 1 {
		return mostProofWork
	}
	columns := len(j.Family.All())
	return min(max(leastProofWork, proofWorkPerProduct*dense.Work(j.D.N, columns, columns)), mostProofWork)
}

// prove tries to prove the best models of each size, or failing that the best overall.
func prove(j board.Job) (board.Outcome, error) {
	f, budget := j.Family, proofBudget(j)
	columns := len(f.All())
	switch {
	case j.Overall || isWide(j): // a sweep finds the best of each size as soon as the best overall
		return tryProof(j, j.Overall, budget)
	case !f.Exceeds(fewModels):
		eachSize, err := tryProof(j, false, budget)
		if err != nil || isFinal(eachSize) {
			return eachSize, err
		}
		return tryProof(j, true, budget)
	case columns > mostSizedColumns:
		return tryProof(j, true, budget)
	}

	// The best overall is far the easier to prove, so its failure spares the other attempt.
	overall, err := tryProof(withoutDone(j), true, budget)
	if err != nil || !overall.Optimal {
		return overall, err
	}
	if len(f.Groups) > hopefulGroups && f.MaxSize > columns/hopefulShare {
		budget *= hopelessShare
	}
	eachSize, err := tryProof(j, false, budget)
	if err != nil || eachSize.Optimal {
		return eachSize, err
	}
	overall.Interrupted = eachSize.Interrupted
	overall.Optimal = !eachSize.Interrupted
	if j.Progress != nil && overall.Optimal {
		j.Progress(board.Progress{Done: 1, Best: overall.Selected, Bound: overall.Bound})
	}
	return overall, nil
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

// tryProof runs an exact search within a budget. The outcome is empty if the family does not suit such a search.
func tryProof(j board.Job, overall bool, budget float64) (board.Outcome, error) {
	// With no bound to prune by, an exact search takes as long as its family is large.
	if isWide(j) && sweep.Cost(j.D, j.Family) > budget {
		return board.Outcome{}, nil
	}
	j.Overall = overall
	outcome, err := exact.Search(j, budget)
	if isUnsuited(err) {
		return board.Outcome{}, nil
	}
	return outcome, err
}

// isUnsuited reports whether an error says only that one search does not suit the family.
func isUnsuited(err error) bool { return errors.Is(err, ErrSaturated) || errors.Is(err, ErrFamily) }
