package relaxed

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact/tree"
	"github.com/postsel/postsel/internal/family"
)

// Traverse starts on the tree of the unions of some of the family's groups. The error is [tree.ErrUnfit] if the groups
// have no relaxation that is of use.
func Traverse(shared *tree.Shared, groups [][]int) (tree.Traversal, error) {
	job := shared.Job
	frame, err := shared.Frame()
	if err != nil {
		return nil, err
	}
	r, err := newRelaxation(job, frame, job.Family.Forced, groups, 0)
	if err != nil {
		return nil, err
	}
	if r == nil || !(r.floor > leastFloor) {
		return nil, tree.ErrUnfit
	}
	return traverse(shared, r, r.floor/float64(job.D.N), false), nil
}

// traverse starts on the tree of a relaxation, from a guess at the price.
func traverse(shared *tree.Shared, r *relaxation, price float64, enlarged bool) tree.Traversal {
	root := &node{point: point{price: price}, open: shared.Openings(), share: 1}
	root.restart(r)
	if !enlarged { // so it may get a better D at once
		root.branchings = rebaseAfter
	}

	newExplorer := func() tree.Explorer[*node] { return newProspector(shared, r) }
	first := newExplorer()
	first.Adopt(root)
	return tree.NewCrew(first, newExplorer)
}

func newProspector(shared *tree.Shared, r *relaxation) *prospector {
	return &prospector{Worker: tree.Worker{Shared: shared, Layout: &r.layout}, surplus: make([]float64, len(r.d)), placeOf: make([]int, len(r.d)), rootColumns: len(r.c)}
}

// prospector is one worker's depth-first search. It owns all its fields, and the nodes that it holds.
type prospector struct {
	tree.Worker
	stack, spare []*node
	surplus      []float64 // of each free group of the node at hand, from solve
	placeOf      []int     // scratch
	rootColumns  int
}

func (w *prospector) Held() []*node { return w.stack }
func (w *prospector) Adopt(n *node) { w.stack = append(w.stack, n) }

func (w *prospector) Donate() *node {
	if len(w.stack) <= 1 {
		return nil
	}
	n := w.stack[0]
	w.stack = slices.Delete(w.stack, 0, 1)
	return n
}

func (w *prospector) Lower(n *node, remaining []float64) {
	for _, o := range n.open {
		remaining[o.Size] = min(remaining[o.Size], n.relaxation.layout.Narrow(o.Bound))
	}
}

// Step narrows, splits or closes the top node.
func (w *prospector) Step() bool {
	if len(w.stack) == 0 {
		return false
	}
	n := w.stack[len(w.stack)-1]
	open := w.expand(n)
	if !open && w.Err == nil {
		w.stack = w.stack[:len(w.stack)-1]
		w.spare = append(w.spare, n)
		w.Settled += n.share
	}
	return true
}

// split pushes a copy of n, which takes half its share. The caller then makes the two nodes differ.
func (w *prospector) split(n *node) *node {
	var twin *node
	if last := len(w.spare) - 1; last >= 0 {
		twin, w.spare = w.spare[last], w.spare[:last]
	} else {
		twin = new(node)
	}
	n.share /= 2
	twin.copyFrom(n)
	w.Adopt(twin)
	return twin
}

// expand does one step on a node, and reports whether anything is left of it.
func (w *prospector) expand(n *node) (open bool) {
	w.Layout = &n.relaxation.layout
	w.Refresh()
	w.Work += tree.NodeWork
	w.propagate(n)
	if !w.prune(n) {
		return false
	}

	u, dual := w.solve(n)
	n.raise(dual)
	if !w.prune(n) {
		return false
	}
	if at := w.bend(n); at > 0 {
		w.splitSizes(n, at)
		return true
	}

	// The branch is on the group that is nearest to being wholly in. If no group is partly in, the relaxed solution is
	// a model, and the branch is on the group with the most surplus.
	chosen := n.free[u.nearest]
	if !u.partial {
		w.nominateSolution(n)
		chosen = n.free[floats.MaxIdx(w.surplus[:len(n.free)])]
	}
	gap := w.need(n) - dual
	if gap > hopelessGap*n.point.price && !math.IsInf(gap, 1) && w.Shared.Budget.Limited() && w.Shared.Job.Keep == 1 {
		w.Err = tree.ErrUnfit
		return true
	}
	w.decideBySurplus(n, gap)
	w.propagate(n)
	if len(n.open) == 0 {
		return false
	}
	rebased := w.rebase(n, gap)
	if !rebased && slices.Contains(n.free, chosen) {
		w.branch(n, w.parentToBranchOn(n, chosen))
	}
	return true
}

