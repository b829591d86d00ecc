package greedy

import (
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/family"
)

// move drops one group, adds one, or both. A group that is added brings the parents that the model lacks.
type move struct{ drop, add int }

const none = -1

var stay = move{none, none}

// eachEntering calls visit for each group that enters a model with group g, if g is not none. g itself is visited last.
func eachEntering(f *family.Family, inside []bool, g int, visit func(g int)) {
	if g == none {
		return
	}
	for _, parent := range f.ParentsOf(g) {
		if !inside[parent] {
			visit(parent)
		}
	}
	visit(g)
}

// lacksParent reports whether a model lacks a parent of group g once the group drop, or none, has left.
func lacksParent(f *family.Family, inside []bool, g, drop int) bool {
	for _, parent := range f.ParentsOf(g) {
		if !inside[parent] || parent == drop {
			return true
		}
	}
	return false
}

// A change is a move as the columns that leave and enter.
type change struct{ dropped, added []int }

// makeIn makes the move in a list of which groups are inside the model.
func (m move) makeIn(f *family.Family, inside []bool) (c change) {
	eachEntering(f, inside, m.add, func(g int) {
		inside[g] = true
		c.added = append(c.added, f.Groups[g]...)
	})
	if m.drop != none {
		inside[m.drop] = false
		c.dropped = f.Groups[m.drop]
	}
	return c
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
	apply(c change, afresh bool) error
}
