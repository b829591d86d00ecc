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
		cost, squares := t.explained(w, v, factors, g), 0.0
		for _, b := range w.b[:len(t.groups[g])] {
			squares += b * b
		}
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
// U in factors. It leaves x in w.b. A block that is not positive definite gives NaN.
func (t *gramTree) explained(w *walker, a, factors []float64, g int) (sum float64) {
	from, width := t.start[g], len(t.groups[g])
	stride := width + 1
	w.b = slices.Grow(w.b[:0], width*(stride+1))[:width*(stride+1)]
	block := w.b[width:] // the upper triangle, and then x
	for i := range width {
		row, source := block[i*stride:][i:stride], a[(from+i)*t.ld:]
		x := source[t.y]
		for j := range row[1:] {
			row[j] = source[from+i+j]
		}
		for u := factors; len(u) > 0; u = u[t.ld:] {
			f := u[from+i]
			x -= f * u[t.y]
			for j, other := range u[from+i : from+width] {
				row[j] -= f * other
			}
		}
		row[width-i], w.b[i] = x, x
	}
	for i := range width {
		pivot := block[i*stride:][:stride]
		inverse := 1 / sweep.Positive(pivot[i])
		sum += inverse * pivot[width] * pivot[width]
		for r := i + 1; r < width; r++ {
			f, row := inverse*pivot[r], block[r*stride:][:stride]
			for j := r; j < stride; j++ {
				row[j] -= f * pivot[j]
			}
		}
	}
	return sum
}
