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
	included  []float64      // the weight of the task's models that have each bottom group
	rss       float64        // the weighted sum of the RSS of the task's models
	ones      []float64      // for adding up the lanes
	shifted   []float64      // the block's RSS, as the weights need it
	moments   *secondMoments // nil unless the standard errors are wanted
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
	w.shifted = simd.Aligned(l.blockStride)
	if into.average.Spread {
		w.moments = newSecondMoments(l, into)
	}
	return w
}

// setNone makes the node at a depth one without models.
func (w *weigher) setNone(depth int) {
	clear(w.sums[depth])
	if w.moments != nil {
		w.moments.nodes[depth].negligible = true
	}
}

// leaveOut gives the node at a depth the rows of group g, as zeros, since none of the node's models has the group.
func (w *weigher) leaveOut(depth, g int) {
	start := w.lanes.plan.start
	clear(w.sums[depth][(start[g]+1)*w.lanes.width:])
	if w.moments != nil && !w.moments.nodes[depth].negligible {
		w.moments.nodes[depth].clearRows(start[g]+1, start[g+1], w.lanes.width)
	}
}

// mergeNode adds the node at depth+1, whose models took group g, to the node at depth, whose models did not.
func (w *weigher) mergeNode(depth, g int) {
	l := w.lanes
	step := merging{without: l.stacks[depth], with: l.stacks[depth+1], stride: l.width, group: g, matrices: l.width}
	w.merge(w.sums[depth], w.sums[depth+1], step)
	if s := w.moments; s != nil {
		s.merge(&s.nodes[depth], s.nodes[depth+1], w.sums[depth+1], step)
	}
}

// A merging is the step that adds the models that took a group to the models that did not.
type merging struct {
	without, with   []float64 // the stacks before and after the group was taken
	stride          int
	group, matrices int
}

// pivots returns the stack that has one of the group's rows as it was when it was eliminated.
func (f merging) pivots(isLast bool) []float64 {
	if isLast {
		return f.without
	}
	return f.with
}

// weigh adds what the lanes know of their models: all but the coefficients of their prefixes. It returns the
// sums of the first stack.
func (w *weigher) weigh() []float64 {
	l, p := w.lanes, w.lanes.plan
	if w.moments != nil {
		w.moments.tabulate()
	}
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
	if w.moments != nil {
		w.moments.addBottom()
	}
	return sums
}

// weighStacked adds up lanes whose prefixes are rows of the first stack. order is the order of that stack.
func (w *weigher) weighStacked(order int) {
	l, sums := w.lanes, w.weigh()
	// The prefixes' coefficients follow from the bottom columns' coefficients.
	for r := l.plan.start[l.undecided] + 1; r < order; r++ {
		l.isa.Substitute(sums, l.stacks[0], l.width, r, l.width)
	}
	for i, n := range l.lane {
		for back, at := range n.positions {
			w.addColumn(at, sums[i], sums[(order-1-back)*l.width+i])
		}
	}
	if w.moments != nil {
		w.moments.addStacked(sums, order)
	}
}

// weighSettled adds up lanes whose prefixes come from a settler.
func (w *weigher) weighSettled(prefixes []prefix) {
	l, sums := w.lanes, w.weigh()
	open := make([]float64, l.plan.start[l.undecided])
	for i, at := range prefixes {
		weight := sums[i]
		for _, column := range l.lane[i].model {
			w.into.addColumn(column, weight, 0)
		}
		if weight < w.into.average.negligible {
			continue
		}
		for j := range open {
			open[j] = sums[(j+1)*l.width+i]
		}
		at.node.Slopes(weight, open, func(column int, slope float64) { w.into.addColumn(column, 0, slope) })
		if w.moments != nil {
			w.moments.addSettled(at.node, sums, i)
		}
	}
}

// addColumn passes on the weight of some models that have the column at a position, and the weighted sum of the
// column's standardised coefficients.
func (w *weigher) addColumn(at int, weight, sum float64) {
	d, column := w.lanes.plan.data, w.lanes.plan.columns[at]
	coefficient := 0.0
	if d.Ratio[column] > 0 {
		coefficient = d.Units(sum, column, d.P)
	}
	w.into.addColumn(column, weight, coefficient)
}

// weighBlock sets the sums at depth from the block, whose row 0 has each model's RSS. It merges the block's halves,
// group by group, in the reverse of the order in which the groups were decided.
func (w *weigher) weighBlock(depth, undecided, extra int) {
	l, sums, by := w.lanes, w.blockSums, w.into.average.Criterion
	matrices, places := l.width<<undecided, l.places[:1<<undecided]
	shifted := l.block[:matrices]
	if by.Shift() > 0 {
		shifted = append(w.shifted[:0], shifted...)
		l.isa.Axpy(by.Shift(), w.ones[:matrices], shifted)
	}
	l.isa.Weigh(sums, shifted, l.table[extra*l.width:], places, w.into.leastRatio, by.Power())
	w.rss += l.isa.Dot(sums[:matrices], l.block)
	s := w.moments
	if s != nil {
		s.startBlock(sums[:matrices], shifted, extra)
	}
	for g := range undecided {
		matrices /= 2
		step := merging{without: l.block, with: l.block[matrices:], stride: l.blockStride, group: g, matrices: matrices}
		w.merge(sums, sums[matrices:], step)
		if s != nil {
			s.merge(&s.block, s.block.from(matrices), sums[matrices:], step)
		}
	}
	l.isa.CopyVectors(simd.Grid{Data: w.sums[depth], Down: l.width}, simd.Grid{Data: sums, Down: l.blockStride}, l.plan.start[undecided]+1, 1)
	if s != nil {
		s.endBlock(depth, l.plan.start[undecided])
	}
}

// merge adds the sums of the models that took a group to the sums of the models that did not.
func (w *weigher) merge(sums, taken []float64, step merging) {
	isa, start := w.lanes.isa, w.lanes.plan.start
	g, stride, matrices := step.group, step.stride, step.matrices
	first, last := start[g]+1, start[g+1] // the group's rows
	for r := first; r <= last; r++ {
		isa.Substitute(taken, step.pivots(r == last), stride, r, matrices)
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
