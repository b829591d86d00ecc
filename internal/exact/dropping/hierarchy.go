package dropping

import "slices"

// Under a hierarchy a node may have no model, since a fixed group has lost a parent. A free group that has lost a
// parent is an orphan. It can only be dropped, so it goes first in the order, where it leaves the node a single child.

// markPresent returns, by group, whether it is fixed or free at a node. The result is in the walker's scratch.
func (w *walker) markPresent(n *node) []bool {
	clear(w.present)
	for _, list := range [2][]int{n.fixed, n.free} {
		for _, g := range list {
			w.present[g] = true
		}
	}
	return w.present
}

// firstOrphan returns the place of the first of some groups that has lost a parent at a node, or none.
func (w *walker) firstOrphan(n *node, groups []int) int {
	if !w.Layout.Linked() {
		return none
	}
	present := w.markPresent(n)
	isLost := func(parent int) bool { return !present[parent] }
	return slices.IndexFunc(groups, func(g int) bool { return slices.ContainsFunc(w.Layout.Parents[g], isLost) })
}

// orphanFirst moves one of an arranged node's orphans to the front, if it has any.
func (w *walker) orphanFirst(n *node) {
	if at := w.firstOrphan(n, n.free); at != none {
		n.free[0], n.free[at] = n.free[at], n.free[0]
		n.dropped[0], n.dropped[at] = n.dropped[at], n.dropped[0]
	}
}

// hasChildAmong reports whether one of some groups needs group g.
func (w *walker) hasChildAmong(g int, groups []int) bool {
	return slices.ContainsFunc(w.Layout.ChildrenOf(g), func(child int) bool { return slices.Contains(groups, child) })
}
