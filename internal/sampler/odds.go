package sampler

import "math"

// This file gives each neighbour of a chain's model its odds, and from those its chance and its rate.

// scorePlain sets the odds and the chances. It returns the sum of the open columns' odds, and whether one may be added.
func (c *chain) scorePlain(rss float64) (sum float64, canAdd bool) {
	t, width := &c.target, c.isa.Width()
	rank, size, now := c.rank(), c.size(), t.shifted(rss)
	penalty := t.penalty(rank, size)
	// At these shifted RSS a neighbour weighs as much as the model does.
	added, dropped := now*math.Exp((penalty-t.penalty(rank+1, size+1))/t.power), 0.0
	if len(c.basis) > 0 {
		dropped = now * math.Exp((penalty-t.penalty(rank-1, size-1))/t.power)
	}
	for i := range width {
		c.table[i], c.table[width+i], c.table[2*width+i] = added, dropped, c.suspect
	}
	c.findSuspects()

	odds := c.odds[:c.length-c.height]
	least := max(t.shifted(0), min(now, added*t.leastRatio))
	c.isa.Remainders(odds, c.variance[c.height:], c.cross[c.height:], now, least)
	c.isa.Weigh(odds, odds, c.table, c.places[:len(odds)/width], t.leastRatio, int(t.power))
	c.isa.Chances(c.chances, odds, c.open)
	sum = c.isa.Dot(c.open, odds)
	if sum > greatOdds {
		// The vector code cuts off the greatest odds, and knows little of an RSS that has nearly all gone.
		trusted := min(mostTrustedOdds, math.Pow(added/(leastShareLeft*now), t.power/2))
		sum = c.distrustAbove(trusted, sum)
	}
	return sum, added > 0 && c.openCount > 0
}

// distrustAbove makes suspects of the columns with greater odds, given the sum of all, and returns that of the rest.
func (c *chain) distrustAbove(trusted, sum float64) float64 {
	if sum <= trusted {
		return sum
	}
	for column, odds := range c.odds[:c.D.P] {
		if odds > trusted {
			c.suspects = append(c.suspects, column)
			c.setOpen(column, false)
			c.odds[column], c.chances[column] = 0, 0
		}
	}
	return c.isa.Dot(c.open, c.odds)
}

// findSuspects closes, for this step, the plain columns that may depend on the model.
func (c *chain) findSuspects() {
	c.suspects = c.suspects[:0]
	width, variance := c.isa.Width(), c.variance[c.height:c.slots]
	for at := 0; c.height > 0 || c.D.Constants > 0; at += width {
		at += width * c.isa.FirstNotAbove(variance[at:], c.table[2*width:], c.places[:(len(variance)-at)/width])
		if at == len(variance) {
			return
		}
		for column := at; column < at+width; column++ {
			if !(variance[column] > c.suspect) && c.open[column] > 0 {
				c.suspects = append(c.suspects, column)
				c.setOpen(column, false)
			}
		}
	}
}

// scoreRest lists the flips.
func (c *chain) scoreRest(rss, value float64) {
	score := func(g int, by change) {
		width := len(c.Family.Groups[g])
		if c.in[g] {
			width = -width
		}
		other := c.target.value(by.rss, c.rank()+by.rank, c.size()+width)
		logOdds, first := (value-other)/2, c.Family.Groups[g][0]
		switch allowed := other < math.Inf(1); {
		case c.in[g]:
			c.addDrop(first, math.Exp(logOdds), allowed)
		case allowed:
			c.addEntry(first, math.Exp(logOdds))
		default:
			return
		}
		c.flips[len(c.flips)-1].logOdds = logOdds
	}
	rank, size := c.rank(), c.size()
	mayShrink := len(c.basis) > 0 && c.target.penalty(rank-1, size-1) < math.Inf(1)
	// A plain column that leaves the span as it is changes only the penalty for size.
	var idleDrop, idleEntry float64
	if len(c.dependents) > 0 {
		idleDrop = c.target.sizeOdds(size, size-1)
	}
	if len(c.suspects) > 0 {
		idleEntry = c.target.sizeOdds(size, size+1)
	}
	for _, m := range c.basis {
		switch {
		case c.plain[m.column] == 0:
		case c.overlap.has(m.column):
			c.addDrop(m.column, idleDrop, idleDrop > 0)
		default:
			c.addDrop(m.column, c.odds[m.slot-c.height], mayShrink)
		}
	}
	for _, d := range c.dependents {
		if c.plain[d.column] > 0 {
			c.addDrop(d.column, idleDrop, idleDrop > 0)
		}
	}
	for i, column := range c.suspects {
		switch {
		case c.knownRelation(column) == nil:
			score(c.groupOf[column], c.scorer.addingSuspect(c.suspects[i:i+1], rss))
		case idleEntry > 0:
			c.addEntry(column, idleEntry)
		}
	}
	c.work += callCost * float64(len(c.suspects)+len(c.dependents))
	for _, g := range c.others {
		switch {
		case c.ties.holding[g] > 0:
			c.addDrop(c.Family.Groups[g][0], 0, false)
		case c.in[g]:
			score(g, c.scorer.dropping(g, rss))
		case c.ties.lacking[g] == 0 && c.size()+len(c.Family.Groups[g]) <= c.Family.MaxSize:
			score(g, c.scorer.adding(g, rss))
		}
	}
}

// addDrop takes the odds of dropping the group that starts with a column, if that is allowed at all.
func (c *chain) addDrop(column int, odds float64, allowed bool) {
	f := flip{column: column, chance: 1}
	if allowed && c.ties.holding[c.groupOf[column]] == 0 {
		if odds > mostOdds {
			odds = mostOdds
		}
		f.chance = 1 / (1 + odds)
		f.rate = 1 + c.epsilon + c.epsilon*odds
	}
	c.flips = append(c.flips, f)
}

// addEntry takes the odds of adding the group that starts with a column.
func (c *chain) addEntry(column int, odds float64) {
	odds = min(odds, mostOdds)
	c.flips = append(c.flips, flip{column: column, chance: odds / (1 + odds), rate: (1+c.epsilon)*odds + c.epsilon})
}
