package sweep

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
)

// scan is the route for small unions of many groups. It keeps one row of the Cholesky factor for
// each column of a prefix, and runs the last column along the vectors.
type scan struct {
	worker *worker
	plan   *plan
	tiler  tiler

	levels    []level // by depth, which is the number of columns that are taken
	base      int     // the depth after the forced columns
	shortfall int     // of the prefix at hand

	tile      []float64
	zeros     []float64
	positions []int // 0, 1, 2, ...
}

// level is what is left of the columns, and of y, once one more direction is out of them.
type level struct {
	row             []float64 // of the Cholesky factor
	variance, cross []float64
	rss             float64
}

func newScan(w *worker) *scan {
	p, g := w.plan, w.gram
	s := &scan{worker: w, plan: p, tiler: tiler{gram: g}, zeros: simd.Aligned(len(g.variance)), positions: dense.Sequence(len(p.columns))}
	s.levels = []level{{variance: g.variance, cross: g.cross, rss: g.total}}
	forced := slices.Clone(s.positions[p.firstForced():])
	if !p.data.Stable && len(forced) > 0 {
		forced = w.basis(forced)
	}
	for _, at := range slices.Backward(forced) {
		if w.err == nil {
			s.takeColumn(s.base, at, 0, at, nil)
			s.base++
		}
	}
	w.model = slices.Clone(p.family.Forced)
	s.shortfall = p.shortfall(len(w.model), forced)
	return s
}

// takeColumn makes the level after depth for the positions in [from, to), by taking the column at position i. known is
// that column's row of the Schur complement, or nil.
func (s *scan) takeColumn(depth, i, from, to int, known []float64) {
	if depth+1 == len(s.levels) {
		n := len(s.zeros)
		s.levels = append(s.levels, level{row: simd.Aligned(n), variance: simd.Aligned(n), cross: simd.Aligned(n)})
	}
	before, after := &s.levels[depth], &s.levels[depth+1]
	from &^= simd.MaxWidth - 1
	row := after.row[from:simd.RoundUp(to, simd.MaxWidth)]
	if known != nil {
		copy(row, known[from:])
	} else {
		s.worker.gram.row(row, i, from)
		s.subtractPrefix(depth, row, i, from)
	}
	scale := 1 / math.Sqrt(Positive(before.variance[i]))
	slope := before.cross[i] * scale
	s.plan.data.ISA.Project(row, after.variance[from:], after.cross[from:], before.variance[from:], before.cross[from:], scale, slope)
	after.rss = before.rss - slope*slope
}

// subtractPrefix turns part of row i of the Gram matrix into the same part of the Schur complement at depth.
func (s *scan) subtractPrefix(depth int, row []float64, i, from int) {
	for t := 1; t <= depth; t++ {
		factor := s.levels[t].row
		s.plan.data.ISA.Axpy(-factor[i], factor[from:][:len(row)], row)
	}
	s.worker.poll(depth+1, len(row)+columnCost*simd.MaxWidth)
}

// withGroup calls do with a group added to the prefix, and then takes it out again.
func (s *scan) withGroup(depth, g int, do func(depth int)) {
	p, w := s.plan, s.worker
	size, shortfall := len(w.model), s.shortfall
	w.model = append(w.model, p.groups[g]...)
	from := 0
	if len(w.model)+p.narrowest > p.family.MaxSize { // nothing will follow, so only its own columns matter
		from = p.start[g]
	}
	for at := p.start[g+1] - 1; at >= p.start[g] && w.err == nil; at-- {
		s.takeColumn(depth, at, from, at, nil)
		depth++
		if p.data.Ratio[p.columns[at]] == 0 {
			s.shortfall++
		}
	}
	if w.err == nil {
		do(depth)
	}
	w.model = w.model[:size]
	s.shortfall = shortfall
}

func (s *scan) do(t task) { s.descend(s.base, t.prefixes[0], t) }

// descend takes what is left of a task's prefix, and then does the task.
func (s *scan) descend(depth int, prefix []int, t task) {
	switch {
	case len(prefix) > 0:
		s.withGroup(depth, prefix[0], func(depth int) { s.descend(depth, prefix[1:], t) })
	case t.to > 0:
		s.visitPart(depth, t.undecided, t.from, t.to)
	default:
		s.visit(depth, t.undecided)
	}
}

