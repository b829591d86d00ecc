package sweep

import (
	"slices"

	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// weigher has the lanes add up weights. A node returns, in row 0 of its sums, the weight of its
// models, and in row i+1 the weighted sum of the coefficients of position i. Back substitution is
// linear, so one step of it serves all the models that took a column.
type weigher struct {
	*lanes
	into      *partial
	sums      [][]float64 // by depth
	blockSums []float64
	ones      []float64
	included  []float64 // by bottom group
	rss       float64   // weighted
}

func newWeigher(l *lanes, into *partial) *weigher {
	w := &weigher{lanes: l, into: into, included: make([]float64, l.bottom), ones: slices.Repeat([]float64{1}, l.ld)}
	for range l.stacks {
		w.sums = append(w.sums, simd.Aligned((len(l.columns)+1)*l.w))
	}
	w.blockSums = simd.Aligned((l.start[l.block] + 1) * l.ld)
	return w
}

// weighSafeLanes adds the lanes in which every model keeps the promise of accuracy, and makes them
// idle. It reports whether all are.
func (w *weigher) weighSafeLanes() (all bool) {
	var unsafe [simd.MaxWidth]bool
	if shared := w.start[w.m]; !w.d.Safe {
		// As for a whole problem, positive pivots prove that the least eigenvalue is large enough.
		w.load(func(lowered float64) float64 { return lowered - max(w.shift/reduced.Promise, 1/w.d.GrowthLimit) })
		for r := shared; r > 0; r-- {
			w.d.ISA.Eliminate(w.stacks[0], w.stacks[0], w.w, r, w.w)
		}
		for i := range w.lane {
			unsafe[i] = !(w.stacks[0][i] > 0)
		}
	}
	some := false
	for i := range w.lane {
		n := &w.lane[i]
		unsafe[i] = !n.idle && (unsafe[i] || w.constants > 0)
		n.idle = n.idle || unsafe[i]
		some = some || !n.idle
	}
	if some {
		w.weigh()
	}
	for i := range w.lane {
		w.lane[i].idle = !unsafe[i]
	}
	return !slices.Contains(unsafe[:], true)
}

// weigh adds all lanes that are not idle.
func (w *weigher) weigh() {
	d, shared, sums := w.d, w.start[w.m], w.sums[0]
	order := w.load(func(float64) float64 { return 1 })
	w.tabulate(0, w.into.matches)
	w.weigher, w.rss = w, 0
	clear(w.included)
	w.visit(0, w.m, 0)
	w.weigher = nil
	for r := shared + 1; r < order; r++ {
		d.ISA.Substitute(sums, w.stacks[0], w.w, r, w.w)
	}
	add := func(at int, weight, sum float64) {
		if j := w.columns[at]; d.Ratio[j] > 0 {
			w.into.add(j, weight, d.Units(sum, j, d.P))
		} else {
			w.into.add(j, weight, 0)
		}
	}
	for i, n := range w.lane {
		if !n.idle {
			w.into.weight, w.into.lacking = w.into.weight+sums[i], w.into.lacking+sums[i]*float64(n.lacking)
			for back, at := range n.positions {
				add(at, sums[i], sums[(order-1-back)*w.w+i])
			}
		}
	}
	for g, weight := range w.included[:w.m] {
		for at := w.start[g]; at < w.start[g+1]; at++ {
			add(at, weight, d.ISA.Dot(sums[(at+1)*w.w:][:w.w], w.ones))
		}
	}
	w.into.rss += w.rss * d.TSS
}

// weighBlock sets the sums at depth from the block, whose row 0 has each model's RSS.
func (w *weigher) weighBlock(depth, m int, table []float64, places []int) {
	isa, a, sums := w.d.ISA, w.blockStack, w.blockSums
	isa.Weigh(sums, a, table, places, w.into.leastRatio, w.d.N)
	w.rss += isa.Dot(sums[:w.w<<m], a)
	for g, n := 0, w.w<<m/2; g < m; g, n = g+1, n/2 {
		w.fold(sums, sums[n:], a, a[n:], w.ld, g, n)
	}
	isa.CopyVectors(simd.Grid{Data: w.sums[depth], Down: w.w}, simd.Grid{Data: sums, Down: w.ld}, w.start[m]+1, 1)
}

// fold adds the sums of the models that took group g to those of the models that did not. without
// and with are the stacks before and after taking it.
func (w *weigher) fold(sums, taken, without, with []float64, ld, g, n int) {
	isa, first, last := w.d.ISA, w.start[g]+1, w.start[g+1]
	for r := first; r <= last; r++ {
		if r == last {
			with = without
		}
		isa.Substitute(taken, with, ld, r, n)
		copy(sums[r*ld:][:n], taken[r*ld:])
	}
	if w.included[g] += isa.Dot(taken[:n], w.ones); ld == n {
		first, n = 1, first*n
	}
	for r := range first {
		isa.Axpy(1, taken[r*ld:][:n], sums[r*ld:])
	}
}
