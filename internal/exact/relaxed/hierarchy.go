package relaxed

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/reduced"
)

// A hierarchy only takes models away, so every bound stays valid. It also helps in four ways, which this file has.

// centre subtracts from each child its regression on its parents, in the lowered Gram matrix a, whose last row is y's.
//
// A product of columns with large means is nearly a combination of its parents, and would leave D next to nothing. But
// a model that has the child has its parents too, so subtracting any multiple of the parents from the child changes no
// RSS. Rounding is allowed for by lowering the diagonal once more.
func (r *relaxation) centre(ctx context.Context, m machine.Machine, a blas64.General) error {
	links := &r.layout.Links
	order := dense.Sequence(len(links.Parents))
	slices.SortStableFunc(order, func(g, h int) int { return len(links.Parents[g]) - len(links.Parents[h]) }) // parents first
	// reach is, by row, the 1-norm of the combination of columns that the row now stands for.
	reach := slices.Repeat([]float64{1}, a.Rows)
	mostSteps := 0
	for _, g := range order {
		var parents []int // as rows
		for _, parent := range links.Parents[g] {
			parents = append(parents, dense.Sequence(r.start[parent+1])[r.start[parent]:]...)
		}
		if parents == nil {
			continue
		}
		mostSteps = max(mostSteps, len(parents))
		factor := dense.New(len(parents), len(parents))
		dense.GatherUpper(factor, a, parents)
		independent, err := m.Definite(ctx, factor)
		if err != nil {
			return err
		}
		for child := r.start[g]; child < r.start[g+1] && independent; child++ {
			slopes := make([]float64, len(parents))
			for i, parent := range parents {
				slopes[i] = dense.Row(a, child)[parent]
			}
			reduced.Forward(r.isa, factor, slopes)
			reduced.Back(r.isa, factor, slopes)
			grown := 1.0
			for i, parent := range parents {
				grown += math.Abs(slopes[i]) * reach[parent]
			}
			if grown < mostReach { // and so not NaN
				reach[child] = grown
				r.subtract(a, child, parents, slopes)
			}
		}
	}
	// An entry has had up to 2·mostSteps updates, and whitening is to follow.
	entryError := float64(2*mostSteps+a.Rows) * reduced.Eps
	shift := entryError * floats.Sum(reach)
	for i, norm := range reach {
		dense.Row(a, i)[i] -= shift * norm
	}
	return nil
}

// subtract takes multiples of the parents off a child's row and column of the symmetric matrix a.
func (r *relaxation) subtract(a blas64.General, child int, parents []int, slopes []float64) {
	row := dense.Row(a, child)
	for i, parent := range parents {
		r.isa.Axpy(-slopes[i], dense.Row(a, parent), row)
	}
	for i, parent := range parents {
		row[child] -= slopes[i] * row[parent]
	}
	for i, entry := range row {
		dense.Row(a, i)[child] = entry
	}
}

// chargeParents has each free child with a surplus pay for its free parents that have a deficit, and returns what that
// adds to the dual value. No model has the child without the parent, so no model gains by the transfer.
func (w *prospector) chargeParents(n *node) (charged float64) {
	links, surplus := &w.Layout.Links, w.surplus
	placeOf := w.placesAmongFree(n)
	for at, g := range n.free {
		for _, parent := range links.Parents[g] {
			if from := placeOf[parent]; from >= 0 && surplus[at] > 0 && surplus[from] < 0 {
				paid := min(surplus[at], -surplus[from])
				surplus[at] -= paid
				surplus[from] += paid
				charged += paid
			}
		}
	}
	return charged * (1 - gainMargin)
}

// The places of the groups that are not free.
const isFixed, isDropped = -1, -2

// placesAmongFree returns each group's place among the node's free groups, or isFixed or isDropped. The result is in
// the prospector's scratch.
func (w *prospector) placesAmongFree(n *node) []int {
	placeOf := w.placeOf[:len(w.Layout.Groups)]
	for g := range placeOf {
		placeOf[g] = isDropped
	}
	for _, g := range n.fixed {
		placeOf[g] = isFixed
	}
	for at, g := range n.free {
		placeOf[g] = at
	}
	return placeOf
}

// propagate fixes the parents of the fixed groups, and drops the children of the dropped groups. If a fixed group has
// lost a parent the node has no model, and all its sizes are closed.
func (w *prospector) propagate(n *node) {
	links := &w.Layout.Links
	if !links.Linked() {
		return
	}
	placeOf := w.placesAmongFree(n)
	for _, g := range n.fixed {
		for _, parent := range links.Parents[g] {
			if placeOf[parent] == isDropped {
				n.open = n.open[:0]
			} else if placeOf[parent] != isFixed {
				placeOf[parent] = isFixed
				n.fix(parent)
			}
		}
	}
	free := n.free[:0]
	for _, g := range n.free {
		switch {
		case placeOf[g] == isFixed:
		case slices.ContainsFunc(links.Parents[g], func(parent int) bool { return placeOf[parent] == isDropped }):
			n.relaxation.shrink(&n.point, g, 0)
		default:
			free = append(free, g)
		}
	}
	n.free = free
}

// parentToBranchOn returns the free parent whose free children are furthest in, or else the given group. Without that
// parent all those children go, and with it the node has paid for it, so both halves rise far more than they would from
// branching on a child.
func (w *prospector) parentToBranchOn(n *node, otherwise int) int {
	if !w.Layout.Linked() {
		return otherwise
	}
	placeOf, start := w.placesAmongFree(n), n.relaxation.start
	chosen, most := otherwise, 0.0
	for _, g := range n.free {
		sum := 0.0
		for _, child := range w.Layout.Children[g] {
			if placeOf[child] >= 0 {
				sum += floats.Norm(n.point.beta[start[child]:start[child+1]], 1)
			}
		}
		if sum > most {
			chosen, most = g, sum
		}
	}
	return chosen
}
