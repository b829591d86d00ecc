package exact

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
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
	groups [][]int // the family's, in the tree's order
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

// walker is one worker's depth-first search.
type walker struct {
	*crew
	stack   []*node // those past depth are spare
	depth   int
	limits  []float64 // by size, widened
	version int64
	work    float64
	done    float64 // share of the tree not yet reported
	err     error

	model                   []int
	a, b                    []float64  // scratch for the tree
	costs, weighted, sorted []float64  // with room for all groups, and slack
	ranks                   []int      // likewise
	pairs                   simd.Pairs // for a gramTree
}

func (c *crew) newWalker() *walker {
	room := len(c.groups) + 2*simd.MaxWidth
	return &walker{
		crew: c, version: -1,
		costs: make([]float64, room), weighted: make([]float64, room), sorted: make([]float64, room), ranks: make([]int, room),
	}
}

func (w *walker) refresh() {
	if w.board.Version() != w.version {
		w.limits, w.version = w.board.Limits(w.limits[:0], w.lacking)
		for size, limit := range w.limits {
			w.limits[size] = w.widen(limit)
		}
	}
}

// nominate offers the model of n's fixed groups and the given ones, unless bound
// rules it out. A NaN bound rules out nothing.
func (w *walker) nominate(n *node, size int, bound float64, groups ...int) {
	if bound > w.limits[size] || w.err != nil {
		return
	}
	w.model = append(w.model[:0], w.Family.Forced...)
	for _, list := range [2][]int{n.fixed, groups} {
		for _, g := range list {
			w.model = append(w.model, w.groups[g]...)
		}
	}
	w.err = w.board.Offer(w.Ctx, w.model, w.limits[size])
	w.work += nominationWork + dense.Work(size, size, size)/4
	w.refresh()
}

// settleLargest nominates n's largest model, given a bound on its RSS, and closes its size.
func (w *walker) settleLargest(n *node, bound float64) {
	if last := len(n.open) - 1; last >= 0 && n.open[last].size == n.size+n.width {
		w.nominate(n, n.size+n.width, bound, n.free...)
		n.open = n.open[:last]
	}
}

// raise lifts the bound of each open size to that for dropping d columns, at
// floors[d−1], and closes the sizes that this rules out.
func (w *walker) raise(n *node, floors []float64) {
	open := n.open[:0]
	for _, o := range n.open {
		if floor := floors[n.size+n.width-o.size-1]; floor > o.bound {
			o.bound = floor
		}
		if o.bound <= w.limits[o.size] {
			open = append(open, o)
		}
	}
	n.open = open
}

// spare returns the node above the top of the stack.
func (w *walker) spare() *node {
	if w.depth == len(w.stack) {
		w.stack = append(w.stack, new(node))
	}
	return w.stack[w.depth]
}

// columnsIn returns the number of columns in the groups.
func (w *walker) columnsIn(groups []int) (count int) {
	if w.singles {
		return len(groups)
	}
	for _, g := range groups {
		count += len(w.groups[g])
	}
	return count
}

// step expands the next child of the top node.
func (w *walker) step() {
	parent, child := w.stack[w.depth-1], w.spare()
	j := parent.next % parent.children
	child.size, child.width = parent.size+w.columnsIn(parent.free[:j]), w.columnsIn(parent.free[j+1:])
	child.open = child.open[:0]
	for _, o := range parent.open {
		if parent.dropped[j] > o.bound {
			o.bound = parent.dropped[j]
		}
		if o.size >= child.size && o.size <= child.size+child.width && o.bound <= w.limits[o.size] {
			child.open = append(child.open, o)
		}
	}
	if w.work += nodeWork; len(child.open) > 0 {
		child.fixed = append(append(child.fixed[:0], parent.fixed...), parent.free[:j]...)
		child.free = append(child.free[:0], parent.free[j+1:]...)
		if w.tree.expand(w, parent, j, child); w.err != nil {
			return
		}
	}
	if parent.next++; j == 0 {
		w.depth--
		w.stack[w.depth], w.stack[w.depth+1] = child, parent
	}
	w.enter(child, parent.share)
}

// enter pushes the spare node, expanded, if it has sizes open.
func (w *walker) enter(n *node, share float64) {
	if len(n.open) == 0 {
		w.done += share
		return
	}
	n.children = 0
	for size := n.size; n.children < len(n.free) && size <= n.open[len(n.open)-1].size; n.children++ {
		size += len(w.groups[n.free[n.children]])
	}
	n.next, n.end, n.share = 1, n.children+1, share/float64(n.children)
	w.depth++
}

// tagBits is how many low bits of a cost make room for a tag. That moves it by far
// less than a tree's relative margin.
const tagBits = 16

// tagged returns a cost that differs from every cost with another tag, and is never
// subnormal, which would be slow.
func tagged(cost float64, tag int) float64 {
	return math.Float64frombits(math.Float64bits(cost+1e-100)&^(1<<tagBits-1) | uint64(tag))
}

// arrange sets n.dropped to the costs in descending order, and n.free to their tags.
func (w *walker) arrange(n *node, costs []float64) {
	n.dropped = slices.Grow(n.dropped[:0], len(costs))[:len(costs)]
	w.D.ISA.SortDistinct(n.dropped, costs, w.ranks)
	for at, cost := range n.dropped {
		n.free[at] = int(math.Float64bits(cost) & (1<<tagBits - 1))
	}
}

const none = -1
