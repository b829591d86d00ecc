package exact

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/internal/sweep"
)

// orderGroups is order for groups of any width. Dropping group g costs b_gᵀ(V_gg)⁻¹b_g.
func (t *gramTree) orderGroups(w *walker, v []float64, drop int, rss float64, n *node) {
	u, factors := len(n.free), w.a[:0]
	if drop != none { // V becomes V − UᵀU, for the rows U in factors
		for p := t.start[drop]; p < t.start[drop+1]; p++ {
			factors = append(factors, v[p*t.ld:][:t.ld]...)
			row := factors[len(factors)-t.ld:]
			for above := factors; len(above) > t.ld; above = above[t.ld:] {
				t.isa.Axpy(-above[p], above[:t.ld], row)
			}
			simd.Scale(1/math.Sqrt(row[p]), row)
		}
	}
	w.a = factors
	costs, weighted := w.costs[:u], w.weighted[:u]
	for at, g := range n.free {
		cost, squares := t.explained(w, v, factors, g)
		costs[at], weighted[at] = tagged(rss+cost, g), tagged(squares*t.weight/float64(len(t.groups[g])), g)
	}
	w.arrange(n, costs)
	t.isa.SortDistinct(w.sorted, weighted, w.ranks)
	floors, d := w.floorsOfGroups(n), 0
	for _, each := range slices.Backward(w.sorted[:u]) {
		for range t.groups[tagOf(each)] {
			rss += each
			floors[d], d = max(floors[d], rss), d+1
		}
	}
	w.raise(n, floors)
	w.work += float64(columnWork * (u + n.width))
}

// explained returns xᵀB⁻¹x, where B is group g's block of a − UᵀU and x its column of y, for the rows
// U in factors; and xᵀx. A block that is not positive definite gives NaN.
func (t *gramTree) explained(w *walker, a, factors []float64, g int) (sum, squares float64) {
	from, width := t.start[g], t.start[g+1]-t.start[g]
	if width <= 4 {
		return t.explainedNarrow(a, factors, from, width)
	}
	stride := width + 1
	w.b = slices.Grow(w.b[:0], width*stride)[:width*stride] // the upper triangle, and then x
	for i := range width {
		row, source := w.b[i*stride:][i:stride], a[(from+i)*t.ld:]
		copy(row, source[from+i:from+width])
		x := source[t.y]
		for u := factors; len(u) > 0; u = u[t.ld:] {
			x -= u[from+i] * u[t.y]
			t.isa.Axpy(-u[from+i], u[from+i:from+width], row)
		}
		row[width-i], squares = x, squares+x*x
	}
	for i := range width {
		pivot := w.b[i*stride:][:stride]
		inverse := 1 / sweep.Positive(pivot[i])
		sum += inverse * pivot[width] * pivot[width]
		for r := i + 1; r < width; r++ {
			t.isa.Axpy(-inverse*pivot[r], pivot[r:], w.b[r*stride+r:])
		}
	}
	return sum, squares
}

// explainedNarrow is explained in straight code, for up to four columns. It goes row by row of the
// factorisation LDLᵀ: l are L's entries times D's, and r are D's reciprocals.
func (t *gramTree) explainedNarrow(a, factors []float64, from, width int) (sum, squares float64) {
	ld, y := t.ld, t.y-from
	row := a[from*ld+from:]
	d0, x0 := row[0], row[y]
	for u := from; u < len(factors); u += ld {
		f := factors[u]
		d0, x0 = d0-f*f, x0-f*factors[u+y]
	}
	r0 := 1 / sweep.Positive(d0)
	if sum, squares = x0*x0*r0, x0*x0; width == 1 {
		return sum, squares
	}
	row = row[ld:]
	l10, d1, x1 := row[0], row[1], row[y]
	for u := from; u < len(factors); u += ld {
		f := (*[2]float64)(factors[u:])
		l10, d1, x1 = l10-f[1]*f[0], d1-f[1]*f[1], x1-f[1]*factors[u+y]
	}
	r1, z1 := 1/sweep.Positive(d1-l10*l10*r0), x1-l10*r0*x0
	if sum, squares = sum+z1*z1*r1, squares+x1*x1; width == 2 {
		return sum, squares
	}
	row = row[ld:]
	l20, l21, d2, x2 := row[0], row[1], row[2], row[y]
	for u := from; u < len(factors); u += ld {
		f := (*[3]float64)(factors[u:])
		l20, l21, d2, x2 = l20-f[2]*f[0], l21-f[2]*f[1], d2-f[2]*f[2], x2-f[2]*factors[u+y]
	}
	l21 -= l20 * r0 * l10
	r2, z2 := 1/sweep.Positive(d2-l20*l20*r0-l21*l21*r1), x2-l20*r0*x0-l21*r1*z1
	if sum, squares = sum+z2*z2*r2, squares+x2*x2; width == 3 {
		return sum, squares
	}
	row = row[ld:]
	l30, l31, l32, d3, x3 := row[0], row[1], row[2], row[3], row[y]
	for u := from; u < len(factors); u += ld {
		f := (*[4]float64)(factors[u:])
		l30, l31, l32, d3, x3 = l30-f[3]*f[0], l31-f[3]*f[1], l32-f[3]*f[2], d3-f[3]*f[3], x3-f[3]*factors[u+y]
	}
	l31 -= l30 * r0 * l10
	l32 -= l30*r0*l20 + l31*r1*l21
	z3 := x3 - l30*r0*x0 - l31*r1*z1 - l32*r2*z2
	return sum + z3*z3/sweep.Positive(d3-l30*l30*r0-l31*l31*r1-l32*l32*r2), squares + x3*x3
}

// rowsOf returns the rows of some groups, and then of one more.
func (t *gramTree) rowsOf(w *walker, groups []int, last int) []int {
	count := 0
	for _, list := range [2][]int{groups, {last}} {
		for _, g := range list {
			for i, end := t.start[g], t.start[g+1]; i < end; i++ {
				w.rows[count], count = i, count+1
			}
		}
	}
	return w.rows[:count]
}

// settleTwos nominates n's fixed groups with each free one of two columns, and returns the rows of
// the free ones of one.
func (t *gramTree) settleTwos(w *walker, n *node) []int {
	rows := w.rows[:0]
	for _, g := range n.free {
		switch i := t.start[g]; t.start[g+1] - i {
		case 1:
			rows = append(rows, i)
		case 2:
			gain, _ := t.explained(w, n.start.a, nil, g)
			w.nominate(n, n.size+2, n.start.rss-gain, g)
		}
	}
	return rows
}
