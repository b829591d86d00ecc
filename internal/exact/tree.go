package exact

import (
	"math"
	"slices"
)

// A node stands for the models that hold all its fixed groups and any of its free
// ones. With the free groups in order, child j drops the j-th and fixes those before
// it; the children and the node's largest model cover the node exactly. The groups
// that cost most to drop come first, so the largest subtrees have the highest bounds.
//
// Child 0 is visited last, and takes its parent's place on the stack. Every other
// child has more fixed columns than its parent, so the size limit bounds the depth.
type node struct {
	fixed, free []int     // groups, by the tree's numbers
	size, width int       // columns in fixed, the forced ones included, and in free
	dropped     []float64 // at j, a lower bound on the RSS without free[j]
	open        []opening // the sizes that may still improve, ascending
	next, end   int       // the children that are left, counted from 1
	children    int       // which, as one of those counts, stands for child 0
	share       float64   // of the whole tree, for each child

	gramState
	triangle []float64 // for a rotationTree
}

// opening is a size, and a lower bound on the RSS of a node's models of that size.
type opening struct {
	size  int
	bound float64
}

// clone returns a copy that shares no memory.
func (n *node) clone() *node {
	c := *n
	c.fixed, c.free, c.dropped, c.open = slices.Clone(n.fixed), slices.Clone(n.free), slices.Clone(n.dropped), slices.Clone(n.open)
	c.gramState, c.triangle = n.gramState.clone(), slices.Clone(n.triangle)
	return &c
}

// A tree does the arithmetic of branch and bound.
type tree interface {
	layout() *treeLayout
	// expand is given a child with its groups and open sizes, and child number j of
	// parent, or a nil parent for the root. It nominates what it can settle at once,
	// and closes those sizes and the ones that its bounds rule out. If any stay open, it
	// orders the free groups and sets dropped and its own state.
	expand(w *walker, parent *node, j int, child *node)
}

// treeLayout is what all trees have.
type treeLayout struct {
	forced  []int   // the columns of every model
	groups  [][]int // in the tree's order
	lacking int     // the most that the rank of a model that is not nominated can be below its size
	// A bound b proves only that the kernel's RSS is at least (√(b/(1+relative)) − absolute)².
	relative, absolute float64
}

func (l *treeLayout) layout() *treeLayout { return l }

// widen turns a limit on the RSS into a limit on bounds.
func (l *treeLayout) widen(limit float64) float64 {
	if limit < 0 {
		return math.Inf(-1)
	}
	root := math.Sqrt(limit) + l.absolute
	return root * root * (1 + l.relative)
}

// narrow turns a bound into a lower bound on the RSS.
func (l *treeLayout) narrow(bound float64) float64 {
	root := max(0, math.Sqrt(max(0, bound)/(1+l.relative))-l.absolute)
	return root * root
}

// columns appends those of some groups.
func (l *treeLayout) columns(dst, groups []int) []int {
	for _, g := range groups {
		dst = append(dst, l.groups[g]...)
	}
	return dst
}

// tagBits is how many low bits of a cost make room for a tag. That moves it by far
// less than a tree's relative margin.
const tagBits = 16

// tagged returns a cost that differs from every cost with another tag, and is never
// subnormal, which would be slow.
func tagged(cost float64, tag int) float64 {
	return math.Float64frombits(math.Float64bits(cost+1e-100)&^(1<<tagBits-1) | uint64(tag))
}

func tagOf(cost float64) int { return int(math.Float64bits(cost) & (1<<tagBits - 1)) }

const none = -1