// visit goes through a node. It takes groups one by one until what is left can be scanned.
func (s *scan) visit(depth, undecided int) {
	p, w := s.plan, s.worker
	room := p.family.MaxSize - len(w.model)
	if room < p.narrowest {
		undecided = 0
	}
	for ; undecided > 0 && (undecided > p.plain || room > p.scanned()) && w.err == nil; undecided-- {
		g := undecided - 1
		if p.count(g, room-len(p.groups[g])) > 0 {
			s.withGroup(depth, g, func(depth int) { s.visit(depth, g) })
		}
	}
	if undecided == 0 {
		w.nominate(s.levels[depth].rss, s.shortfall)
	}
	for from, to := range parts(undecided, room) {
		s.visitPart(depth, undecided, from, to)
	}
}

// visitPart goes through the models that [parts] gives to [from, to), out of so many plain columns.
func (s *scan) visitPart(depth, columns, from, to int) {
	w, size := s.worker, len(s.worker.model)
	if from == 0 {
		w.nominate(s.levels[depth].rss, s.shortfall)
	}
	if s.plan.family.Has(size + 1) {
		s.visitOnes(s.levels[depth], from, to)
	}
	switch s.plan.family.MaxSize - size {
	case 2:
		for top := from; top < columns && w.err == nil; top += leastStrip {
			s.visitTile(depth, top, min(columns, top+leastStrip), from, to)
		}
	case 3:
		strip := s.visitTile(depth, from, to, 0, to)
		s.visitTriples(depth, strip, columns, from, to)
	}
}

// visitOnes adds each column of [from, to) to the prefix. The test needs no division.
func (s *scan) visitOnes(at level, from, to int) {
	w := s.worker
	needed := max(0, at.rss-w.sink.limits(s.shortfall)[len(w.model)+1]) // of the gain, cross²/variance
	for i := from; i < to; i++ {
		if square := at.cross[i] * at.cross[i]; !(square < needed*at.variance[i]) {
			w.nominate(at.rss-square/Positive(at.variance[i]), s.shortfall, i)
		}
	}
}

// visitTile makes rows [top, end) and columns [from, to) of the Schur complement, goes through their pairs, and returns
// the tile.
func (s *scan) visitTile(depth, top, end, from, to int) simd.Pairs {
	at, stride := &s.levels[depth], simd.RoundUp(to-from, simd.MaxWidth)
	s.tile = simd.Grow(s.tile, simd.RoundUp(end-top, simd.MaxWidth)*stride)
	s.tiler.fill(s.tile, stride, top, end, from, to)
	for i := top; i < end && depth > 0; i++ {
		s.subtractPrefix(depth, s.tile[(i-top)*stride:][:simd.RoundUp(min(to, i)-from, simd.MaxWidth)], i, from)
	}
	pairs := simd.Pairs{A: s.tile, Origin: -top*stride - from, Stride: stride, First: s.zeros, Variance: at.variance, Cross: at.cross}
	s.visitPairs(&pairs, at.rss, top, end, from, to)
	return pairs
}

// visitTriples goes through the triples whose middle column is in [from, to). The strip has those rows of the Schur
// complement. It stays in cache and serves every highest column of a triple, since the scan of pairs applies that
// column's update as it goes.
func (s *scan) visitTriples(depth int, strip simd.Pairs, columns, from, to int) {
	w, size := s.worker, len(s.worker.model)
	for highest := from + 1; highest < columns && w.err == nil; highest++ {
		var known []float64
		if highest < to {
			known = strip.A[strip.Origin+highest*strip.Stride:]
		}
		end := min(highest, to)
		s.takeColumn(depth, highest, 0, end, known)
		after := &s.levels[depth+1]
		strip.First, strip.Variance, strip.Cross = after.row, after.variance, after.cross
		w.model = append(w.model, s.plan.columns[highest])
		s.visitPairs(&strip, after.rss, from, end, 0, end)
		w.model = w.model[:size]
	}
}

// visitPairs adds to the prefix each row of [top, end) with each lower column of [from, to).
func (s *scan) visitPairs(p *simd.Pairs, rss float64, top, end, from, to int) {
	w := s.worker
	if size := len(w.model) + 2; size >= s.plan.family.MinSize {
		Pairs(s.plan.data.ISA, p, rss, w.sink.limits(s.shortfall)[size], s.positions[top:end], from, to, func(i, j int, rss float64) (float64, bool) {
			w.nominate(rss, s.shortfall, i, j)
			return w.sink.limits(s.shortfall)[size], w.err == nil
		})
	}
	w.poll(end-top, (to-from)*simd.MaxWidth)
}
