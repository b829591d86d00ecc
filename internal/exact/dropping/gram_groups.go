package dropping

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/exact/tree"
	"github.com/postsel/postsel/internal/sweep"
)

// orderGroups is order for groups of any width. Dropping group g costs b_gᵀ(V_gg)⁻¹b_g.
func (t *Gram) orderGroups(w *walker, v []float64, drop int, rss float64, n *node) {
	free, update := len(n.free), t.updateOf(w, v, drop)
	costs, weighted := w.costs[:free], w.weighted[:free]
	for at, g := range n.free {
		cost, squares := t.explained(w, v, update, g)
		costs[at] = tagged(rss+cost, g)
		weighted[at] = tagged(squares*t.weight/float64(len(t.layout.Groups[g])), g) // for each of its columns
	}
	w.arrange(n, costs)
	t.isa.SortDistinct(w.sorted, weighted, w.ranks)

	// Dropping d columns also costs at least the d least of the weighted squares.
	floors, d := w.floorsOfGroups(n), 0
	for _, each := range slices.Backward(w.sorted[:free]) {
		for range t.layout.Groups[tagOf(each)] {
			rss += each
			floors[d] = max(floors[d], rss)
			d++
		}
	}
	w.raise(n, floors)
	w.Work += float64(tree.ColumnWork * (free + n.width))
}

// updateOf returns the rows U for which eliminating a group, or none, turns v into V − UᵀU. They are in the
// walker's scratch.
func (t *Gram) updateOf(w *walker, v []float64, drop int) []float64 {
	update := w.matrix[:0]
	if drop == none {
		return update
	}
	for p := t.start[drop]; p < t.start[drop+1]; p++ {
		update = append(update, v[p*t.stride:][:t.stride]...)
		row := update[len(update)-t.stride:]
		for above := update; len(above) > t.stride; above = above[t.stride:] {
			t.isa.Axpy(-above[p], above[:t.stride], row)
		}
		t.isa.Shift(row, row, w.zeros, 1/math.Sqrt(sweep.Positive(row[p])))
	}
	w.matrix = update
	return update
}

// explained returns xᵀB⁻¹x and xᵀx. B is group g's diagonal block of a − UᵀU, for the rows U in update, and x is
// the group's part of the column of y. A block that is not positive definite gives NaN.
func (t *Gram) explained(w *walker, a, update []float64, g int) (sum, squares float64) {
	from, width := t.start[g], t.start[g+1]-t.start[g]
	if width <= 4 {
		return t.explainedNarrow(a, update, from, width)
	}
	stride := width + 1
	w.block = slices.Grow(w.block[:0], width*stride)[:width*stride] // the upper triangle of B, and then x
	for i := range width {
		row, source := w.block[i*stride:][i:stride], a[(from+i)*t.stride:]
		copy(row, source[from+i:from+width])
		x := source[t.y]
		for u := update; len(u) > 0; u = u[t.stride:] {
			x -= u[from+i] * u[t.y]
			t.isa.Axpy(-u[from+i], u[from+i:from+width], row)
		}
		row[width-i] = x
		squares += x * x
	}
	for i := range width {
		pivot := w.block[i*stride:][:stride]
		inverse := 1 / sweep.Positive(pivot[i])
		sum += inverse * pivot[width] * pivot[width]
		for r := i + 1; r < width; r++ {
			t.isa.Axpy(-inverse*pivot[r], pivot[r:], w.block[r*stride+r:])
		}
	}
	return sum, squares
}

// explainedNarrow is explained in straight code, for up to four columns, which is several times faster.
//
// It factors B as LDLᵀ, a row at a time. Each paragraph reads row i of B and x (lij, di and xi), applies the update,
// and eliminates the rows above. The lij end as L's entries times D's. ri is the reciprocal of D's entry i, and zi is
// entry i of L⁻¹x. The sum is Σ zi²·ri.
func (t *Gram) explainedNarrow(a, update []float64, from, width int) (sum, squares float64) {
	stride, y := t.stride, t.y-from

	row := a[from*stride+from:]
	d0, x0 := row[0], row[y]
	for u := from; u < len(update); u += stride {
		f := update[u]
		d0 -= f * f
		x0 -= f * update[u+y]
	}
	r0 := 1 / sweep.Positive(d0)
	sum = x0 * x0 * r0
	squares = x0 * x0
	if width == 1 {
		return sum, squares
	}

	row = row[stride:]
	l10, d1, x1 := row[0], row[1], row[y]
	for u := from; u < len(update); u += stride {
		f := (*[2]float64)(update[u:])
		l10 -= f[1] * f[0]
		d1 -= f[1] * f[1]
		x1 -= f[1] * update[u+y]
	}
	r1 := 1 / sweep.Positive(d1-l10*l10*r0)
	z1 := x1 - l10*r0*x0
	sum += z1 * z1 * r1
	squares += x1 * x1
	if width == 2 {
		return sum, squares
	}

	row = row[stride:]
	l20, l21, d2, x2 := row[0], row[1], row[2], row[y]
	for u := from; u < len(update); u += stride {
		f := (*[3]float64)(update[u:])
		l20 -= f[2] * f[0]
		l21 -= f[2] * f[1]
		d2 -= f[2] * f[2]
		x2 -= f[2] * update[u+y]
	}
	l21 -= l20 * r0 * l10
	r2 := 1 / sweep.Positive(d2-l20*l20*r0-l21*l21*r1)
	z2 := x2 - l20*r0*x0 - l21*r1*z1
	sum += z2 * z2 * r2
	squares += x2 * x2
	if width == 3 {
		return sum, squares
	}

	row = row[stride:]
	l30, l31, l32, d3, x3 := row[0], row[1], row[2], row[3], row[y]
	for u := from; u < len(update); u += stride {
		f := (*[4]float64)(update[u:])
		l30 -= f[3] * f[0]
		l31 -= f[3] * f[1]
		l32 -= f[3] * f[2]
		d3 -= f[3] * f[3]
		x3 -= f[3] * update[u+y]
	}
	l31 -= l30 * r0 * l10
	l32 -= l30*r0*l20 + l31*r1*l21
	z3 := x3 - l30*r0*x0 - l31*r1*z1 - l32*r2*z2
	sum += z3 * z3 / sweep.Positive(d3-l30*l30*r0-l31*l31*r1-l32*l32*r2)
	return sum, squares + x3*x3
}

// rowsOf returns the rows of some groups, in the walker's scratch.
func (t *Gram) rowsOf(w *walker, groups []int) []int {
	rows, start, count := w.rows, t.start, 0
	for _, g := range groups {
		for i := start[g]; i < start[g+1]; i++ {
			rows[count] = i
			count++
		}
	}
	return rows[:count]
}

// settleTwos nominates n's fixed groups with each free group of two columns. It returns the rows of the free
// groups of one column, whose pairs have that size too.
func (t *Gram) settleTwos(w *walker, n *node) []int {
	rows := w.rows[:0]
	for _, g := range n.free {
		switch t.start[g+1] - t.start[g] {
		case 1:
			rows = append(rows, t.start[g])
		case 2:
			gain, _ := t.explained(w, n.gram.schur.entries, nil, g)
			w.nominate(n, n.size+2, n.gram.schur.rss-gain, g)
		}
	}
	return rows
}
