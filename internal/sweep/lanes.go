package sweep

import (
	"math/bits"
	"slices"

	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/simd"
)

// lanes is the route for most unions of few groups. Each lane of a vector has a prefix of its own, and all go
// through the bottom groups together.
//
// A stack is a packed lower triangle whose entries are vectors: each lane's Schur complement after the columns
// that it has taken. Row 0 is y, so entry 0 is the RSS, and row i+1 is position i. Leaving out the last group
// is the same stack, shorter. Taking it is an elimination into the next stack.
//
// The last few groups to be decided make a block, which goes breadth first: each group doubles the matrices
// in one wide stack. One call of the vector code then does a long run.
type lanes struct {
	worker *worker
	plan   *plan
	isa    simd.ISA
	width  int // of a vector

	// The task at hand.
	lane        []lane
	undecided   int         // the groups that the lanes go through: the bottom, or none if they have no room
	least, most int         // columns in a prefix
	taken       []int       // the bottom groups that are taken, above the block
	stacks      [][]float64 // by the number of groups in taken

	start []float64 // the first stack of an empty prefix, from the Gram matrix

	block       []float64 // the block's stack
	blockStride int
	// table has a vector for each number of columns beyond the prefixes. It holds each lane's limit for that size, or
	// for an average the RSS at which a model weighs 1. places has, for each matrix of the block, its offset in table.
	table        []float64
	places       []int
	tableVersion int64 // the sink's version when table was set

	constants int      // the constant columns among the undecided, each of which may add to a model's shortfall
	weigher   *weigher // for an average
	weighing  bool     // whether the lanes now add up weights, and do not nominate
}

type lane struct {
	idle      bool
	model     []int // the prefix's columns
	positions []int // the positions of those columns, if they are in the stack
	shortfall int   // of the prefix

	// These are from a settler.
	redundant []int   // the prefix's groups that add nothing to its span
	relative  float64 // the share by which the lane's limits must be widened
}

func newLanes(w *worker) *lanes {
	p, isa := w.plan, w.plan.data.ISA
	l := &lanes{worker: w, plan: p, isa: isa, width: isa.Width()}
	bottomColumns := p.start[p.bottom]
	l.lane = make([]lane, l.width)
	l.table = simd.Aligned((bottomColumns + 2) * l.width)
	for range p.bottom + 1 {
		l.stacks = append(l.stacks, simd.Aligned(simd.Packed(bottomColumns+1)*l.width))
	}

	l.places = []int{0}
	for _, group := range slices.Backward(p.groups[:p.block]) {
		for _, place := range l.places {
			l.places = append(l.places, place+len(group)*l.width)
		}
	}
	l.blockStride = (len(l.places) + 3) * l.width // an odd number of vectors spreads the rows over the cache
	l.block = simd.Aligned(simd.Packed(p.start[p.block]+1) * l.blockStride)

	if sums, ok := w.sink.(*fitter); ok && p.averaging {
		l.weigher = newWeigher(l, sums)
	}
	return l
}

// nominateAll goes through the lanes as they are loaded, and nominates each model that may matter.
func (l *lanes) nominateAll() {
	l.tabulateLimits()
	l.visit(0, l.undecided, 0)
}

// tabulateLimits sets the table to the sink's limits.
func (l *lanes) tabulateLimits() {
	sink := l.worker.sink
	l.tableVersion = sink.version()
	l.tabulate(-1, func(n *lane, size int) float64 {
		return sink.limits(n.shortfall + l.constants)[size] * (1 + n.relative)
	})
}

// refreshLimits brings the table up to date with the sink's limits.
func (l *lanes) refreshLimits() {
	if !l.weighing && l.worker.sink.version() != l.tableVersion {
		l.tabulateLimits()
	}
}

// tabulate sets the table from each lane's value for a size. A size that the family lacks, and an idle lane, get the
// value absent.
func (l *lanes) tabulate(absent float64, value func(n *lane, size int) float64) {
	for i := range l.lane {
		n := &l.lane[i]
		for extra := range l.plan.start[l.undecided] + 1 {
			entry, size := absent, len(n.model)+extra
			if !n.idle && l.plan.family.Has(size) {
				entry = value(n, size)
			}
			l.table[extra*l.width+i] = entry
		}
	}
}

// visit goes through the undecided groups, when depth bottom groups have been taken. Those groups have extra columns.
func (l *lanes) visit(depth, undecided, extra int) {
	p := l.plan
	room := p.family.MaxSize - l.least - extra
	if room <= 2 && undecided > 0 && undecided <= p.plain && !l.weighing {
		l.visitFew(depth, undecided, extra, room)
		return
	}
	// A block computes all its unions, so it is of use only if enough of the unions are in the family.
	if undecided == 0 || undecided == p.block && (room >= p.start[undecided] || blockWaste*p.count(undecided, room) >= 1<<undecided) {
		l.visitBlock(depth, undecided, extra)
		return
	}

	g := undecided - 1
	if l.most+extra+p.start[g] >= p.family.MinSize {
		l.visit(depth, g, extra)
	} else if l.weighing {
		l.weigher.setNone(depth)
	}
	if len(p.groups[g]) > room || l.worker.err != nil {
		if l.weighing {
			l.weigher.leaveOut(depth, g)
		}
		return
	}

	without, with := l.stacks[depth], l.stacks[depth+1]
	l.takeGroup(with, without, l.width, g, l.width)
	l.taken = append(l.taken, g)
	l.visit(depth+1, g, extra+len(p.groups[g]))
	l.taken = l.taken[:depth]
	if l.weighing {
		l.weigher.mergeNode(depth, g)
	}
}

