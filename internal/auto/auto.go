// Package auto is the default search. It tries to prove the best model within a budget of work, and without a proof it takes
// the best that all the greedy searches find. search.Auto documents what it promises.
package auto

import (
	"context"
	"math"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/exact"
)

// Search returns the outcome of a proof, or else that of the greedy searches.
func Search(j board.Job) (board.Outcome, error) {
	if j.Family.List != nil {
		return exact.Search(j, math.Inf(1))
	}
	asFold, isFold := j.Ctx.Value(foldKey{}).(fold)
	var tried attempts
	var err error
	switch {
	case !isFold:
		err = tried.prove(j)
	case asFold.prove:
		err = tried.try(j, bestOverall, proofBudget(j)*foldShare)
	}
	if err != nil || tried.isFinal() {
		return tried.last, err
	}
	return searchQuickly(j, tried.found, !isFold)
}

// A fold is what the search of a fold learns from the search of all the rows.
type fold struct{ prove bool }

type foldKey struct{}

// InFold returns the context for the search of one fold of cross-validation, which lists only the selected model. prove
// says whether the search of all the rows found a proof. Only then does the fold try one, and with less work, since folds are many.
//
// The context carries this through search.Auto, whose options are public and have no use for it.
func InFold(ctx context.Context, prove bool) context.Context {
	return context.WithValue(ctx, foldKey{}, fold{prove})
}

// isWide reports whether the model with all the family's columns is too large for the rows.
func isWide(j board.Job) bool { return !j.Fits(len(j.Family.All()) + j.D.BaseRank()) }
