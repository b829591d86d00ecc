package exact

import (
	"math"
	"math/bits"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
)

// walker explores a tree.
type walker struct {
	hand
	tree    tree
	singles bool
	stack   []*node // those past depth are spare
	depth   int
	level   float64 // the bytes of a level, which has two matrices

	a, b                    []float64 // scratch for the tree
	costs, weighted, sorted []float64 // with room for all groups, and slack
	floors                  []float64 // with room for all columns
	ranks, rows             []int
	reached                 []uint64
	pairs                   simd.Pairs // for a gramTree
}

// traverse starts on a tree. seed may be nil.
func (e *exactSearch) traverse(t tree, seed func(*walker)) (traversal, error) {
	room, columns := len(t.layout().groups)+2*simd.MaxWidth, len(e.Family.All())
	newWalker := func() *walker {
		return &walker{
			hand: hand{exactSearch: e, treeLayout: t.layout()}, tree: t, singles: e.Family.Singles(), level: dense.Work(16, columns+8, columns+8),
			costs: make([]float64, room), weighted: make([]float64, room), sorted: make([]float64, room), ranks: make([]int, room), floors: make([]float64, columns), rows: make([]int, columns),
		}
	}
	first := newWalker()
	root := first.spare()
	root.free, root.size = dense.Sequence(len(first.groups)), len(e.Family.Forced)
	root.width, root.open = first.columnsIn(root.free), e.openings()
	first.refresh()
	if seed != nil {
		seed(first)
	}
	t.expand(first, nil, 0, root)
	first.enter(root, 1)
	return newCrew(first, func() explorer[*node] { return newWalker() }), first.err
}

func (w *walker) held() []*node { return w.stack[:w.depth] }

func (w *walker) adopt(n *node) {
	w.spare()
	w.stack[0], w.depth = n, 1
}

// donate gives up half of what is left of the shallowest node.
func (w *walker) donate() *node {
	for depth, n := range w.held() {
		if left := n.end - n.next; left > 1 || left == 1 && depth < w.depth-1 {
			gift := n.clone()
			gift.next = n.next + left/2
			n.end = gift.next
			return gift
		}
	}
	return nil
}

// lower records the bounds of the children of n that were not reached.
func (w *walker) lower(n *node, remaining []float64) {
	for at := n.next; at < n.end; at++ {
		j := at % n.children
		least := n.size + w.columnsIn(n.free[:j])
		for _, o := range n.open {
			if o.size >= least {
				remaining[o.size] = min(remaining[o.size], w.narrow(max(o.bound, n.dropped[j])))
			}
		}
	}
}

// nominate offers the model of n's fixed groups and the given ones, unless bound
// rules it out. A NaN bound rules out nothing.
func (w *walker) nominate(n *node, size int, bound float64, groups ...int) {
	if !(bound > w.limits[size]) && w.err == nil {
		w.offer(n.fixed, groups)
	}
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
		if o.bound <= w.limits[o.size] && !math.IsInf(o.bound, 1) {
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
func (w *walker) step() bool {
	for w.depth > 0 && w.stack[w.depth-1].next == w.stack[w.depth-1].end {
		w.depth--
	}
	if bytes := float64(w.depth) * w.level; bytes > mostTreeBytes || bytes > mostRacingBytes && !w.alone {
		w.err = errUnfit
	}
	if w.depth == 0 || w.err != nil {
		return w.depth > 0
	}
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
			return true
		}
	}
	if parent.next++; j == 0 {
		w.depth--
		w.stack[w.depth], w.stack[w.depth+1] = child, parent
	}
	w.enter(child, parent.share)
	return true
}

// enter pushes the spare node, expanded, if it has sizes open.
func (w *walker) enter(n *node, share float64) {
	if len(n.open) == 0 {
		w.settled += share
		return
	}
	n.children = 0
	for size := n.size; n.children < len(n.free) && size <= n.open[len(n.open)-1].size; n.children++ {
		size += len(w.groups[n.free[n.children]])
	}
	n.next, n.end, n.share = 1, n.children+1, share/float64(n.children)
	w.depth++
}

// arrange sets n.dropped to the costs in descending order, and n.free to their tags.
func (w *walker) arrange(n *node, costs []float64) {
	n.dropped = slices.Grow(n.dropped[:0], len(costs))[:len(costs)]
	w.D.ISA.SortDistinct(n.dropped, costs, w.ranks)
	for at, cost := range n.dropped {
		n.free[at] = tagOf(cost)
	}
}

// floorsOfGroups returns, at d−1, a bound on the RSS of n's models that drop d columns. That takes a
// group at least as dear as the one at which the cheapest groups first make up exactly d.
func (w *walker) floorsOfGroups(n *node) []float64 {
	floors := w.floors[:n.width]
	for d := range floors {
		floors[d] = math.Inf(1)
	}
	w.reached = append(append(w.reached[:0], 1), make([]uint64, n.width/64)...) // the totals, as bits
	for at, g := range slices.Backward(n.free) {
		words, shift := len(w.groups[g])/64, uint(len(w.groups[g])%64)
		for i := len(w.reached) - 1; i >= words; i-- {
			moved := w.reached[i-words] << shift
			if i > words {
				moved |= w.reached[i-words-1] >> (64 - shift)
			}
			for fresh := moved &^ w.reached[i]; fresh != 0; fresh &= fresh - 1 {
				floors[64*i+bits.TrailingZeros64(fresh)-1] = n.dropped[at]
			}
			w.reached[i] |= moved
		}
	}
	return floors
}
