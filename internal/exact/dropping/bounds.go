package dropping

import (
	"math"
	"math/bits"
	"slices"
)

// This file has the steps of expanding a node that do not depend on the arithmetic.

// nominate offers the model of n's fixed groups and the given groups, unless bound rules it out. A NaN bound rules out
// nothing.
func (w *walker) nominate(n *node, size int, bound float64, groups ...int) {
	if !(bound > w.Limits[size]) && w.Err == nil {
		w.Offer(n.fixed, groups)
	}
}

// settleLargest nominates n's largest model, given a bound on its RSS, and closes its size.
func (w *walker) settleLargest(n *node, bound float64) {
	if last := len(n.open) - 1; last >= 0 && n.open[last].Size == n.size+n.width {
		w.nominate(n, n.size+n.width, bound, n.free...)
		n.open = n.open[:last]
	}
}

// arrange sets n.dropped to the tagged costs in descending order, and n.free to their groups.
func (w *walker) arrange(n *node, costs []float64) {
	n.dropped = slices.Grow(n.dropped[:0], len(costs))[:len(costs)]
	w.isa.SortDistinct(n.dropped, costs, w.ranks)
	for at, cost := range n.dropped {
		n.free[at] = tagOf(cost)
	}
}

// raise lifts the bound of each open size, and closes the sizes that this rules out. floors[d−1] is a bound
// on the RSS of the models that drop d of n's columns, or +Inf if there is no such model.
func (w *walker) raise(n *node, floors []float64) {
	open := n.open[:0]
	for _, o := range n.open {
		if floor := floors[n.size+n.width-o.Size-1]; floor > o.Bound {
			o.Bound = floor
		}
		if o.Bound <= w.Limits[o.Size] && !math.IsInf(o.Bound, 1) {
			open = append(open, o)
		}
	}
	n.open = open
	w.orphanFirst(n)
}

// floorsOfGroups returns the floors of a node whose groups are arranged.
//
// Take the groups from the cheapest to drop upwards, and keep the set of totals that their widths can make. If the
// total d first appears with some group, then any way to drop d columns takes that group or a dearer group. So that
// group's cost is the floor for d.
func (w *walker) floorsOfGroups(n *node) []float64 {
	floors := w.floors[:n.width]
	for d := range floors {
		floors[d] = math.Inf(1)
	}
	w.totals = append(w.totals[:0], 1) // a set of bits, which starts as {0}
	w.totals = append(w.totals, make([]uint64, n.width/64)...)
	for at, g := range slices.Backward(n.free) {
		width := len(w.Layout.Groups[g])
		words, shift := width/64, uint(width%64)
		for i := len(w.totals) - 1; i >= words; i-- {
			withGroup := w.totals[i-words] << shift
			if i > words {
				withGroup |= w.totals[i-words-1] >> (64 - shift)
			}
			for fresh := withGroup &^ w.totals[i]; fresh != 0; fresh &= fresh - 1 {
				floors[64*i+bits.TrailingZeros64(fresh)-1] = n.dropped[at]
			}
			w.totals[i] |= withGroup
		}
	}
	return floors
}
