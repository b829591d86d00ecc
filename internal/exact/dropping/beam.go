package dropping

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/postsel/postsel/internal/dense"
)

// A lead is a model that a beam may go on from: its source, less one more group.
type lead struct {
	source []float64 // the inverse of the source
	groups []int     // the source's groups
	drop   int       // the source's group that the lead lacks, or none
	rss    float64
	key    uint64 // a hash of all the groups that are out, which shows when two leads are one model
}

// Beam nominates good models of every size, by a beam search: it drops groups from the full model, and for
// each number of dropped columns goes on from the best few. With groups a greedy path skips most sizes, and
// a size without a good model on the board can cost the tree a hundred times the nodes.
func (t *Gram) Beam() error {
	w := newWalker(t.shared, &t.layout, t)
	w.Refresh()
	widest := len(slices.MaxFunc(t.layout.Groups, func(a, b []int) int { return len(a) - len(b) }))

	leads := make([][]lead, t.y+1)     // by the number of columns that are out, best first
	made := make([][][]float64, t.y+1) // the inverses of those leads
	var spare [][]float64
	leads[0] = []lead{{source: t.root.inverse, groups: dense.Sequence(len(t.layout.Groups)), drop: none, rss: t.rootRSS}}
	for out := 0; out <= t.y && w.Err == nil; out++ {
		if out > widest { // no lead that is left can have one of these as its source
			spare = append(spare, made[out-widest-1]...)
		}
		for _, l := range leads[out] {
			groups := slices.DeleteFunc(slices.Clone(l.groups), func(g int) bool { return g == l.drop })
			size := len(t.layout.Forced) + t.y - out
			// A model that only ties with the board's model is not worth its score.
			if t.shared.Job.Family.Has(size) && l.rss < w.Limits[size]*(1-8*t.layout.Relative) {
				w.Offer(groups, nil)
			}
			inverse := l.source
			if l.drop != none && len(groups) > 0 {
				var room []float64
				if last := len(spare) - 1; last >= 0 {
					room, spare = spare[last], spare[:last]
				}
				inverse = t.matrix(room)
				made[out] = append(made[out], inverse)
				t.eliminate(w, inverse, l.source, l.drop, groups)
			}
			for _, g := range groups {
				if w.hasChildAmong(g, groups) {
					continue
				}
				cost, _ := t.explained(w, inverse, nil, g)
				next := lead{inverse, groups, g, l.rss + cost, l.key ^ rand.NewPCG(uint64(g), 0).Uint64()}
				nextOut := out + len(t.layout.Groups[g])
				leads[nextOut] = withLead(leads[nextOut], next)
			}
		}
	}
	return w.Err
}

// withLead adds a lead to a list, unless the list has that model already, and returns the best few leads.
func withLead(list []lead, next lead) []lead {
	at, _ := slices.BinarySearchFunc(list, next.rss, func(l lead, rss float64) int { return cmp.Compare(l.rss, rss) })
	if at >= beamWidth || slices.ContainsFunc(list, func(l lead) bool { return l.key == next.key }) {
		return list
	}
	return slices.Insert(list[:min(len(list), beamWidth-1)], at, next)
}
