package dropping

import (
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact/tree"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/internal/sweep"
)

// Gram is the fast arithmetic, for independent columns. A node has two matrices over the free columns and y, and gets
// each matrix from its parent's matrix by a rank-one update for each column:
//
//   - The Schur complement of the Gram matrix after the fixed columns. It settles the models with up to two
//     more columns in closed form. The Gram matrix is lowered, so each RSS is a lower bound on any data,
//     and a pivot that is not positive gives NaN, which nominates.
//   - The inverse V of the Gram matrix of all the node's columns, bordered by their coefficients b.
//     Dropping column j costs b_j²/V_jj.
//
// A column keeps its row and its place in both matrices, even when the columns around it have gone. Vector code on
// whole rows is faster than gathering the live columns.
type Gram struct {
	shared *tree.Shared
	layout tree.Layout
	isa    simd.ISA
	y      int   // the place of y, which is the number of free columns at the root
	stride int   // of every matrix
	start  []int // the place of each group's first column

	root    gramState
	rootRSS float64 // of the model with all columns
	// At the root each group's block of V is the identity. Dropping any columns then costs at least
	// weight times the sum of their b², with 1/weight the largest eigenvalue of V.
	weight float64
}

// gramState is a node's matrices.
type gramState struct {
	inverse []float64
	// schur comes after the node's fixed groups. Its memory is an ancestor's.
	schur complement
	// advanced also comes after the first few free groups, which the next child will fix.
	advanced complement
	absorbed int       // how many free groups advanced comes after
	own      []float64 // the memory of advanced, once absorbed is positive
}

// complement is a Schur complement, and the RSS of the columns that it comes after.
type complement struct {
	entries []float64
	rss     float64
}

func (g gramState) clone() gramState {
	aligned := func(x []float64) []float64 {
		c := simd.Aligned(len(x))
		copy(c, x)
		return c
	}
	g.inverse = aligned(g.inverse)
	g.schur.entries = aligned(g.schur.entries)
	g.advanced.entries = aligned(g.advanced.entries)
	g.own = g.advanced.entries
	return g
}

// matrix returns room for one matrix, in the memory of old if that is large enough.
func (t *Gram) matrix(old []float64) []float64 { return simd.Grow(old, t.stride*t.stride) }

// expand does the cheap steps first, since most nodes close before they need a matrix of their own.
func (t *Gram) expand(w *walker, parent *node, j int, child *node) {
	source, drop, largestRSS := &t.root, none, t.rootRSS
	if parent != nil {
		source, drop, largestRSS = &parent.gram, parent.free[j], parent.dropped[j]
	}
	w.settleLargest(child, largestRSS)

	// Sizes up to one column past the fixed ones are settled below, whatever the order.
	if last := len(child.open) - 1; last >= 0 && child.open[last].Size > child.size+1 {
		if w.singles {
			t.order(w, source.inverse, drop, largestRSS, child)
		} else {
			t.orderGroups(w, source.inverse, drop, largestRSS, child)
		}
	}
	if len(child.open) == 0 {
		return
	}

	state := &child.gram
	state.schur = source.schur
	if j > 0 {
		t.absorb(w, parent, j)
		state.schur = parent.gram.advanced
	}
	state.advanced = state.schur
	state.absorbed = 0
	t.settleSmallest(w, child)
	if len(child.open) == 0 {
		return
	}

	state.inverse = t.matrix(state.inverse)
	if parent == nil {
		copy(state.inverse, source.inverse)
	} else {
		t.eliminate(w, state.inverse, source.inverse, drop, child.free)
	}
}

// eliminate sets the rows of the listed groups, in dst, to their Schur complement in src after group g. It returns the
// amount by which y's entry falls. On the Gram matrix the elimination takes g into the model, and on the inverse it
// drops g.
func (t *Gram) eliminate(w *walker, dst, src []float64, g int, groups []int) (taken float64) {
	rows, from := groups, 0 // among single columns, to find the first costs more than it saves
	if !w.singles {
		rows = t.rowsOf(w, groups)
		from = t.start[slices.Min(groups)]
	}
	width := t.start[g+1] - t.start[g]
	w.Work += dense.Work(len(rows), t.y, 1+width/2) * tree.EntryWork
	if width == 1 {
		pivot := src[t.start[g]*t.stride:]
		scale := 1 / sweep.Positive(pivot[t.start[g]])
		t.isa.RankOne(dst, src, t.stride, t.start[g], scale, rows, from, t.y+1)
		return scale * pivot[t.y] * pivot[t.y]
	}
	update := t.updateOf(w, src, g)
	for at := t.y; at < len(update); at += t.stride {
		taken += update[at] * update[at]
	}
	for some := range slices.Chunk(update, simd.MostRank*t.stride) {
		t.isa.RankFew(dst, src, t.stride, some, rows, from, t.y+1)
		src = dst
	}
	return taken
}

