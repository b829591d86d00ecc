package sweep

import (
	"slices"

	"github.com/postsel/postsel/internal/simd"
)

// weigher has the lanes add up an average, without fitting any model by itself.
//
// A node's sums are a column of vectors, in the rows of its stack. Row 0 has the weight of its models, and row
// i+1 the weighted sum of their coefficients of position i. Back substitution is linear, so one step of it
// serves all the models that took a column.
type weigher struct {
	lanes *lanes
	into  *fitter

	sums      [][]float64 // by depth
	blockSums []float64
	included  []float64 // the weight of the task's models that have each bottom group
	rss       float64   // the weighted sum of their RSS
	ones      []float64 // for adding up the lanes
}

func newWeigher(l *lanes, into *fitter) *weigher {
	p := l.plan
	w := &weigher{lanes: l, into: into}
	for range l.stacks {
		w.sums = append(w.sums, simd.Aligned((min(len(p.columns), mostLaneColumns)+1)*l.width))
	}
	w.blockSums = simd.Aligned((p.start[p.block] + 1) * l.blockStride)
	w.included = make([]float64, p.bottom)
	w.ones = slices.Repeat([]float64{1}, l.blockStride)
	return w
}

// weigh adds what the lanes know of their models: all but the coefficients of their prefixes. It returns the
// sums of the first stack.
func (w *weigher) weigh() []float64 {
	l, p := w.lanes, w.lanes.plan
	l.tabulate(0, func(n *lane, size int) float64 { return w.into.matches(n.shortfall)[size] })
	w.rss = 0
	clear(w.included)
	l.weighing = true
	l.visit(0, l.undecided, 0)
	l.weighing = false

	sums := w.sums[0]
	for i, n := range l.lane {
		if !n.idle {
			w.into.sums.weight += sums[i]
			w.into.sums.shortfall += sums[i] * float64(n.shortfall)
		}
	}
	for g, weight := range w.included[:l.undecided] {
		for at := p.start[g]; at < p.start[g+1]; at++ {
			w.addColumn(at, weight, l.isa.Dot(sums[(at+1)*l.width:][:l.width], w.ones))
		}
	}
	w.into.sums.rss += w.rss * p.data.TSS
	return sums
}

// weighStacked adds lanes whose prefixes are in the first stack, which has this order.
func (w *weigher) weighStacked(order int) {
	l, sums := w.lanes, w.weigh()
	// The prefixes' coefficients follow from the bottom's.
	for r := l.plan.start[l.undecided] + 1; r < order; r++ {
		l.isa.Substitute(sums, l.stacks[0], l.width, r, l.width)
	}
	for i, n := range l.lane {
		for back, at := range n.positions {
			w.addColumn(at, sums[i], sums[(order-1-back)*l.width+i])
		}
	}
}

// weighSettled adds lanes that have a settler's prefixes.
func (w *weigher) weighSettled(prefixes []prefix) {
	l, sums := w.lanes, w.weigh()
	open := make([]float64, l.plan.start[l.undecided])
	for i, at := range prefixes {
		weight := sums[i]
		for _, column := range l.lane[i].model {
			w.into.addColumn(column, weight, 0)
		}
		if weight < neglected/float64(l.plan.models) {
			continue
		}
		for j := range open {
			open[j] = sums[(j+1)*l.width+i]
		}
		at.node.Slopes(weight, open, func(column int, slope float64) { w.into.addColumn(column, 0, slope) })
	}
}

// addColumn adds the weight of some models that have a position, and the weighted sum of its standardised
// coefficients.
func (w *weigher) addColumn(at int, weight, sum float64) {
	d, column := w.lanes.plan.data, w.lanes.plan.columns[at]
	coefficient := 0.0
	if d.Ratio[column] > 0 {
		coefficient = d.Units(sum, column, d.P)
	}
	w.into.addColumn(column, weight, coefficient)
}

// weighBlock sets the sums at depth from the block, whose row 0 has each model's RSS. It folds the block's
// halves together, in the opposite order to that in which they were made.
func (w *weigher) weighBlock(depth, undecided int, table []float64, places []int) {
	l, sums := w.lanes, w.blockSums
	matrices := l.width << undecided
	l.isa.Weigh(sums, l.block, table, places, w.into.leastRatio, l.plan.data.N)
	w.rss += l.isa.Dot(sums[:matrices], l.block)
	for g := range undecided {
		matrices /= 2
		w.fold(sums, sums[matrices:], l.block, l.block[matrices:], l.blockStride, g, matrices)
	}
	l.isa.CopyVectors(simd.Grid{Data: w.sums[depth], Down: l.width}, simd.Grid{Data: sums, Down: l.blockStride}, l.plan.start[undecided]+1, 1)
}

// fold adds the sums of the models that took group g to those of the models that did not. without
// and with are the stacks before and after taking it.
func (w *weigher) fold(sums, taken, without, with []float64, stride, g, matrices int) {
	isa, start := w.lanes.isa, w.lanes.plan.start
	first, last := start[g]+1, start[g+1] // the group's rows
	for r := first; r <= last; r++ {
		pivots := with // which keeps each row as it was when it was eliminated, but for the last
		if r == last {
			pivots = without
		}
		isa.Substitute(taken, pivots, stride, r, matrices)
		copy(sums[r*stride:][:matrices], taken[r*stride:])
	}
	w.included[g] += isa.Dot(taken[:matrices], w.ones)
	if stride == matrices { // the rows above the group's are one run
		isa.Axpy(1, taken[:first*matrices], sums)
		return
	}
	for r := range first {
		isa.Axpy(1, taken[r*stride:][:matrices], sums[r*stride:])
	}
}
