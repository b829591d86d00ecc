package exact

import (
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/internal/sweep"
)

// gramTree is the fast tree, for independent columns. A node has two matrices over the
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
	start []int // of each group
	// At the root each group's block of V is the identity. Dropping any columns then costs at least
	// weight times the sum of their b², with 1/weight the largest eigenvalue of V.
	weight float64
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
	if last := len(child.open) - 1; last >= 0 && child.open[last].size > child.size+1 && !w.singles {
		t.orderGroups(w, source.inverse, drop, largestRSS, child)
	} else if last >= 0 && child.open[last].size > child.size+1 {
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
	t.eliminate(w, child.inverse, source.inverse, drop, child.free)
}

// eliminate sets the rows of the listed groups, in dst, to their Schur complement in src after group
// g. It returns what that takes from y's entry.
func (t *gramTree) eliminate(w *walker, dst, src []float64, g int, groups []int) (taken float64) {
	rows, from := groups, t.start[slices.Min(groups)]
	if !w.singles {
		rows = t.rowsOf(w, groups, g)
	}
	for p := t.start[g+1] - 1; p >= t.start[g]; p-- {
		if !w.singles {
			rows = rows[:len(rows)-1]
		}
		pivot := src[p*t.ld:]
		scale := 1 / sweep.Positive(pivot[p])
		taken += scale * pivot[t.y] * pivot[t.y]
		t.isa.RankOne(dst, src, t.ld, p, scale, rows, from, t.y+1)
		if own := p - t.start[g]; own > 0 && t.start[g] < from&^(t.isa.Width()-1) { // the group's own block
			t.isa.RankOne(dst, src, t.ld, p, scale, rows[len(rows)-own:], t.start[g], min(p, from&^(t.isa.Width()-1)))
		}
		src, w.work = dst, w.work+dense.Work(len(rows), t.y, 1)*entryWork
	}
	return taken
}

// order sorts n's free columns by what dropping them costs, once drop has left the
// inverse v, and raises the bounds of its open sizes.
func (t *gramTree) order(w *walker, v []float64, drop int, rss float64, n *node) {
	u := len(n.free)
	costs, weighted, floors := w.costs[:u], w.weighted[:u], w.floors[:u]
	pivot, scale := v, 0.0
	if drop != none {
		pivot = v[drop*t.ld:]
		scale = 1 / pivot[drop]
	}
	slope := scale * pivot[t.y]
	for at, i := range n.free {
		row, x := v[i*t.ld:], pivot[i]
		b := row[t.y] - slope*x
		costs[at], weighted[at] = tagged(rss+b*b/(row[i]-scale*x*x), i), tagged(b*b*t.weight, i)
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

// absorb advances n's Schur complement past its first j free groups.
func (t *gramTree) absorb(w *walker, n *node, j int) {
	for ; n.absorbed < j; n.absorbed++ {
		n.own = t.matrix(n.own)
		n.advanced = schur{n.own, n.advanced.rss - t.eliminate(w, n.own, n.advanced.a, n.free[n.absorbed], n.free[n.absorbed+1:])}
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
			a, start, gap := n.start.a, t.start, max(0, n.start.rss-w.limits[size])
			for _, g := range n.free {
				i := start[g]
				if cross, variance := a[i*t.ld+t.y], a[i*t.ld+i]; !(cross*cross < gap*variance) && start[g+1] == i+1 {
					w.nominate(n, size, n.start.rss-cross*cross/sweep.Positive(variance), g)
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
	size, from, rows := n.size+2, t.y, n.free
	if !w.singles {
		rows = t.settleTwos(w, n)
	}
	variance, cross, a, ld := p.Variance, p.Cross, n.start.a, t.ld
	for _, i := range rows {
		variance[i], cross[i], from = a[i*ld+i], a[i*ld+t.y], min(from, i)
	}
	p.A = n.start.a
	sweep.Pairs(t.isa, p, n.start.rss, w.limits[size], rows, from&^(t.isa.Width()-1), t.y, func(i, j int, rss float64) (float64, bool) {
		g, _ := slices.BinarySearch(t.start, i)
		h, _ := slices.BinarySearch(t.start, j)
		w.nominate(n, size, rss, g, h)
		return w.limits[size], w.err == nil
	})
	for _, i := range rows {
		variance[i], cross[i] = sweep.Absent, 0
	}
	w.work += float64(len(n.free)) * (columnWork/2 + pairWork*float64(len(n.free)))
}
