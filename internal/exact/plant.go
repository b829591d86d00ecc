package exact

import (
	"cmp"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/sweep"
)

// seed offers the board a greedy path, once.
func (e *exactSearch) seed(method greedy.Method) error {
	if e.seeded[method] {
		return nil
	}
	e.seeded[method] = true
	return greedy.Seed(e.board, method)
}

// plantDropping starts the better of the trees that drop columns.
func (e *exactSearch) plantDropping(live []int, q *factor.Pivoted) (_ traversal, err error) {
	f, first := e.Family, greedy.Backward
	if columns := len(f.All()); !e.Fits(columns+1) || columns > backwardSeedColumns && f.MaxSize < columns/backwardSeedShare {
		first = greedy.Forward
	}
	if len(f.Groups) >= 1<<tagBits || len(live) > manyColumns && e.spent+enlargingWork(len(live)) > e.budget {
		return nil, errUnfit
	}
	var gram *gramTree
	if q == nil || q.Basis == len(live) {
		if gram, err = e.newGramTree(live); err != nil {
			return nil, err
		}
	}
	if gram != nil && (!f.Singles() || !e.Overall) && gram.y <= widestBeam {
		e.seeded[greedy.Forward] = true // the beams do better
		return e.traverse(gram, gram.seedByBeams)
	}
	if err := e.seed(first); err != nil {
		return nil, err
	}
	if gram != nil {
		return e.traverse(gram, nil)
	}
	if len(live) > widestRotated && (sweep.Cost(e.D, f) < quickSweep || e.spent+dense.Work(len(live), len(live), len(live)) > e.budget) {
		return nil, errUnfit
	}
	t, err := e.newRotationTree(live, q)
	if err != nil {
		return nil, err
	}
	return e.traverse(t, nil)
}

// plantRelaxed starts the tree of the relaxation.
func (e *exactSearch) plantRelaxed() (traversal, error) {
	f, method := e.Family, greedy.Forward
	groups := slices.Clone(f.Groups)
	if e.Overall {
		method = greedy.Seeding
	}
	// A constant column would loosen every limit, and the single best model has none.
	if e.Overall && e.Keep == 1 && f.MinSize <= len(f.Forced) && !e.Criterion.BySize() {
		groups = slices.DeleteFunc(groups, func(g []int) bool { return e.D.Live(nil, g) == nil })
	}
	if e.spent += relaxingWork(len(slices.Concat(groups...))); e.spent > e.budget || len(groups) == 0 {
		return nil, errUnfit
	}
	if err := cmp.Or(e.seed(method), e.seedNeighbours()); err != nil {
		return nil, err
	}
	r, err := newRelaxation(e.Ctx, e.D.Problem, f.Forced, groups, 0)
	if err != nil || r == nil || !(r.floor > leastRelaxed) {
		return nil, cmp.Or(err, errUnfit)
	}
	return e.prospect(r), nil
}

// seedNeighbours offers the best model with each group added or dropped, so that a long list starts
// with a limit.
func (e *exactSearch) seedNeighbours() error {
	best, err := e.board.Best()
	for g := 0; g < len(e.Family.Groups) && e.Keep > 1 && e.Overall && err == nil; g++ {
		group := e.Family.Groups[g]
		model := slices.DeleteFunc(slices.Clone(best.Model), func(j int) bool { return slices.Contains(group, j) })
		if len(model) == len(best.Model) {
			model = append(model, group...)
		}
		if e.Family.Has(len(model)) {
			err = e.board.Offer(e.Ctx, model, math.Inf(1))
		}
	}
	return err
}
