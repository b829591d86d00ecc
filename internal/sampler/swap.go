package sampler

import (
	"math"

	"github.com/postsel/postsel/internal/simd"
)

// A swap takes one plain member out of the model, and puts a plain column in its place, which may be the same column.
// The column is drawn by the weight of the model that it makes. That is a Gibbs step among the models of one size that
// share the other columns. It leaves the sampled law as it is, provided that each of those models would make the same
// draw at the same rate. So the rate is the same for every member, and whether a column may be drawn depends only on
// the model's other columns.
//
// Two flips can make the same move, but the flips pay for changing the basis twice even if the member comes back.

// A swapper has a chain's rate of swaps, and the room to score them.
type swapper struct {
	rate float64 // for each member

	// These are by column, for the model without the member. lost has the products with the direction that leaves with
	// the member, and the rest are like the fit's and the chain's fields of the same names.
	lost, variance, cross []float64
	odds, chances         []float64
	products              [][]float64 // each direction's products with the columns

	// tries counts the swaps that were drawn. replaceable adds the model's size whenever a swap replaced a member that
	// could hardly be dropped. So replaceable/tries estimates how many members are both needed and replaceable.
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
	m := c.fit.basis[c.random.IntN(len(c.fit.basis))]
	c.setSuspectsOpen(true) // without the member, some of the suspects may be clearly independent
	column := c.replacement(m, rss)
	c.setSuspectsOpen(false)
	c.swapper.tries++
	if column == m.column {
		return stay
	}
	if c.odds[m.slot-c.layout.height] < hardlyDropped {
		c.swapper.replaceable += float64(len(c.fit.basis))
	}
	return move{leaving: c.layout.groupOf[m.column], entering: c.layout.groupOf[column]}
}

// replacement draws the column that takes a member's place. It draws only among the columns that the products score
// well: the columns that are clearly independent of the other members, and leave some of those members' RSS.
func (c *chain) replacement(m member, rss float64) int {
	g, s := c.layout.groupOf[m.column], &c.swapper
	inflation, coefficient := -c.fit.variance[m.slot], -c.fit.cross[m.slot]
	without := rss + coefficient*coefficient/inflation
	least := leastShareLeft * without
	isClearlyIndependent := !c.overlap.has(m.column) && inflation*c.layout.suspectVariance < 1
	if !c.isPlainAndChildless(m.column) || !isClearlyIndependent || rss < least {
		return m.column
	}
	c.fit.work += c.stepWork() / 2
	c.restoreInSwapper(m)

	t, width := &c.target, c.isa.Width()
	now := t.shifted(rss)
	for i := range width {
		c.table[i] = now
	}
	c.isa.Remainders(s.odds, s.variance, s.cross, t.shifted(without), max(t.shifted(least), now*t.leastRatio))
	c.isa.Weigh(s.odds, s.odds, c.table, c.places[:len(s.odds)/width], t.leastRatio, int(t.power))
	c.toggle(g) // so that the columns are open as they would be without the member
	c.isa.Chances(s.chances, s.odds, c.open)
	for _, column := range c.suspects {
		if !(s.variance[column] > c.layout.suspectVariance) {
			s.odds[column] = 0
		}
	}
	column := c.columnAt(s.odds, c.random.Float64()*c.isa.Dot(c.open, s.odds))
	c.toggle(g)
	if left := without - s.cross[column]*s.cross[column]/s.variance[column]; !(left >= least) || s.odds[column] == 0 {
		return m.column
	}
	return column
}

// restoreInSwapper gives the swapper the variances and products that the columns have without a member.
func (c *chain) restoreInSwapper(m member) {
	s := &c.swapper
	inflation, coefficient := -c.fit.variance[m.slot], -c.fit.cross[m.slot]
	// The member's slot, read across the directions, combines them into the one direction that the model would lose.
	scale := 1 / math.Sqrt(inflation)
	s.products = s.products[:0]
	for _, direction := range c.fit.directions {
		direction[c.layout.multiplier] = scale * direction[m.slot]
		s.products = append(s.products, direction[c.layout.height:])
	}
	clear(s.lost)
	c.isa.Combine(s.lost, s.products, c.layout.multiplier-c.layout.height)
	copy(s.variance, c.fit.variance[c.layout.height:])
	copy(s.cross, c.fit.cross[c.layout.height:])
	c.isa.Restore(s.lost, s.variance, s.cross, s.lost[c.layout.data.P])
	s.variance[m.column] = 1 / inflation
	s.cross[m.column] = coefficient / inflation
}
