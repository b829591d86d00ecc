package sweep

import (
	"math"
	"math/bits"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
)

// lanes is the route for most unions of few groups. Each lane has a prefix of its own, and all go
// through the bottom groups together, in a stack whose row 0 is y and whose row i+1 is position i.
// Leaving out the last group is the same stack, shorter; taking it is an elimination. The last few
// groups make a block, which goes breadth first: each doubles the number of matrices in one stack.
type lanes struct {
	*worker
	w      int // the width of a vector
	m      int // the groups that the lanes share: the bottom, or none if they have no room
	lane   []lane
	stacks [][]float64 // by the number of bottom groups that are taken
	chosen []int       // those groups

	blockStack []float64
	ld         int       // of the block
	places     []int     // in table, for each vector of the block
	table      []float64 // each lane's limit, by the number of columns beyond its prefix
	seen       int64     // the version of table
	weigher    *weigher  // set while the lanes add weights, and do not nominate
	spare      *weigher  // for an average

	least, most int // columns in a prefix
	constants   int // among the bottom columns
}

type lane struct {
	model     []int // the prefix's columns
	positions []int // those that span it
	lacking   int   // how far its rank is below its size
	idle      bool
}

func newLanes(w *worker) *lanes {
	l := &lanes{worker: w, w: w.d.ISA.Width(), places: []int{0}, stacks: make([][]float64, w.bottom+1)}
	l.lane, l.table = make([]lane, l.w), simd.Aligned((w.start[w.bottom]+1)*l.w)
	for depth := range l.stacks {
		l.stacks[depth] = simd.Aligned(simd.Packed(w.start[w.bottom]+1) * l.w)
	}
	for g := w.block - 1; g >= 0; g-- {
		for _, place := range l.places {
			l.places = append(l.places, place+len(w.groups[g])*l.w)
		}
	}
	l.ld = (len(l.places) + 3) * l.w // an odd number of vectors spreads the rows over the cache
	l.blockStack = simd.Aligned(simd.Packed(w.start[w.block]+1) * l.ld)
	l.constants = w.shortfall(w.start[w.bottom], dense.Sequence(w.start[w.bottom]))
	if sums, ok := w.sink.(*partial); ok && !w.d.Corrected() {
		l.spare = newWeigher(l, sums)
	}
	return l
}

func (l *lanes) do(t task) {
	l.m, l.least, l.most = t.m, l.f.MaxSize, 0
	for i := range l.lane {
		n := &l.lane[i]
		if n.model, n.positions, n.idle = n.model[:0], n.positions[:0], i >= len(t.prefixes); n.idle {
			continue
		}
		for at := l.start[len(l.groups)]; at < len(l.columns); at++ {
			n.positions = append(n.positions, at)
		}
		for _, g := range t.prefixes[i] {
			for at := l.start[g+1] - 1; at >= l.start[g]; at-- {
				n.positions = append(n.positions, at)
			}
		}
		for _, at := range n.positions {
			n.model = append(n.model, l.columns[at])
		}
		n.lacking, l.least, l.most = l.shortfall(len(n.model), n.positions), min(l.least, len(n.model)), max(l.most, len(n.model))
	}
	if l.spare != nil && l.spare.weighSafeLanes() {
		return
	}
	l.load(unchanged)
	again := false
	for i := range l.lane {
		if n := &l.lane[i]; math.IsNaN(l.stacks[0][i]) && l.err == nil {
			n.positions, l.err = l.basis(l.ctx, &l.q, n.positions)
			n.lacking, again = l.shortfall(len(n.model), n.positions), true
		}
	}
	if again {
		l.load(unchanged)
	}
	l.refresh()
	l.visit(0, l.m, 0)
}

func unchanged(x float64) float64 { return x }

