// Package dropping is the tree that starts from all columns and drops them. It is the better tree for few
// columns, and for the best model of each size. Package tree defines the terms.
//
// Dropping a column never lowers the RSS, so a node's largest model bounds the RSS of all the node's other models
// (Furnival and Wilson, 1974). The tree is the dropping-column tree of Gatu and Kontoghiorghes (2006), with the groups
// of every node put in order of what dropping them costs. A size that needs d more columns to go gets a higher bound:
// the least that dropping any d can cost.
//
// A [walker] goes through the nodes, and knows nothing of matrices. The matrices belong to one of two arithmetics:
// [Gram], which is fast and needs independent columns, and rotations, which take any columns.
package dropping

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/exact/tree"
)

// A node stands for the models that hold all its fixed groups and any of its free groups. With the free groups in
// order, child j drops the j-th free group and fixes the groups before it; the children and the node's largest model
// cover the node exactly. The groups that cost most to drop come first, so the largest subtrees have the highest
// bounds.
//
// Child 0 is visited last, and takes its parent's place on the stack. Every other
// child has more fixed columns than its parent, so the size limit bounds the depth.
type node struct {
	fixed, free []int          // groups, by the tree's numbers
	size        int            // columns in fixed, the forced ones included
	width       int            // columns in free
	dropped     []float64      // at j, a bound on the RSS without free[j]
	open        []tree.Opening // ascending

	// The children are visited in the order 1, 2, ..., children, where that last number stands for child 0. The
	// children with numbers in [next, end) are left.
	children, next, end int
	share               float64 // of the whole tree, for each child

	gram     gramState // for the Gram arithmetic
	triangle []float64 // for rotations
}

// clone returns a copy that shares no memory.
func (n *node) clone() *node {
	c := *n
	c.fixed = slices.Clone(n.fixed)
	c.free = slices.Clone(n.free)
	c.dropped = slices.Clone(n.dropped)
	c.open = slices.Clone(n.open)
	c.gram = n.gram.clone()
	c.triangle = slices.Clone(n.triangle)
	return &c
}

// An arithmetic computes the bounds of the nodes.
type arithmetic interface {
	// expand is given a child with its groups and open sizes, and child number j of parent, or a nil parent for the
	// root. It nominates what it can settle at once, and closes those sizes and the sizes that its bounds rule out. If
	// any sizes stay open, it orders the free groups and sets dropped and its own state.
	expand(w *walker, parent *node, j int, child *node)
}

// none stands for no group, and no row.
const none = -1

// tagBits is how many low bits of a cost make room for a tag: the number of its group. Sorting the
// costs then sorts the groups, in vectors. A tag moves a cost by far less than a tree's relative margin.
const tagBits = 16

// MostGroups is one more than a tag can number.
const MostGroups = 1 << tagBits

// tagged returns a cost that differs from every cost with another tag, and is never
// subnormal, which would be slow.
func tagged(cost float64, tag int) float64 {
	return math.Float64frombits(math.Float64bits(cost+1e-100)&^(1<<tagBits-1) | uint64(tag))
}

// larger is max for costs that are not negative, at a third of the time. Their bits are in the same order, with NaN last.
func larger(a, b float64) float64 {
	return math.Float64frombits(max(math.Float64bits(a), math.Float64bits(b)))
}

func tagOf(cost float64) int { return int(math.Float64bits(cost) & (1<<tagBits - 1)) }
