package greedy

import "github.com/postsel/postsel/internal/factor"

// move drops one group, adds one, or both.
type move struct{ drop, add int }

const none = -1

var stay = move{none, none}

// group returns the one of a move that only adds or only drops.
func (m move) group() int { return max(m.add, m.drop) }

// toggle makes the move in a list of which groups are inside the model, or takes it back.
func (m move) toggle(inside []bool) {
	for _, g := range [2]int{m.drop, m.add} {
		if g != none {
			inside[g] = !inside[g]
		}
	}
}

// estimate is what a factorisation expects of a move.
type estimate struct {
	factor.Score
	// margin bounds the error of the change in RSS.
	margin float64
	// sure is set if the rank is beyond doubt. If not, the RSS is only a lower bound.
	sure bool
}

// A factorisation follows a model through moves, without refitting.
type factorisation interface {
	current() factor.Score
	// estimate may be called by several workers at once.
	estimate(worker int, m move) estimate
	// shortlist lists, in order, the groups that may be the best to add once drop has left.
	shortlist(drop int) []int
	// grain is how many estimates repay a goroutine.
	grain() int
	// apply makes a move; with afresh, by factoring the new model.
	apply(m move, afresh bool) error
}
