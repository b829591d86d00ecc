package search

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// gramTree is the fast tree, for single columns. A node has two matrices over the
// free columns and y, each a rank-one update of its parent's:
//
//   - the Schur complement of the Gram matrix after the fixed columns, which settles
//     the models with up to two more columns in closed form. The Gram matrix has
//     reduced.Shift taken off its diagonal, so each RSS is a lower bound on any data,
//     and a pivot that is not positive gives NaN, which nominates.
//   - if the tree is bounded, the inverse Gram matrix V of all the node's columns, with
//     their coefficients b. Dropping column j costs b_j²/V_jj.
//
// Rows and columns are never moved: vector code on whole rows beats gathering.
type gramTree struct {
	treeLayout
	isa     simd.ISA
	y, ld   int // the place of y, after the columns, and the matrices' order
	root    gramState
	bounded bool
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

// newGramTree returns a tree, which is bounded if that is asked for and V is accurate enough.
func (e *exactSearch) newGramTree(live []int, bounded bool) (*gramTree, error) {
	d, f := e.d, e.family
	t := &gramTree{isa: d.ISA, y: len(f.groups), ld: simd.RoundUp(len(f.groups)+1, simd.MaxWidth)}
	t.groups, t.relative = slices.Clone(f.groups), 4*reduced.Promise
	if bounded {
		inverse, err := d.InverseOf(e.ctx, live)
		if err != nil && !errors.Is(err, mat.ErrSingular) {
			return nil, err
		}
		if err == nil {
			t.bound(e.ctx, d, inverse)
		}
	}
	order := slices.Concat(f.forced, slices.Concat(t.groups...), []int{d.P})
	a, forced := reduced.Dense(len(order), len(order)), len(f.forced)
	reduced.GatherUpper(a, d.Gram, order)
	for i, c := range order {
		// The second term makes the pivot of a column near the rank tolerance fail too.
		if reduced.Row(a, i)[i] -= reduced.Shift(f.maxSize + 1); d.Ratio[c] > 0 && c != d.P {
			least := 10 * reduced.RankTolerance / d.Ratio[c]
			reduced.Row(a, i)[i] -= least * least
		}
	}
	for p := range forced {
		if err := e.ctx.Err(); err != nil {
			return nil, err
		}
		pivot := reduced.Row(a, p)
		for i := p + 1; i < a.Rows; i++ {
			d.ISA.Axpy(-pivot[i]/positive(pivot[p]), pivot[i:], reduced.Row(a, i)[i:])
		}
	}
	reduced.Mirror(a)
	start := t.matrix(nil)
	for i := range t.y + 1 {
		copy(start[i*t.ld:], reduced.Row(a, forced+i)[forced:])
	}
	t.root.start = schur{start, start[t.y*t.ld+t.y]}
	return t, nil
}

// positive returns x if it is positive, and NaN otherwise.
func positive(x float64) float64 {
	if x > 0 {
		return x
	}
	return math.NaN()
}

// matrix returns room for a matrix, with the slack that ScanPairs needs.
func (t *gramTree) matrix(old []float64) []float64 { return simd.Grow(old, t.ld*t.ld+2*simd.MaxWidth) }

// bound adopts the inverse of all live columns, unless its errors would swamp the bounds.
func (t *gramTree) bound(ctx context.Context, d *reduced.Data, inverse *reduced.Inverse) {
	normV, normG := conditioning(d, inverse)
	k, row, leastRatio := len(inverse.Columns), slices.Repeat([]int{none}, d.P+1), 1.0
	for i, c := range inverse.Columns {
		row[c], leastRatio = i, min(leastRatio, d.Ratio[c])
	}
	relative := reduced.Shift(k) * normV * normG
	if !(relative < 1e-2 && math.Sqrt(normV)/leastRatio*reduced.RankTolerance < 0.1) {
		return
	}
	t.bounded, t.relative, t.absolute = true, t.relative+relative, reduced.EntryError*math.Sqrt(normV*float64(k))
	row[d.P] = k
	entry := func(a, b int) float64 {
		if row[a] != none && row[b] != none {
			return reduced.Row(inverse.Bordered, row[a])[row[b]]
		}
		if a == b { // a constant column, which is free to drop
			return 1
		}
		return 0
	}
	cost := func(g []int) float64 { return entry(g[0], d.P) * entry(g[0], d.P) / entry(g[0], g[0]) }
	slices.SortStableFunc(t.groups, func(a, b []int) int { return cmp.Compare(cost(b), cost(a)) })
	t.root.inverse, t.root.largestRSS = t.matrix(nil), inverse.RSS
	v := t.root.inverse
	for i, a := range t.groups {
		for j, b := range t.groups {
			v[i*t.ld+j] = entry(a[0], b[0])
		}
		v[i*t.ld+t.y] = entry(a[0], d.P)
	}
	largest := t.largestEigenvalue(ctx, d, v)
	for i := range t.y {
		t.weight = append(t.weight, 1/(largest*v[i*t.ld+i]))
	}
}

// largestEigenvalue bounds that of v at unit diagonal from above: by a little more than
// the power method finds, if a Cholesky factorisation confirms that, or else by a norm.
func (t *gramTree) largestEigenvalue(ctx context.Context, d *reduced.Data, v []float64) float64 {
	a, x, next := reduced.Dense(t.y, t.y), make([]float64, t.y), make([]float64, t.y)
	norm, estimate := 0.0, 0.0
	for i := range t.y {
		row := reduced.Row(a, i)
		for j := range row {
			row[j] = -v[i*t.ld+j] / math.Sqrt(v[i*t.ld+i]*v[j*t.ld+j])
		}
		x[i], norm = math.Sin(float64(i*i+1)), max(norm, floats.Norm(row, 1))
	}
	for step := 0; step < 100 && ctx.Err() == nil; step++ {
		for i := range next {
			next[i] = t.isa.Dot(reduced.Row(a, i), x)
		}
		estimate = t.isa.Norm(next)
		floats.ScaleTo(x, 1/estimate, next)
	}
	for i := range t.y {
		reduced.Row(a, i)[i] += 1.03 * estimate
	}
	if d.Go.Cholesky(ctx, a) != nil {
		return norm
	}
	return min(norm, 1.03*estimate)
}

func (t *gramTree) expand(w *walker, parent *node, j int, child *node) {
	drop, largestRSS := none, t.root.largestRSS
	source := &t.root
	if parent != nil {
		source, drop, largestRSS = &parent.gramState, parent.free[j], parent.dropped[j]
	}
	w.settleLargest(child, largestRSS)
	if !t.bounded {
		child.dropped = append(child.dropped[:0], make([]float64, len(child.free))...)
	}
	if t.bounded && len(child.open) > 0 && child.open[len(child.open)-1].size > child.size+1 {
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
	if t.settleSmallest(w, child); len(child.open) == 0 || !t.bounded {
		return
	}
	if child.inverse = t.matrix(child.inverse); parent == nil {
		copy(child.inverse, source.inverse)
		return
	}
	t.isa.RankOne(child.inverse, source.inverse, t.ld, drop, 1/source.inverse[drop*t.ld+drop], child.free, slices.Min(child.free), t.y+1)
	w.work += float64(len(child.free) * t.y / 6)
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
	w.work += float64(20 * u)
}

// absorb advances n's Schur complement past its first j free columns.
func (t *gramTree) absorb(w *walker, n *node, j int) {
	for ; n.absorbed < j; n.absorbed++ {
		p, rest := n.free[n.absorbed], n.free[n.absorbed+1:]
		pivot := n.advanced.a[p*t.ld:]
		scale := 1 / positive(pivot[p])
		n.own = t.matrix(n.own)
		rss := n.advanced.rss - scale*pivot[t.y]*pivot[t.y]
		t.isa.RankOne(n.own, n.advanced.a, t.ld, p, scale, rest, slices.Min(rest), t.y+1)
		n.advanced = schur{n.own, rss}
		w.work += float64(len(rest) * t.y / 6)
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
				if rss := n.start.rss - row[t.y]*row[t.y]/positive(row[i]); !(rss > w.limits[size]) {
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
	const never = 1e100 // the diagonal of a column that is not free
	if len(w.diag) == 0 {
		w.diag, w.cross = slices.Repeat([]float64{never}, t.ld+simd.MaxWidth), make([]float64, t.ld+simd.MaxWidth)
	}
	diag, cross, size, to := w.diag, w.cross, n.size+2, 0
	for _, i := range n.free {
		diag[i], cross[i], to = positive(n.start.a[i*t.ld+i]), n.start.a[i*t.ld+t.y], max(to, i+1)
	}
	for rows := n.free; w.err == nil; rows = rows[1:] {
		rows = rows[t.isa.ScanPairs(n.start.a, t.ld, diag, cross, n.start.rss-w.limits[size], rows, to):]
		if len(rows) == 0 {
			break
		}
		i := rows[0]
		slope := cross[i] / diag[i]
		for _, j := range n.free {
			x := n.start.a[i*t.ld+j]
			if y := cross[j] - slope*x; j > i {
				w.nominate(n, size, n.start.rss-slope*cross[i]-y*y/positive(diag[j]-x*x/diag[i]), i, j)
			}
		}
	}
	for _, i := range n.free {
		diag[i], cross[i] = never, 0
	}
	w.work += float64(len(n.free) * (10 + len(n.free)/4))
}
