package exact

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
)

// A prospect stands for the models of some sizes that hold its fixed groups and any of its free
// ones. It is split in two, by a group or by size. It has no matrix of its own.
type prospect struct {
	point
	of          *relaxation
	branchings  int // since that was made
	fixed, free []int
	size        int // columns in fixed, the forced ones included
	open        []opening
	share       float64 // of the whole tree
}

// prospector explores the tree whose bound is the relaxation.
type prospector struct {
	hand
	*relaxation
	stack, spare []*prospect
	surplus      []float64
	widest       int // the root's columns
}

// prospect starts on the tree of a relaxation.
func (e *exactSearch) prospect(r *relaxation) traversal {
	newProspector := func() explorer[*prospect] {
		return &prospector{hand: hand{exactSearch: e, treeLayout: &r.layout}, surplus: make([]float64, len(r.d)), widest: len(r.c)}
	}
	first, n := newProspector(), (&prospect{point: point{price: r.floor / float64(e.D.N)}, open: e.openings(), share: 1}).root(r)
	n.branchings = rebaseAfter // its D is not yet enlarged
	first.adopt(n)
	return newCrew(first, newProspector)
}

// root makes n, with its sizes and price, the prospect of all unions of r's groups.
func (n *prospect) root(r *relaxation) *prospect {
	n.of, n.branchings, n.fixed, n.free, n.size = r, 0, nil, dense.Sequence(len(r.d)), len(r.layout.forced)
	n.beta, n.gradient = simd.Aligned(len(r.c)), simd.Aligned(len(r.c))
	r.renew(&n.point)
	for i, o := range n.open {
		n.open[i].bound = max(o.bound, r.floor)
	}
	return n
}

// rebase gives n a relaxation of its own, if its subtree looks large enough to repay that. With
// the fixed groups projected out and the dropped ones gone, D can be much larger.
func (w *prospector) rebase(n *prospect, gap float64) bool {
	order := w.reach(n) - n.size
	if n.branchings < rebaseAfter || order < leastRebased || !(gap/n.price > rebaseGap+math.Log(float64(order)/rebaseColumns)/2) || math.IsInf(gap, 1) {
		return false
	}
	held := dense.Work(order, order, 1)
	for i, other := range w.stack {
		if i == 0 || other.of != w.stack[i-1].of {
			held += dense.Work(len(other.of.c), len(other.of.c), 1)
		}
	}
	cost := enlargingWork(order)
	if held > max(leastHeld, dense.Work(heldMatrices, w.widest, w.widest)) || w.spent+w.work+cost > w.budget {
		return false
	}
	groups := make([][]int, len(n.free))
	for at, g := range n.free {
		groups[at] = w.groups[g]
	}
	r, err := newRelaxation(w.Ctx, w.D.Problem, w.columns(slices.Clone(w.forced), n.fixed), groups, n.price)
	if w.err, w.work, n.branchings = err, w.work+cost, 0; r != nil && err == nil {
		n.root(r)
	}
	return r != nil
}

// reach returns the size of n's largest model.
func (w *prospector) reach(n *prospect) int {
	most := n.size + len(n.free)
	for at := 0; at < len(n.free) && len(w.c) > len(w.d); at++ {
		most += len(w.groups[n.free[at]]) - 1
	}
	return most
}

func (w *prospector) held() []*prospect { return w.stack }
func (w *prospector) adopt(n *prospect) { w.stack = append(w.stack, n) }

func (w *prospector) donate() (n *prospect) {
	if len(w.stack) > 1 {
		n = w.stack[0]
		w.stack = slices.Delete(w.stack, 0, 1)
	}
	return n
}

func (w *prospector) lower(n *prospect, remaining []float64) {
	for _, o := range n.open {
		remaining[o.size] = min(remaining[o.size], w.narrow(o.bound))
	}
}

// twin pushes a copy of n, which takes half its share.
func (w *prospector) twin(n *prospect) *prospect {
	c := new(prospect)
	if last := len(w.spare) - 1; last >= 0 {
		c, w.spare = w.spare[last], w.spare[:last]
	}
	n.share /= 2
	c.copyFrom(&n.point)
	c.of, c.branchings = n.of, n.branchings
	c.fixed, c.free, c.open, c.size, c.share = append(c.fixed[:0], n.fixed...), append(c.free[:0], n.free...), append(c.open[:0], n.open...), n.size, n.share
	w.adopt(c)
	return c
}

func (w *prospector) step() bool {
	if len(w.stack) == 0 {
		return false
	}
	if n := w.stack[len(w.stack)-1]; !w.expand(n) && w.err == nil {
		w.stack, w.spare, w.settled = w.stack[:len(w.stack)-1], append(w.spare, n), w.settled+n.share
	}
	return true
}

// prune closes the sizes that cannot be reached or cannot win, and settles the fixed groups alone
// if nothing else is left. It reports whether any size stays open.
func (w *prospector) prune(n *prospect) bool {
	most, open := w.reach(n), n.open[:0]
	for _, o := range n.open {
		if o.size >= n.size && o.size <= most && !(o.bound > w.limits[o.size]) {
			open = append(open, o)
		}
	}
	if n.open = open; len(open) == 1 && open[0].size == n.size {
		w.offer(n.fixed, nil)
		return false
	}
	return len(open) > 0
}

