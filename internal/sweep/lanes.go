package sweep

import (
	"math"
	"math/bits"
	"slices"

	"github.com/postsel/postsel/internal/dense"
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
	stacks      [][]float64 // by the number of those

	block       []float64 // its stack
	blockStride int
	// table has a vector for each number of columns beyond the prefixes: each lane's limit for that size, or
	// for an average the RSS that weighs 1. places has the offset in it of each matrix of the block.
	table        []float64
	places       []int
	tableVersion int64 // the sink's

	constants int      // among the bottom columns, each of which may add to a model's shortfall
	weigher   *weigher // for an average
	weighing  bool     // whether the lanes now add up weights, and do not nominate
}

type lane struct {
	idle      bool
	model     []int // the prefix's columns
	positions []int // those that span it
	shortfall int   // the prefix's
}

func newLanes(w *worker) *lanes {
	p, isa := w.plan, w.plan.data.ISA
	l := &lanes{worker: w, plan: p, isa: isa, width: isa.Width()}
	bottomColumns := p.start[p.bottom]
	l.lane = make([]lane, l.width)
	l.table = simd.Aligned((bottomColumns + 1) * l.width)
	l.constants = p.shortfall(bottomColumns, dense.Sequence(bottomColumns))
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

	// Only a fit knows the entries of a covariance matrix as they were given.
	if sums, averaging := w.sink.(*fitter); averaging && !p.data.Corrected() {
		l.weigher = newWeigher(l, sums)
	}
	return l
}

func (l *lanes) do(t task) {
	l.setPrefixes(t)
	if l.weigher != nil {
		allWeighed := l.weigher.weighSafeLanes()
		if allWeighed {
			return
		}
	}
	l.load(lowered)
	// A dependent prefix would nominate every model below it. Its basis can stand for it.
	replaced := false
	for i := range l.lane {
		if n := &l.lane[i]; math.IsNaN(l.stacks[0][i]) && l.worker.err == nil {
			n.positions = l.worker.basis(n.positions)
			n.shortfall = l.plan.shortfall(len(n.model), n.positions)
			replaced = true
		}
	}
	if replaced {
		l.load(lowered)
	}
	l.tabulateLimits()
	l.visit(0, l.undecided, 0)
}

func (l *lanes) setPrefixes(t task) {
	p := l.plan
	l.undecided = t.undecided
	l.least, l.most = p.family.MaxSize, 0
	for i := range l.lane {
		n := &l.lane[i]
		*n = lane{idle: i >= len(t.prefixes), model: n.model[:0], positions: n.positions[:0]}
		if n.idle {
			continue
		}
		for at := p.firstForced(); at < len(p.columns); at++ {
			n.positions = append(n.positions, at)
		}
		for _, g := range t.prefixes[i] {
			for at := p.start[g+1] - 1; at >= p.start[g]; at-- {
				n.positions = append(n.positions, at)
			}
		}
		for _, at := range n.positions {
			n.model = append(n.model, p.columns[at])
		}
		n.shortfall = p.shortfall(len(n.model), n.positions)
		l.least = min(l.least, len(n.model))
		l.most = max(l.most, len(n.model))
	}
}

// lowered is the diagonal for bounds: the gram's own.
func lowered(entry float64) float64 { return entry }

// load makes the first stack, with a function of the lowered diagonal, and eliminates the prefixes. It returns
// the order before that.
//
// After y come the undecided columns, which all lanes share. A lane's prefix fills the rows from the last
// backwards, and unit vectors stand in for any that a shorter prefix leaves.
func (l *lanes) load(diagonal func(lowered float64) float64) (order int) {
	g, width, shared := l.worker.gram, l.width, l.plan.start[l.undecided]
	for _, n := range l.lane {
		order = max(order, 1+shared+len(n.positions))
	}
	l.stacks[0] = simd.Grow(l.stacks[0], simd.Packed(order)*width)
	a := l.stacks[0]
	clear(a)
	for i, n := range l.lane {
		for r := range order {
			row, back := a[simd.Packed(r)*width+i:], order-1-r
			at := r - 1 // the position in this row
			switch {
			case n.idle || r > shared && back >= len(n.positions):
				row[r*width] = 1
				continue
			case r == 0:
				row[0] = diagonal(g.total)
				continue
			case r > shared:
				at = n.positions[back]
			}
			row[0] = g.cross[at]
			row[r*width] = diagonal(g.variance[at])
			for j, x := range dense.Row(g.own, at)[:min(at, shared)] {
				row[(j+1)*width] = x
			}
			for later := back + 1; later < len(n.positions); later++ {
				other := n.positions[later]
				row[(order-1-later)*width] = g.own.Data[max(at, other)*g.own.Stride+min(at, other)]
			}
		}
	}
	for r := order - 1; r > shared; r-- {
		l.isa.Eliminate(a, a, width, r, width)
	}
	return order
}

