package dropping

import (
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact/tree"
	"github.com/postsel/postsel/internal/simd"
)

// walker is one worker's depth-first search. It owns all its fields, and the nodes on its stack.
type walker struct {
	tree.Worker
	arithmetic arithmetic // which all walkers share, and only read
	isa        simd.ISA
	singles    bool    // whether every group is one column
	levelBytes float64 // the memory of a node, which has two matrices

	stack []*node // the nodes from depth on are spare
	depth int

	// The rest is scratch.
	costs, weighted, sorted []float64 // with room for all groups, and slack for whole vectors
	ranks                   []int     // the caller unwraps
	floors                  []float64 // with room for all columns
	rows                    []int     // the caller unwraps
	zeros                   []float64 // as long as a row of a matrix
	present                 []bool    // by group
	totals                  []uint64
	matrix, block           []float64
	pairs                   simd.Pairs
}

func newWalker(shared *tree.Shared, layout *tree.Layout, a arithmetic) *walker {
	groups := len(layout.Groups) + 2*simd.MaxWidth
	columns := len(shared.Job.Family.All())
	return &walker{
		Worker:     tree.Worker{Shared: shared, Layout: layout},
		arithmetic: a,
		isa:        shared.Job.D.ISA,
		singles:    shared.Job.Family.Singles(),
		levelBytes: dense.Work(2*8, columns+simd.MaxWidth, columns+simd.MaxWidth),
		costs:      make([]float64, groups),
		weighted:   make([]float64, groups),
		sorted:     make([]float64, groups),
		ranks:      make([]int, groups),
		floors:     make([]float64, columns),
		zeros:      make([]float64, columns+2*simd.MaxWidth),
		present:    make([]bool, len(layout.Groups)),
		rows:       make([]int, columns),
	}
}

// traverse expands the root, and returns the traversal of the rest.
func traverse(shared *tree.Shared, layout *tree.Layout, a arithmetic) (tree.Traversal, error) {
	first := newWalker(shared, layout, a)
	first.Refresh()
	root := first.spare()
	root.free = dense.Sequence(len(layout.Groups))
	root.size = len(layout.Forced)
	root.width = first.columnsIn(root.free)
	root.open = shared.Openings()
	a.expand(first, nil, 0, root)
	first.enter(root, 1)
	return tree.NewCrew(first, func() tree.Explorer[*node] { return newWalker(shared, layout, a) }), first.Err
}

func (w *walker) Held() []*node { return w.stack[:w.depth] }

func (w *walker) Adopt(n *node) {
	w.spare() // so that the stack has a place
	w.stack[0] = n
	w.depth = 1
}

// Donate gives up half of what is left of the shallowest node, but never the walker's last child.
func (w *walker) Donate() *node {
	for depth, n := range w.Held() {
		if left := n.end - n.next; left > 1 || left == 1 && depth < w.depth-1 {
			gift := n.clone()
			gift.next = n.next + left/2
			n.end = gift.next
			return gift
		}
	}
	return nil
}

// Lower records the bounds of the children of n that were not reached.
func (w *walker) Lower(n *node, remaining []float64) {
	for at := n.next; at < n.end; at++ {
		j := at % n.children
		least := n.size + w.columnsIn(n.free[:j])
		for _, o := range n.open {
			if o.Size >= least {
				remaining[o.Size] = min(remaining[o.Size], w.Layout.Narrow(max(o.Bound, n.dropped[j])))
			}
		}
	}
}

// Step expands the next child of the top node.
func (w *walker) Step() bool {
	for w.depth > 0 && w.stack[w.depth-1].next == w.stack[w.depth-1].end {
		w.depth--
	}
	if bytes := float64(w.depth) * w.levelBytes; bytes > mostBytes || bytes > mostRacingBytes && !w.Shared.Alone {
		w.Err = tree.ErrUnfit
	}
	if w.depth == 0 || w.Err != nil {
		return w.depth > 0
	}

	parent, child := w.stack[w.depth-1], w.spare()
	j := parent.next % parent.children
	child.size = parent.size + w.columnsIn(parent.free[:j])
	child.width = w.columnsIn(parent.free[j+1:])
	child.open = child.open[:0]
	for _, o := range parent.open {
		if parent.dropped[j] > o.Bound { // unlike max, this passes over NaN
			o.Bound = parent.dropped[j]
		}
		if o.Size >= child.size && o.Size <= child.size+child.width && o.Bound <= w.Limits[o.Size] {
			child.open = append(child.open, o)
		}
	}
	w.Work += tree.NodeWork
	if len(child.open) > 0 {
		child.fixed = append(append(child.fixed[:0], parent.fixed...), parent.free[:j]...)
		child.free = append(child.free[:0], parent.free[j+1:]...)
		if w.firstOrphan(child, child.fixed) != none {
			child.open = child.open[:0]
		}
	}
	if len(child.open) > 0 {
		w.arithmetic.expand(w, parent, j, child)
		if w.Err != nil { // the child still counts as not reached
			return true
		}
	}

	parent.next++
	if j == 0 { // the last child takes its parent's place
		w.depth--
		w.stack[w.depth], w.stack[w.depth+1] = child, parent
	}
	w.enter(child, parent.share)
	return true
}

// spare returns the node above the top of the stack.
func (w *walker) spare() *node {
	if w.depth == len(w.stack) {
		w.stack = append(w.stack, new(node))
	}
	return w.stack[w.depth]
}

// enter pushes the spare node, expanded, if it has sizes open. The node has the given share of the whole tree.
func (w *walker) enter(n *node, share float64) {
	if len(n.open) == 0 {
		w.Settled += share
		return
	}
	// A child whose fixed groups pass the largest open size has nothing to find.
	largest := n.open[len(n.open)-1].Size
	n.children = 0
	for size := n.size; n.children < len(n.free) && size <= largest; n.children++ {
		size += len(w.Layout.Groups[n.free[n.children]])
	}
	if w.firstOrphan(n, n.free[:1]) != none {
		n.children = 1
	}
	n.next, n.end = 1, n.children+1
	n.share = share / float64(n.children)
	w.depth++
}

// columnsIn returns the number of columns in the groups.
func (w *walker) columnsIn(groups []int) (count int) {
	if w.singles {
		return len(groups)
	}
	for _, g := range groups {
		count += len(w.Layout.Groups[g])
	}
	return count
}