// expand narrows or splits the top prospect, and reports whether anything is left of it.
func (w *prospector) expand(n *prospect) bool {
	if w.relaxation, w.treeLayout = n.of, &n.of.layout; w.lacking != w.limited {
		w.version = -1
		w.refresh()
	}
	if w.work += nodeWork; !w.prune(n) {
		return false
	}
	u, dual := w.solve(n)
	for i, o := range n.open {
		if bound := dual - n.price*float64(o.size-n.size); bound > o.bound {
			n.open[i].bound = bound
		}
	}
	if !w.prune(n) {
		return false
	}
	if at := w.bend(n); at > 0 {
		c := w.twin(n)
		c.open, n.open = c.open[:at], slices.Delete(n.open, 0, at)
		return true
	}
	if !u.partial {
		w.round(n)
	}
	chosen := n.free[max(0, u.nearest)]
	if best := floats.MaxIdx(w.surplus[:len(n.free)]); !u.partial {
		chosen = n.free[best]
	}
	gap := w.need(n) - dual
	if gap > hopelessGap*n.price && !math.IsInf(gap, 1) && !math.IsInf(w.budget, 1) && w.Keep == 1 {
		w.err = errUnfit
		return true
	}
	if w.screen(n, gap); w.rebase(n, gap) || !slices.Contains(n.free, chosen) {
		return true
	}
	n.branchings++
	n.free = slices.DeleteFunc(n.free, func(g int) bool { return g == chosen })
	c := w.twin(n)
	c.fixed, c.size = append(c.fixed, chosen), c.size+len(w.groups[chosen])
	w.shrink(&n.point, chosen, 0)
	return true
}

// need returns what the dual value must pass to close every size.
func (w *prospector) need(n *prospect) float64 {
	need := math.Inf(-1)
	for _, o := range n.open {
		need = max(need, w.limits[o.size]+n.price*float64(o.size-n.size))
	}
	return need
}

// chord returns the mean slope of the limit across the open sizes, or NaN.
func (w *prospector) chord(n *prospect) float64 {
	least, most := n.open[0].size, n.open[len(n.open)-1].size
	return (w.limits[least] - w.limits[most]) / float64(most-least)
}

// solve moves n's point until it closes the sizes, or plainly will not. The best price is the chord,
// unless the columns that are then in are too many or too few for every open size.
func (w *prospector) solve(n *prospect) (usage, float64) {
	least, most, chord := float64(n.open[0].size-n.size), float64(n.open[len(n.open)-1].size-n.size), w.chord(n)
	anchored := chord > 0 && !math.IsInf(chord, 1)
	if n.moves > renewalMoves*len(w.c) {
		w.renew(&n.point)
	}
	moves := n.moves
	for round := 1; ; round++ {
		u := w.descend(&n.point, n.fixed, n.free)
		dual, primal := w.values(&n.point, n.fixed, n.free, w.surplus)
		price := n.price * math.Exp(max(-1, min(1, (u.columns-most)/(u.response+1))))
		if low := n.price * math.Exp(max(-1, min(1, (u.columns-least)/(u.response+1)))); anchored {
			price = max(price, min(chord, low))
		} else if u.columns < most {
			price = min(n.price, low)
		}
		need := w.need(n)
		steady := math.Abs(price-n.price) <= priceTolerance*price
		if dual > need || round == mostRounds || steady && primal <= need && primal-dual <= valueTolerance*n.price {
			w.work += float64(n.moves-moves)*(columnWork/2+entryWork*float64(len(w.c))) + float64(round*(len(n.free)+len(n.fixed)))*groupWork
			return u, dual
		}
		n.price = max(price, leastPrice)
	}
}

// bend returns where to cut the open sizes in two, or 0. One price serves them badly if their
// limits are far from a line.
func (w *prospector) bend(n *prospect) (at int) {
	first, chord, deepest := n.open[0].size, w.chord(n), bendPrices*n.price
	for i, o := range n.open[1:] {
		if math.IsInf(w.limits[o.size], 1) != math.IsInf(w.limits[first], 1) {
			return i + 1
		}
		if sag := w.limits[first] - chord*float64(o.size-first) - w.limits[o.size]; sag > deepest {
			at, deepest = i+1, sag
		}
	}
	return at
}

// round nominates the groups that are in, for a point at which none is partly so.
func (w *prospector) round(n *prospect) {
	size, in := n.size, []int(nil)
	for _, g := range n.free {
		if n.beta[w.start[g]] != 0 {
			size, in = size+len(w.groups[g]), append(in, g)
		}
	}
	rss := w.total - w.isa.Dot(n.beta, w.c) - w.isa.Dot(n.beta, n.gradient)
	if w.Family.Has(size) && rss < w.limits[size]*(1-gainMargin) {
		w.offer(n.fixed, in)
	}
}

// screen fixes or drops each free group for which the other choice would raise the dual value by
// more than gap.
func (w *prospector) screen(n *prospect, gap float64) {
	free := n.free[:0]
	for at, g := range n.free {
		switch {
		case w.surplus[at] > gap:
			n.fixed, n.size = append(n.fixed, g), n.size+len(w.groups[g])
		case -w.surplus[at] > gap:
			w.shrink(&n.point, g, 0)
		default:
			free = append(free, g)
		}
	}
	n.free = free
}
