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
	*worker
	levels   []level // after each column that is taken
	base     int     // the level after the forced columns
	lacking  int     // how far the prefix's rank is below its size
	tile     []float64
	zeros    []float64
	sequence []int
}

// level is what is left of the columns, and of y, once one more direction is out of them.
type level struct {
	row, variance, cross []float64
	rss                  float64
}

func newScan(w *worker) *scan {
	s := &scan{worker: w, zeros: simd.Aligned(len(w.variance)), sequence: dense.Sequence(len(w.columns))}
	s.levels = []level{{variance: w.variance, cross: w.cross, rss: w.total}}
	forced := w.forced()
	if !w.d.Stable && len(forced) > 0 {
		forced, w.err = w.basis(w.ctx, &w.q, forced)
	}
	for _, at := range slices.Backward(forced) {
		if w.err == nil {
			s.advance(s.base, at, 0, at, nil)
			s.base++
		}
	}
	w.model, s.lacking = slices.Clone(w.f.Forced), w.shortfall(len(w.f.Forced), forced)
	return s
}

// advance makes the level after depth, by taking the column at i, for the positions in [from, to).
// known is that column's row of the Schur complement, or nil.
func (s *scan) advance(depth, i, from, to int, known []float64) {
	if n := len(s.zeros); depth+1 == len(s.levels) {
		s.levels = append(s.levels, level{row: simd.Aligned(n), variance: simd.Aligned(n), cross: simd.Aligned(n)})
	}
	before, after := &s.levels[depth], &s.levels[depth+1]
	from, to = from&^(simd.MaxWidth-1), simd.RoundUp(to, simd.MaxWidth)
	row := after.row[from:to]
	if known != nil {
		copy(row, known[from:])
	} else {
		s.row(row, i, from)
		s.subtract(depth, row, i, from)
	}
	scale := 1 / math.Sqrt(Positive(before.variance[i]))
	slope := before.cross[i] * scale
	s.d.ISA.Project(row, after.variance[from:], after.cross[from:], before.variance[from:], before.cross[from:], scale, slope)
	after.rss = before.rss - slope*slope
}

// subtract turns part of row i of the Gram matrix into that of the Schur complement.
func (s *scan) subtract(depth int, row []float64, i, from int) {
	for t := 1; t <= depth; t++ {
		factor := s.levels[t].row
		s.d.ISA.Axpy(-factor[i], factor[from:][:len(row)], row)
	}
	s.spend(depth+1, len(row)+columnCost*simd.MaxWidth)
}

// within calls do with a group added to the prefix.
func (s *scan) within(depth, g int, do func(depth int)) {
	size, lacking, from := len(s.model), s.lacking, 0
	if s.model = append(s.model, s.groups[g]...); len(s.model)+s.narrowest > s.f.MaxSize {
		from = s.start[g] // nothing will follow it
	}
	for at := s.start[g+1] - 1; at >= s.start[g] && s.err == nil; at-- {
		if s.advance(depth, at, from, at, nil); s.d.Ratio[s.columns[at]] == 0 {
			s.lacking++
		}
		depth++
	}
	if s.err == nil {
		do(depth)
	}
	s.model, s.lacking = s.model[:size], lacking
}

func (s *scan) do(t task) { s.descend(s.base, t.prefixes[0], t) }

func (s *scan) descend(depth int, prefix []int, t task) {
	switch {
	case len(prefix) > 0:
		s.within(depth, prefix[0], func(depth int) { s.descend(depth, prefix[1:], t) })
	case t.to > 0:
		s.part(depth, t.m, t.from, t.to)
	default:
		s.visit(depth, t.m)
	}
}

// visit goes through a node.
func (s *scan) visit(depth, m int) {
	room := s.f.MaxSize - len(s.model)
	if room < s.narrowest {
		m = 0
	}
	for ; m > 0 && (m > s.plain || room > s.scanned()) && s.err == nil; m-- {
		if s.count(m-1, room-len(s.groups[m-1])) > 0 {
			s.within(depth, m-1, func(depth int) { s.visit(depth, m-1) })
		}
	}
	if m == 0 {
		s.nominate(s.levels[depth].rss, s.lacking)
	}
	for from, to := range parts(m, room) {
		s.part(depth, m, from, to)
	}
}

// part goes through the models that [parts] gives to the plain columns in [from, to).
func (s *scan) part(depth, m, from, to int) {
	at, size := s.levels[depth], len(s.model)
	if from == 0 {
		s.nominate(at.rss, s.lacking)
	}
	if s.f.Has(size + 1) {
		gap := max(0, at.rss-s.limits(s.lacking)[size+1])
		for i := from; i < to; i++ {
			if gain := at.cross[i] * at.cross[i]; !(gain < gap*at.variance[i]) {
				s.nominate(at.rss-gain/Positive(at.variance[i]), s.lacking, i)
			}
		}
	}
	switch s.f.MaxSize - size {
	case 2:
		for top := from; top < m && s.err == nil; top += leastStrip {
			s.schur(depth, top, min(m, top+leastStrip), from, to)
		}
	case 3:
		pairs := s.schur(depth, from, to, 0, to)
		for first := from + 1; first < m && s.err == nil; first++ {
			var known []float64
			if first < to {
				known = pairs.A[pairs.Origin+first*pairs.Stride:]
			}
			end := min(first, to)
			s.advance(depth, first, 0, end, known)
			after := &s.levels[depth+1]
			pairs.First, pairs.Variance, pairs.Cross = after.row, after.variance, after.cross
			s.model = append(s.model, s.columns[first])
			s.pairs(&pairs, after.rss, from, end, 0, end)
			s.model = s.model[:size]
		}
	}
}

// schur makes a tile of the Schur complement, and goes through its pairs.
func (s *scan) schur(depth, top, end, from, to int) simd.Pairs {
	at, ld := &s.levels[depth], simd.RoundUp(to-from, simd.MaxWidth)
	s.tile = simd.Grow(s.tile, simd.RoundUp(end-top, simd.MaxWidth)*ld)
	s.fill(s.tile, ld, top, end, from, to)
	for i := top; i < end && depth > 0; i++ {
		s.subtract(depth, s.tile[(i-top)*ld:][:simd.RoundUp(min(to, i)-from, simd.MaxWidth)], i, from)
	}
	pairs := simd.Pairs{A: s.tile, Origin: -top*ld - from, Stride: ld, First: s.zeros, Variance: at.variance, Cross: at.cross}
	s.pairs(&pairs, at.rss, top, end, from, to)
	return pairs
}

func (s *scan) pairs(p *simd.Pairs, rss float64, top, end, from, to int) {
	if size := len(s.model) + 2; size >= s.f.MinSize {
		Pairs(s.d.ISA, p, rss, s.limits(s.lacking)[size], s.sequence[top:end], from, to, func(i, j int, rss float64) (float64, bool) {
			s.nominate(rss, s.lacking, i, j)
			return s.limits(s.lacking)[size], s.err == nil
		})
	}
	s.spend(end-top, (to-from)*simd.MaxWidth)
}