// order sorts n's free columns by what dropping them costs, and raises the bounds of its open sizes. v is the inverse
// before column drop has left, and rss is the RSS of n's largest model. Only the diagonal and the coefficients are
// updated, which is all that this needs.
func (t *Gram) order(w *walker, v []float64, drop int, rss float64, n *node) {
	free := len(n.free)
	costs, weighted, floors := w.costs[:free], w.weighted[:free], w.floors[:free]
	pivot, scale := v, 0.0
	if drop != none {
		pivot = v[drop*t.stride:]
		scale = 1 / pivot[drop]
	}
	slope := scale * pivot[t.y]
	for at, i := range n.free {
		row, x := v[i*t.stride:], pivot[i]
		b := row[t.y] - slope*x
		costs[at] = tagged(rss+b*b/(row[i]-scale*x*x), i)
		weighted[at] = tagged(b*b*t.weight, i)
	}
	w.arrange(n, costs)
	t.isa.SortDistinct(w.sorted, weighted, w.ranks)

	// Dropping d columns costs at least the d-th least cost of dropping one column, and at least the sum of the d least
	// weighted squares.
	for d := range floors {
		rss += w.sorted[free-1-d]
		floors[d] = larger(rss, n.dropped[free-1-d])
	}
	w.raise(n, floors)
	w.Work += float64(tree.ColumnWork * free)
}

// absorb advances n's Schur complement past its first j free groups.
func (t *Gram) absorb(w *walker, n *node, j int) {
	state := &n.gram
	for ; state.absorbed < j; state.absorbed++ {
		state.own = t.matrix(state.own)
		gain := t.eliminate(w, state.own, state.advanced.entries, n.free[state.absorbed], n.free[state.absorbed+1:])
		state.advanced = complement{state.own, state.advanced.rss - gain}
	}
}

// settleSmallest settles n's open sizes with up to two free columns.
func (t *Gram) settleSmallest(w *walker, n *node) {
	settled := 0
	for ; settled < len(n.open) && n.open[settled].Size <= n.size+2; settled++ {
		switch n.open[settled].Size - n.size {
		case 0:
			w.nominate(n, n.size, n.gram.schur.rss)
		case 1:
			t.settleOnes(w, n)
		default:
			t.settlePairs(w, n)
		}
	}
	n.open = n.open[:copy(n.open, n.open[settled:])]
}

// settleOnes nominates n's fixed groups with each free group of one column.
func (t *Gram) settleOnes(w *walker, n *node) {
	a, rss, size := n.gram.schur.entries, n.gram.schur.rss, n.size+1
	needed := max(0, rss-w.Limits[size]) // of a column's gain, which is cross²/variance
	for _, g := range n.free {
		i := t.start[g]
		cross, variance := a[i*t.stride+t.y], a[i*t.stride+i]
		if !(cross*cross < needed*variance) && t.start[g+1] == i+1 {
			w.nominate(n, size, rss-cross*cross/sweep.Positive(variance), g)
		}
	}
}

// settlePairs nominates n's fixed groups with each two free columns, by the sweep's scan of pairs.
func (t *Gram) settlePairs(w *walker, n *node) {
	p := &w.pairs
	if p.First == nil { // between calls, every column is absent
		p.Stride = t.stride
		p.First = make([]float64, t.stride)
		p.Cross = make([]float64, t.stride)
		p.Variance = slices.Repeat([]float64{sweep.Absent}, t.stride)
	}
	rows := n.free
	if !w.singles {
		rows = t.settleTwos(w, n)
	}
	a, variance, cross, stride, from := n.gram.schur.entries, p.Variance, p.Cross, t.stride, t.y
	for _, i := range rows {
		variance[i] = a[i*stride+i]
		cross[i] = a[i*stride+t.y]
		from = min(from, i)
	}
	p.A = a
	size := n.size + 2
	sweep.Pairs(t.isa, p, n.gram.schur.rss, w.Limits[size], rows, from&^(t.isa.Width()-1), t.y, func(i, j int, rss float64) (float64, bool) {
		g, _ := slices.BinarySearch(t.start, i)
		h, _ := slices.BinarySearch(t.start, j)
		w.nominate(n, size, rss, g, h)
		return w.Limits[size], w.Err == nil
	})
	for _, i := range rows {
		variance[i] = sweep.Absent
		cross[i] = 0
	}
	w.Work += float64(len(n.free)) * (tree.ColumnWork/2 + pairWork*float64(len(n.free)))
}