// takeGroup eliminates group g from so many matrices of one stack, into another of the same stride.
func (l *lanes) takeGroup(with, without []float64, stride, g, matrices int) {
	for r := l.plan.start[g+1]; r > l.plan.start[g]; r-- {
		l.isa.Eliminate(with, without, stride, r, matrices)
		without = with
	}
}

// visitBlock goes through the undecided groups, which are either none or the block's groups. Bit b of a vector's number
// in the block says whether its models have the group that is decided b-th.
func (l *lanes) visitBlock(depth, undecided, extra int) {
	a, width := l.block, l.width
	l.isa.CopyVectors(simd.Grid{Data: a, Down: l.blockStride}, simd.Grid{Data: l.stacks[depth], Down: width}, simd.Packed(l.plan.start[undecided]+1), 1)
	matrices := width
	places, table := l.places[:1<<undecided], l.table[extra*width:]
	l.refreshLimits()
	for g := undecided - 1; g >= 0; g-- {
		// Most blocks have no model that matters, and one pass in registers shows that for the last three columns.
		if g == 2 && l.plan.plain >= 3 && !l.weighing && !l.isa.ScanThrees(a, l.blockStride, table, places[:matrices/width]) {
			return
		}
		l.takeGroup(a[matrices:], a, l.blockStride, g, matrices)
		matrices *= 2
	}
	if l.weighing {
		l.weigher.weighBlock(depth, undecided, extra)
		return
	}
	for vector := 0; l.worker.err == nil; vector++ {
		l.refreshLimits()
		vector += l.isa.FirstNotAbove(a[vector*width:], table, places[vector:])
		if vector == len(places) {
			return
		}
		for i := range l.lane {
			if bound := a[vector*width+i]; !(bound > table[places[vector]+i]) {
				l.nominateInBlock(&l.lane[i], undecided, vector, bound)
			}
		}
	}
}

// nominateInBlock passes on a lane's model in one vector of the block.
func (l *lanes) nominateInBlock(n *lane, undecided, vector int, bound float64) {
	var groups [blockGroups]int
	count := 0
	for rest := uint(vector); rest != 0; rest &= rest - 1 {
		groups[count] = undecided - 1 - bits.TrailingZeros(rest)
		count++
	}
	l.nominate(n, bound, groups[:count]...)
}

// visitFew goes through undecided groups that are all plain, where there is room for at most two of them.
func (l *lanes) visitFew(depth, undecided, extra, room int) {
	a, width, table := l.stacks[depth], l.width, l.table[extra*l.width:]
	l.refreshLimits()
	if l.isa.FirstNotAbove(a, table, l.places[:1]) == 0 {
		for i := range l.lane {
			l.nominate(&l.lane[i], a[i])
		}
	}
	for row := 1; room > 0 && l.worker.err == nil; row++ {
		row = l.isa.ScanStack(a, table[width:], row, undecided+1, room == 2)
		if row > undecided {
			break
		}
		for i := range l.lane {
			l.nominateRow(&l.lane[i], a[i:], table[i:], row, room)
		}
		l.refreshLimits()
	}
	l.worker.poll(undecided*undecided, width)
}

// nominateRow does for one lane what the vector code did for a row in which the vector code found a model that may
// matter. a and table start at that lane.
func (l *lanes) nominateRow(n *lane, a, table []float64, row, room int) {
	entry := func(i, j int) float64 { return a[(simd.Packed(i)+j)*l.width] }
	inverse := 1 / Positive(entry(row, row))
	slope := entry(row, 0) * inverse
	rss := entry(0, 0) - slope*entry(row, 0)
	if !(rss > table[l.width]) {
		l.nominate(n, rss, row-1)
	}
	for other := 1; other < row && room == 2; other++ {
		x := entry(row, other)
		cross, variance := entry(other, 0)-slope*x, entry(other, other)-x*x*inverse
		if !simd.StaysAbove(rss, cross, variance, table[2*l.width]) {
			l.nominate(n, rss-cross*cross/Positive(variance), row-1, other-1)
		}
	}
}

// nominate passes on the model of a lane's prefix, the groups that are taken, and some more.
func (l *lanes) nominate(n *lane, bound float64, more ...int) {
	if n.idle {
		return
	}
	w := l.worker
	w.model = append(w.model[:0], n.model...)
	w.model = family.AppendColumns(w.model, l.plan.groups, l.taken)
	w.model = family.AppendColumns(w.model, l.plan.groups, more)
	w.redundant = n.redundant
	w.nominate(bound/(1+n.relative), n.shortfall+l.constants)
}
