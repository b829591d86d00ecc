package sampler

import (
	"math"

	"github.com/postsel/postsel/internal/simd"
)

// A swap takes one plain member out of the model, and puts in its place a plain column, which may be the same. The
// column is drawn by the weight of the model that it makes. That is a Gibbs step among the models of one size that share
// the other columns, so it keeps the target provided that each of those models would make the same draw, at the same
// rate. So the rate is the same for every member, and whether a column may be drawn depends only on the other columns.
//
// Two flips can make the same move, but the flips pay for changing the basis twice even if the member comes back.

// A swapper has a chain's rate of swaps, and the room to score them.
type swapper struct {
	rate float64 // for each member

	// By column, these are of the model without the member.
	lost, variance, cross []float64
	odds, chances         []float64
	products              [][]float64 // those of each direction

	// Over the tries, replaceable sums the model's size wherever the swap replaced a member that could hardly be dropped.
	// Divided by the tries, that is the usual number of such members.
	tries, replaceable float64
}

func newSwapper(l *layout) swapper {
	vector := func() []float64 { return simd.Aligned(l.slots - l.height) }
	return swapper{rate: pilotSwapRate, lost: vector(), variance: vector(), cross: vector(), odds: vector(), chances: vector()}
}

// swapRateAfterPilot returns the rate that suits the chains. Swaps pay where several members are needed and yet have
// rivals, as neighbouring wavelengths do. Elsewhere they only take time from the flips.
func swapRateAfterPilot(chains []*chain) float64 {
	var tries, replaceable float64
	for _, c := range chains {
		tries += c.swapper.tries
		replaceable += c.swapper.replaceable
	}
	if replaceable > leastReplaceable*tries {
		return swapRate
	}
	return 0
}

// drawSwap returns the swap of a random member, or stay.
func (c *chain) drawSwap(rss float64) move {
	m := c.basis[c.random.IntN(len(c.basis))]
	c.setSuspectsOpen(true) // some may not be suspect without the member
	column := c.replacement(m, rss)
	c.setSuspectsOpen(false)
	c.swapper.tries++
	if column == m.column {
		return stay
	}
	if c.odds[m.slot-c.height] < hardlyDropped {
		c.swapper.replaceable += float64(len(c.basis))
	}
	return move{leaving: c.groupOf[m.column], entering: c.groupOf[column]}
}

// replacement draws the column that takes a member's place. It draws only among the columns that the products score
// well: those that are clearly independent of the rest, and leave some of its RSS.
func (c *chain) replacement(m member, rss float64) int {
	g, s := c.groupOf[m.column], &c.swapper
	inflation, coefficient := -c.variance[m.slot], -c.cross[m.slot]
	without := rss + coefficient*coefficient/inflation
	least := leastShareLeft * without
	if c.plain[m.column] == 0 || c.ties.holding[g] > 0 || c.overlap.has(m.column) || !(inflation*c.suspect < 1) || rss < least {
		return m.column
	}
	c.work += c.stepWork() / 2
	c.restoreInSwapper(m)

	t, width := &c.target, c.isa.Width()
	now := t.shifted(rss)
	for i := range width {
		c.table[i] = now
	}
	c.isa.Remainders(s.odds, s.variance, s.cross, t.shifted(without), max(t.shifted(least), now*t.leastRatio))
	c.isa.Weigh(s.odds, s.odds, c.table, c.places[:len(s.odds)/width], t.leastRatio, int(t.power))
	c.mark(g) // so that open is that of the model without the member
	c.isa.Chances(s.chances, s.odds, c.open)
	for _, column := range c.suspects {
		if !(s.variance[column] > c.suspect) {
			s.odds[column] = 0
		}
	}
	column := c.columnAt(s.odds, c.random.Float64()*c.isa.Dot(c.open, s.odds))
	c.mark(g)
	if left := without - s.cross[column]*s.cross[column]/s.variance[column]; !(left >= least) || s.odds[column] == 0 {
		return m.column
	}
	return column
}

// restoreInSwapper gives the swapper the variances and products that the columns have without a member.
func (c *chain) restoreInSwapper(m member) {
	s := &c.swapper
	inflation, coefficient := -c.variance[m.slot], -c.cross[m.slot]
	// The member's slot, read across the directions, combines them into the one direction that the model would lose.
	scale := 1 / math.Sqrt(inflation)
	s.products = s.products[:0]
	for _, direction := range c.directions {
		direction[c.factor] = scale * direction[m.slot]
		s.products = append(s.products, direction[c.height:])
	}
	clear(s.lost)
	c.isa.Combine(s.lost, s.products, c.factor-c.height)
	copy(s.variance, c.variance[c.height:])
	copy(s.cross, c.cross[c.height:])
	c.isa.Restore(s.lost, s.variance, s.cross, s.lost[c.D.P])
	s.variance[m.column] = 1 / inflation
	s.cross[m.column] = coefficient / inflation
}
