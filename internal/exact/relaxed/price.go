package relaxed

import (
	"math"

	"github.com/postsel/postsel/internal/exact/tree"
)

// The dual value bounds RSS + price·size, which is a line across the sizes. The value closes a node if that line lies
// above the limits of all the node's open sizes, so the best price is the limits' own slope.

// need returns what the dual value must pass to close every size.
func (w *prospector) need(n *node) float64 {
	need := math.Inf(-1)
	for _, o := range n.open {
		need = max(need, w.Limits[o.Size]+n.point.price*float64(o.Size-n.size))
	}
	return need
}

// chord returns the mean fall of the limit for each column, across the open sizes. It is NaN for one size.
func (w *prospector) chord(n *node) float64 {
	least, most := n.open[0].Size, n.open[len(n.open)-1].Size
	return (w.Limits[least] - w.Limits[most]) / float64(most-least)
}

// solve moves n's point until it closes the sizes, or plainly will not. It returns the dual value, and sets
// the surplus of the free groups.
func (w *prospector) solve(n *node) (usage, float64) {
	r, p, chord := n.relaxation, &n.point, w.chord(n)
	if p.moves > renewalMoves*len(r.c) {
		r.renew(p)
	}
	movesBefore := p.moves
	for round := 1; ; round++ {
		u := r.descend(p, n.fixed, n.free)
		dual, primal := r.values(p, n.fixed, n.free, w.surplus)
		if r.layout.Linked() {
			dual += w.chargeParents(n)
		}
		price, need := nextPrice(n, u, chord), w.need(n)
		steady := math.Abs(price-p.price) <= priceTolerance*price
		cannotClose := steady && primal <= need && primal-dual <= valueTolerance*p.price
		if dual > need || cannotClose || round == mostRounds {
			w.Work += float64(p.moves-movesBefore) * (tree.ColumnWork/2 + tree.EntryWork*float64(len(r.c)))
			w.Work += float64(round*(len(n.free)+len(n.fixed))) * groupWork
			return u, dual
		}
		p.price = max(price, leastPrice)
	}
}

// nextPrice returns the chord, unless the columns that would then be in are too many or too few for every
// open size. Without a chord the price stays, with the same exception.
func nextPrice(n *node, u usage, chord float64) float64 {
	// priceFor is a Newton step, of at most a factor e, to the price at which a model of this size is in.
	priceFor := func(size int) float64 {
		step := (u.columns - float64(size-n.size)) / (u.sensitivity + 1)
		return n.point.price * math.Exp(max(-1, min(1, step)))
	}
	least, most := n.open[0].Size, n.open[len(n.open)-1].Size
	lowest, highest := priceFor(most), priceFor(least)
	switch {
	case chord > 0 && !math.IsInf(chord, 1):
		return max(lowest, min(chord, highest))
	case u.columns < float64(most-n.size):
		return min(n.point.price, highest)
	}
	return lowest
}

// bend returns where to cut the open sizes in two, or 0. One price serves the sizes badly if their limits sag far below
// the chord, or if only some sizes have a limit at all.
func (w *prospector) bend(n *node) (at int) {
	first, chord := n.open[0].Size, w.chord(n)
	deepest := bendPrices * n.point.price
	for i := 1; i < len(n.open); i++ {
		size := n.open[i].Size
		if math.IsInf(w.Limits[size], 1) != math.IsInf(w.Limits[first], 1) {
			return i
		}
		if sag := w.Limits[first] - chord*float64(size-first) - w.Limits[size]; sag > deepest {
			at, deepest = i, sag
		}
	}
	return at
}