// tabulateLimits sets the table to the sink's limits.
func (l *lanes) tabulateLimits() {
	sink := l.worker.sink
	l.tableVersion = sink.version()
	l.tabulate(-1, func(shortfall int) []float64 { return sink.limits(shortfall + l.constants) })
}

// tabulate sets the table from values by shortfall and size. What is no model of the family gets absent.
func (l *lanes) tabulate(absent float64, values func(shortfall int) []float64) {
	for i, n := range l.lane {
		bySize := values(n.shortfall)
		for extra := range l.plan.start[l.undecided] + 1 {
			value, size := absent, len(n.model)+extra
			if !n.idle && l.plan.family.Has(size) {
				value = bySize[size]
			}
			l.table[extra*l.width+i] = value
		}
	}
}

// visit goes through the undecided groups, once depth bottom groups, of extra columns, are taken.
func (l *lanes) visit(depth, undecided, extra int) {
	p := l.plan
	room := p.family.MaxSize - l.least - extra
	// A block computes all its unions, so it is of use only if enough of those are in the family.
	if undecided == 0 || undecided == p.block && (room >= p.start[undecided] || blockWaste*p.count(undecided, room) >= 1<<undecided) {
		l.visitBlock(depth, undecided, extra)
		return
	}

	g := undecided - 1
	if l.most+extra+p.start[g] >= p.family.MinSize {
		l.visit(depth, g, extra)
	} else if l.weighing {
		clear(l.weigher.sums[depth])
	}
	if len(p.groups[g]) > room || l.worker.err != nil {
		if l.weighing { // no model has the group
			clear(l.weigher.sums[depth][(p.start[g]+1)*l.width:])
		}
		return
	}

	without, with := l.stacks[depth], l.stacks[depth+1]
	l.takeGroup(with, without, l.width, g, l.width)
	l.taken = append(l.taken, g)
	l.visit(depth+1, g, extra+len(p.groups[g]))
	l.taken = l.taken[:depth]
	if l.weighing {
		l.weigher.fold(l.weigher.sums[depth], l.weigher.sums[depth+1], without, with, l.width, g, l.width)
	}
}

// takeGroup eliminates group g from so many matrices of one stack, into another of the same stride.
func (l *lanes) takeGroup(with, without []float64, stride, g, matrices int) {
	for r := l.plan.start[g+1]; r > l.plan.start[g]; r-- {
		l.isa.Eliminate(with, without, stride, r, matrices)
		without = with
	}
}

// visitBlock goes through the undecided groups, which are none or the block's. Bit b of a vector's number in
// the block says whether its models have the group that is decided b-th.
func (l *lanes) visitBlock(depth, undecided, extra int) {
	a, width := l.block, l.width
	l.isa.CopyVectors(simd.Grid{Data: a, Down: l.blockStride}, simd.Grid{Data: l.stacks[depth], Down: width}, simd.Packed(l.plan.start[undecided]+1), 1)
	matrices := width
	for g := undecided - 1; g >= 0; g-- {
		l.takeGroup(a[matrices:], a, l.blockStride, g, matrices)
		matrices *= 2
	}
	places, table := l.places[:1<<undecided], l.table[extra*width:]
	if l.weighing {
		l.weigher.weighBlock(depth, undecided, table, places)
		return
	}
	for vector := 0; l.worker.err == nil; vector++ {
		if l.worker.sink.version() != l.tableVersion {
			l.tabulateLimits()
		}
		vector += l.isa.FirstNotAbove(a[vector*width:], table, places[vector:])
		if vector == len(places) {
			return
		}
		for i := range l.lane {
			if bound := a[vector*width+i]; !(bound > table[places[vector]+i]) {
				l.nominate(&l.lane[i], undecided, vector, bound)
			}
		}
	}
}

// nominate passes on a lane's model in one vector of the block.
func (l *lanes) nominate(n *lane, undecided, vector int, bound float64) {
	w, groups := l.worker, l.plan.groups
	w.model = append(w.model[:0], n.model...)
	for _, g := range l.taken {
		w.model = append(w.model, groups[g]...)
	}
	for rest := uint(vector); rest != 0; rest &= rest - 1 {
		w.model = append(w.model, groups[undecided-1-bits.TrailingZeros(rest)]...)
	}
	w.nominate(bound, n.shortfall+l.constants)
}
