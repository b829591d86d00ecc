package exact

import (
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/internal/sweep"
)

// gramTree is the fast tree, for single columns. A node has two matrices over the
// free columns and y, each a rank-one update of its parent's:
//
//   - the Schur complement of the Gram matrix after the fixed columns, which settles
//     the models with up to two more columns in closed form. The Gram matrix has
//     reduced.Shift taken off its diagonal, so each RSS is a lower bound on any data,
//     and a pivot that is not positive gives NaN, which nominates.
//   - the inverse Gram matrix V of all the node's columns, with
//     their coefficients b. Dropping column j costs b_j²/V_jj.
//
// Rows and columns are sweep.Absent moved: vector code on whole rows beats gathering.
type gramTree struct {
	treeLayout
	isa   simd.ISA
	y, ld int // the place of y, after the columns, and the matrices' order
	root  gramState
	// Dropping a set of columns costs at least the sum of their weight·b². The weight
	// is 1/(λ·V_jj) at the root, with λ the largest eigenvalue of V at unit diagonal.
	weight []float64
}

type gramState struct {
	start, advanced schur     // as the node began, and after absorbing free columns
	absorbed        int       // how many
	own             []float64 // the memory of advanced; that of start is an ancestor's
	inverse         []float64
	largestRSS      float64
}

// schur is a Schur complement, and the RSS of the columns that it comes after.
type schur struct {
	a   []float64
	rss float64
}

func (g gramState) clone() gramState {
	aligned := func(x []float64) []float64 {
		c := simd.Aligned(len(x))
		copy(c, x)
		return c
	}
	g.start.a, g.advanced.a, g.inverse = aligned(g.start.a), aligned(g.advanced.a), aligned(g.inverse)
	g.own = g.advanced.a
	return g
}

func (t *gramTree) expand(w *walker, parent *node, j int, child *node) {
	drop, largestRSS := none, t.root.largestRSS
	source := &t.root
	if parent != nil {
		source, drop, largestRSS = &parent.gramState, parent.free[j], parent.dropped[j]
	}
	w.settleLargest(child, largestRSS)
	if len(child.open) > 0 && child.open[len(child.open)-1].size > child.size+1 {
		t.order(w, source.inverse, drop, largestRSS, child)
	}
	if len(child.open) == 0 {
		return
	}
	if child.start = source.start; j > 0 {
		t.absorb(w, parent, j)
		child.start = parent.advanced
	}
	child.advanced, child.absorbed = child.start, 0
	if t.settleSmallest(w, child); len(child.open) == 0 {
		return
	}
	if child.inverse = t.matrix(child.inverse); parent == nil {
		copy(child.inverse, source.inverse)
		return
	}
	t.isa.RankOne(child.inverse, source.inverse, t.ld, drop, 1/source.inverse[drop*t.ld+drop], child.free, slices.Min(child.free), t.y+1)
	w.work += dense.Work(len(child.free), t.y, 1) * entryWork
}

// order sorts n's free columns by what dropping them costs, once drop has left the
// inverse v, and raises the bounds of its open sizes.
func (t *gramTree) order(w *walker, v []float64, drop int, rss float64, n *node) {
	u := len(n.free)
	costs, weighted, floors := w.costs[:u], w.weighted[:u], w.weighted[:u]
	pivot, scale := v, 0.0
	if drop != none {
		pivot = v[drop*t.ld:]
		scale = 1 / pivot[drop]
	}
	slope := scale * pivot[t.y]
	for at, i := range n.free {
		row, x := v[i*t.ld:], pivot[i]
		b := row[t.y] - slope*x
		costs[at], weighted[at] = tagged(rss+b*b/(row[i]-scale*x*x), i), tagged(b*b*t.weight[i], i)
	}
	w.arrange(n, costs)
	t.isa.SortDistinct(w.sorted, weighted, w.ranks)
	// Dropping d columns costs at least the d-th least of one, and at least the sum of
	// the d least weighted squares.
	for d := range floors {
		rss += w.sorted[u-1-d]
		floors[d] = max(rss, n.dropped[u-1-d])
	}
	w.raise(n, floors)
	w.work += float64(columnWork * u)
}

// absorb advances n's Schur complement past its first j free columns.
func (t *gramTree) absorb(w *walker, n *node, j int) {
	for ; n.absorbed < j; n.absorbed++ {
		p, rest := n.free[n.absorbed], n.free[n.absorbed+1:]
		pivot := n.advanced.a[p*t.ld:]
		scale := 1 / sweep.Positive(pivot[p])
		n.own = t.matrix(n.own)
		rss := n.advanced.rss - scale*pivot[t.y]*pivot[t.y]
		t.isa.RankOne(n.own, n.advanced.a, t.ld, p, scale, rest, slices.Min(rest), t.y+1)
		n.advanced = schur{n.own, rss}
		w.work += dense.Work(len(rest), t.y, 1) * entryWork
	}
}

// settleSmallest settles n's open sizes with up to two free columns.
func (t *gramTree) settleSmallest(w *walker, n *node) {
	settled := 0
	for ; settled < len(n.open) && n.open[settled].size <= n.size+2; settled++ {
		switch size := n.open[settled].size; size - n.size {
		case 0:
			w.nominate(n, size, n.start.rss)
		case 1:
			for _, i := range n.free {
				row := n.start.a[i*t.ld:]
				if rss := n.start.rss - row[t.y]*row[t.y]/sweep.Positive(row[i]); !(rss > w.limits[size]) {
					w.nominate(n, size, rss, i)
				}
			}
		default:
			t.settlePairs(w, n)
		}
	}
	n.open = n.open[:copy(n.open, n.open[settled:])]
}

func (t *gramTree) settlePairs(w *walker, n *node) {
	p := &w.pairs
	if p.First == nil {
		p.Stride, p.First, p.Cross, p.Variance = t.ld, make([]float64, t.ld), make([]float64, t.ld), slices.Repeat([]float64{sweep.Absent}, t.ld)
	}
	size, from := n.size+2, t.y
	for _, i := range n.free {
		p.Variance[i], p.Cross[i], from = n.start.a[i*t.ld+i], n.start.a[i*t.ld+t.y], min(from, i)
	}
	p.A = n.start.a
	sweep.Pairs(t.isa, p, n.start.rss, w.limits[size], n.free, from&^(t.isa.Width()-1), t.y, func(i, j int, rss float64) (float64, bool) {
		w.nominate(n, size, rss, i, j)
		return w.limits[size], w.err == nil
	})
	for _, i := range n.free {
		p.Variance[i], p.Cross[i] = sweep.Absent, 0
	}
	w.work += float64(len(n.free)) * (columnWork/2 + pairWork*float64(len(n.free)))
}
