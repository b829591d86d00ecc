// Package auto is the default search. It tries to prove the best model within a budget of work, and without a proof it takes
// the best that all the greedy searches find. search.Auto documents what it promises.
package auto

import (
	"math"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/exact"
)

// Search returns the outcome of a proof, or else the outcome of the greedy searches.
func Search(j board.Job) (board.Outcome, error) {
	if j.Family.List != nil {
		return exact.Search(j, math.Inf(1))
	}
	r := roleIn(j.Ctx)
	var tried attempts
	var err error
	switch {
	case !r.isFold:
		err = tried.prove(j)
		r.lessons.Proved = tried.last.Optimal
	case r.lessons.Proved:
		err = tried.try(j, bestOverall, proofBudget(j)*foldShare)
	}
	if err != nil || tried.isFinal() {
		return tried.last, err
	}
	return searchQuickly(j, tried.found, r)
}

// isWide reports whether the model with all the family's columns is too large for the rows.
func isWide(j board.Job) bool { return !j.Fits(len(j.Family.All()) + j.D.BaseRank()) }
