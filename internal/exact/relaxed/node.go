package relaxed

import (
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact/tree"
)

// A node stands for the models of some sizes that hold its fixed groups and any of its free groups. A node is split in
// two, by a group or by size. It has two vectors, and no matrix of its own.
type node struct {
	relaxation *relaxation // which numbers its groups, and which many nodes share
	branchings int         // since the relaxation was made
	point      point

	fixed, free []int
	size        int            // columns in fixed, the forced ones included
	open        []tree.Opening // ascending
	share       float64        // of the whole tree
}

// restart makes n the root of a relaxation: all its groups are free. The sizes and the price stay.
func (n *node) restart(r *relaxation) {
	if old := n.relaxation; old != nil && old.layout.Margins != r.layout.Margins {
		n.point.price *= old.layout.Unit / r.layout.Unit
		for i, o := range n.open {
			n.open[i].Bound = r.layout.Widen(old.layout.Narrow(o.Bound))
		}
	}
	n.relaxation = r
	n.branchings = 0
	n.point = r.newPoint(n.point.price)
	n.fixed = nil
	n.free = dense.Sequence(len(r.d))
	n.size = len(r.layout.Forced)
	for i, o := range n.open {
		n.open[i].Bound = max(o.Bound, r.floor)
	}
}

// copyFrom reuses n's memory.
func (n *node) copyFrom(other *node) {
	n.relaxation = other.relaxation
	n.branchings = other.branchings
	n.point.copyFrom(&other.point)
	n.fixed = append(n.fixed[:0], other.fixed...)
	n.free = append(n.free[:0], other.free...)
	n.size = other.size
	n.open = append(n.open[:0], other.open...)
	n.share = other.share
}

// fix adds a group to the node's fixed groups.
func (n *node) fix(g int) {
	n.fixed = append(n.fixed, g)
	n.size += len(n.relaxation.layout.Groups[g])
}

// largestSize returns the size of n's model with all its free groups.
func (n *node) largestSize() int {
	r := n.relaxation
	if len(r.c) == len(r.d) { // every group is one column
		return n.size + len(n.free)
	}
	size := n.size
	for _, g := range n.free {
		size += len(r.layout.Groups[g])
	}
	return size
}

// raise lifts the bounds of the open sizes to the bounds that a dual value gives, at the node's price.
func (n *node) raise(dual float64) {
	for i, o := range n.open {
		if bound := dual - n.point.price*float64(o.Size-n.size); bound > o.Bound {
			n.open[i].Bound = bound
		}
	}
}

// close closes the sizes that cannot be reached, or whose bound is above their limit.
func (n *node) close(limits []float64) {
	largest, open := n.largestSize(), n.open[:0]
	for _, o := range n.open {
		if o.Size >= n.size && o.Size <= largest && !(o.Bound > limits[o.Size]) {
			open = append(open, o)
		}
	}
	n.open = open
}
