package exact

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/postsel/postsel/internal/dense"
)

// A lead is a model that a beam may go on from: one more group out of its source's.
type lead struct {
	source []float64 // the matrix before that
	rest   []int     // the groups that were left then
	group  int
	rss    float64
	key    uint64 // of the set of groups that are out
}

// seedByBeams nominates good models of every size. They beat a greedy path, which with groups
// also skips most sizes; a size without a good incumbent can cost the tree a hundred times the nodes.
// The best overall is often easy, so it gets a short try with one narrow beam.
func (t *gramTree) seedByBeams(w *walker) {
	all := dense.Sequence(len(t.groups))
	down := lead{source: t.root.inverse, rest: all, group: none, rss: t.root.largestRSS}
	both := func() {
		t.beam(w, down, 1, beamWidth)
		t.beam(w, lead{source: t.root.start.a, rest: all, group: none, rss: t.root.start.rss}, -1, beamWidth)
	}
	if w.Overall {
		t.beam(w, down, 1, 1)
		w.secondSeed = both
	} else {
		both()
	}
}

// beam drops groups out of the inverse, for the sign 1, or takes them out of the Schur complement,
// for −1. It goes on from the best few leads for each number of columns.
func (t *gramTree) beam(w *walker, first lead, sign float64, width int) {
	leads, forced := make([][]lead, t.y+1), len(t.forced)
	leads[0] = []lead{first}
	var spare [][]float64
	made := make([][][]float64, t.y+1) // by columns out; free again once the widest group has passed
	widest := len(slices.MaxFunc(t.groups, func(a, b []int) int { return len(a) - len(b) }))
	for out := 0; out <= t.y && w.err == nil && (sign > 0 || forced+out <= w.Family.MaxSize); out++ {
		if out > widest {
			spare = append(spare, made[out-widest-1]...)
		}
		for _, l := range leads[out] {
			rest, a := slices.DeleteFunc(slices.Clone(l.rest), func(g int) bool { return g == l.group }), l.source
			if l.group != none && len(rest) > 0 {
				if a = nil; len(spare) > 0 {
					a, spare = spare[len(spare)-1], spare[:len(spare)-1]
				}
				a = t.matrix(a)
				made[out] = append(made[out], a)
				t.eliminate(w, a, l.source, l.group, rest)
			}
			model, size := rest, forced+t.y-out
			if sign < 0 {
				model, size = slices.DeleteFunc(slices.Clone(first.rest), func(g int) bool { return slices.Contains(rest, g) }), forced+out
			}
			if w.Family.Has(size) && l.rss < w.limits[size]*(1-8*t.relative) {
				w.offer(model, nil)
			}
			for _, g := range rest {
				change, _ := t.explained(w, a, nil, g)
				next, list := lead{a, rest, g, l.rss + sign*change, l.key ^ rand.NewPCG(uint64(g), 0).Uint64()}, &leads[out+len(t.groups[g])]
				at, _ := slices.BinarySearchFunc(*list, next.rss, func(l lead, rss float64) int { return cmp.Compare(l.rss, rss) })
				if at < width && !slices.ContainsFunc(*list, func(l lead) bool { return l.key == next.key }) {
					*list = slices.Insert((*list)[:min(len(*list), width-1)], at, next)
				}
			}
		}
	}
}