// load makes the first stack, with a function of the lowered diagonal, and eliminates the
// prefixes. It returns the order before that. Unit vectors stand in for what a lane lacks.
func (l *lanes) load(diagonal func(lowered float64) float64) (order int) {
	shared, w := l.start[l.m], l.w
	for _, n := range l.lane {
		order = max(order, 1+shared+len(n.positions))
	}
	l.stacks[0] = simd.Grow(l.stacks[0], simd.Packed(order)*w)
	a := l.stacks[0]
	clear(a)
	for i, n := range l.lane {
		for r := range order {
			row, at := a[simd.Packed(r)*w+i:], r-1
			if back := order - 1 - r; n.idle || r > shared && back >= len(n.positions) {
				row[r*w] = 1
				continue
			} else if r > shared {
				at = n.positions[back]
			}
			if r == 0 {
				row[0] = diagonal(l.total)
				continue
			}
			own := dense.Row(l.own, at)
			row[0], row[r*w] = l.cross[at], diagonal(l.variance[at])
			for j, x := range own[:min(at, shared)] {
				row[(j+1)*w] = x
			}
			for back := order - r; back < len(n.positions); back++ {
				other := n.positions[back]
				row[(order-1-back)*w] = l.own.Data[max(at, other)*l.own.Stride+min(at, other)]
			}
		}
	}
	for r := order - 1; r > shared; r-- {
		l.d.ISA.Eliminate(a, a, w, r, w)
	}
	return order
}

// refresh sets the table to the sink's limits.
func (l *lanes) refresh() {
	l.seen = l.version()
	l.tabulate(-1, func(shortfall int) []float64 { return l.limits(shortfall + l.constants) })
}

// tabulate sets the table from values by shortfall and size, with none for what is no model.
func (l *lanes) tabulate(none float64, values func(shortfall int) []float64) {
	for i, n := range l.lane {
		bySize := values(n.lacking)
		for extra := range l.start[l.m] + 1 {
			if l.table[extra*l.w+i] = none; !n.idle && l.f.Has(len(n.model)+extra) {
				l.table[extra*l.w+i] = bySize[len(n.model)+extra]
			}
		}
	}
}

// visit goes through the first m groups, once depth others, of extra columns, are taken.
func (l *lanes) visit(depth, m, extra int) {
	room := l.f.MaxSize - l.least - extra
	if m == 0 || m == l.block && (room >= l.start[m] || blockWaste*l.count(m, room) >= 1<<m) {
		l.visitBlock(depth, m, extra)
		return
	}
	g := m - 1
	if l.most+extra+l.start[g] >= l.f.MinSize {
		l.visit(depth, g, extra)
	} else if l.weigher != nil {
		clear(l.weigher.sums[depth])
	}
	if len(l.groups[g]) > room || l.err != nil {
		if l.weigher != nil {
			clear(l.weigher.sums[depth][(l.start[g]+1)*l.w:])
		}
		return
	}
	without, with := l.stacks[depth], l.stacks[depth+1]
	l.takeGroup(with, without, l.w, g, l.w)
	l.chosen = append(l.chosen, g)
	l.visit(depth+1, g, extra+len(l.groups[g]))
	if l.chosen = l.chosen[:depth]; l.weigher != nil {
		l.weigher.fold(l.weigher.sums[depth], l.weigher.sums[depth+1], without, with, l.w, g, l.w)
	}
}

func (l *lanes) takeGroup(with, without []float64, ld, g, n int) {
	for r := l.start[g+1]; r > l.start[g]; r-- {
		l.d.ISA.Eliminate(with, without, ld, r, n)
		without = with
	}
}

// visitBlock goes through the first m groups, where m is 0 or the block's.
func (l *lanes) visitBlock(depth, m, extra int) {
	a, w := l.blockStack, l.w
	l.d.ISA.CopyVectors(simd.Grid{Data: a, Down: l.ld}, simd.Grid{Data: l.stacks[depth], Down: w}, simd.Packed(l.start[m]+1), 1)
	for g, n := m-1, w; g >= 0; g, n = g-1, 2*n {
		l.takeGroup(a[n:], a, l.ld, g, n)
	}
	places, table := l.places[:1<<m], l.table[extra*w:]
	if l.weigher != nil {
		l.weigher.weighBlock(depth, m, table, places)
		return
	}
	for v := 0; l.err == nil; v++ {
		if l.version() != l.seen {
			l.refresh()
		}
		if v += l.d.ISA.FirstNotAbove(a[v*w:], table, places[v:]); v == len(places) {
			return
		}
		for i, n := range l.lane {
			if bound := a[v*w+i]; !(bound > table[places[v]+i]) {
				l.model = append(l.model[:0], n.model...)
				for _, g := range l.chosen {
					l.model = append(l.model, l.groups[g]...)
				}
				for rest := uint(v); rest != 0; rest &= rest - 1 {
					l.model = append(l.model, l.groups[m-1-bits.TrailingZeros(rest)]...)
				}
				l.nominate(bound, n.lacking+l.constants)
			}
		}
	}
}