// splitSizes splits n before its open size number at. The half with the smaller sizes is searched first.
func (w *prospector) splitSizes(n *node, at int) {
	smaller := w.split(n)
	smaller.open = smaller.open[:at]
	n.open = slices.Delete(n.open, 0, at)
}

// branch splits n by a free group. The half that has the group is searched first.
func (w *prospector) branch(n *node, group int) {
	n.branchings++
	n.free = slices.DeleteFunc(n.free, func(g int) bool { return g == group })
	w.split(n).fix(group)
	n.relaxation.shrink(&n.point, group, 0)
}

// prune closes the sizes that cannot be reached or cannot win, and settles the fixed groups alone
// if nothing else is left. It reports whether any size stays open.
func (w *prospector) prune(n *node) bool {
	n.close(w.Limits)
	if len(n.open) == 1 && n.open[0].Size == n.size {
		w.Offer(n.fixed, nil)
		return false
	}
	return len(n.open) > 0
}

// nominateSolution nominates the groups that are in, for a point at which no group is partly in.
func (w *prospector) nominateSolution(n *node) {
	r, p := n.relaxation, &n.point
	var in []int
	size := n.size
	for _, g := range n.free {
		if p.beta[r.start[g]] != 0 {
			in = append(in, g)
			size += len(r.layout.Groups[g])
		}
	}
	rss := r.total - r.isa.Dot(p.beta, r.c) - r.isa.Dot(p.beta, p.gradient)
	if w.Shared.Job.Family.Has(size) && rss < w.Limits[size]*(1-gainMargin) {
		w.Offer(n.fixed, in)
	}
}

// decideBySurplus fixes or drops each free group for which the other choice would raise the dual value by
// more than gap, and so close every size.
func (w *prospector) decideBySurplus(n *node, gap float64) {
	free := n.free[:0]
	for at, g := range n.free {
		switch {
		case w.surplus[at] > gap:
			n.fix(g)
		case -w.surplus[at] > gap:
			n.relaxation.shrink(&n.point, g, 0)
		default:
			free = append(free, g)
		}
	}
	n.free = free
}

// rebase gives n a relaxation of its own, if its subtree looks large enough to repay the work, and reports whether it
// did. With the fixed groups projected out and the dropped groups gone, D can be much larger.
func (w *prospector) rebase(n *node, gap float64) bool {
	columns := n.largestSize() - n.size
	if n.branchings < rebaseAfter || !repaysEnlarging(gap/n.point.price, columns) {
		return false
	}
	work := EnlargingWork(columns)
	tooLarge := w.heldEntries()+dense.Work(columns, columns, 1) > max(leastHeld, dense.Work(heldMatrices, w.rootColumns, w.rootColumns))
	if tooLarge || !w.Shared.Budget.Allows(w.Work+work) {
		return false
	}

	groups := make([][]int, len(n.free))
	for at, g := range n.free {
		groups[at] = w.Layout.Groups[g]
	}
	forced := family.AppendColumns(slices.Clone(w.Layout.Forced), w.Layout.Groups, n.fixed)
	frame, err := w.Shared.Frame()
	if err != nil {
		w.Err = cmp.Or(w.Err, err)
		return false
	}
	price := n.point.price * w.Layout.Unit / frame.Unit()
	r, err := newRelaxation(w.Shared.Job, frame, forced, groups, price)
	w.Err = cmp.Or(w.Err, err)
	w.Work += work
	n.branchings = 0 // so that a failure is not tried again at once
	if r != nil && err == nil {
		n.restart(r)
	}
	return r != nil
}

// repaysEnlarging reports whether a subtree with this gap, in prices, would cost more than a better D for its columns.
func repaysEnlarging(gap float64, columns int) bool {
	return columns >= leastRebased && !math.IsInf(gap, 1) && gap > rebaseGap+math.Log(float64(columns)/rebaseColumns)/2
}

// heldEntries returns the number of entries in the matrices that the stack keeps alive.
func (w *prospector) heldEntries() (entries float64) {
	for i, n := range w.stack {
		if i == 0 || n.relaxation != w.stack[i-1].relaxation {
			entries += dense.Work(len(n.relaxation.c), len(n.relaxation.c), 1)
		}
	}
	return entries
}
