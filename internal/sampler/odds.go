package sampler

import "math"

// This file gives each neighbour of a chain's model its odds, and from those its chance and its rate.

// scorePlain has the vector code set the odds of adding each open column and of dropping each slot, and the open
// columns' chances. It returns the sum of the open columns' odds, and whether any open column may be added.
func (c *chain) scorePlain(rss float64) (sum float64, canAdd bool) {
	t, width := &c.target, c.isa.Width()
	rank, size, now := c.fit.rank(), c.fit.size(), t.shifted(rss)
	penalty := t.penalty(rank, size)
	// At these shifted RSS a neighbour weighs as much as the model does.
	added, dropped := now*math.Exp((penalty-t.penalty(rank+1, size+1))/t.power), 0.0
	if len(c.fit.basis) > 0 {
		dropped = now * math.Exp((penalty-t.penalty(rank-1, size-1))/t.power)
	}
	for i := range width {
		c.table[i], c.table[width+i], c.table[2*width+i] = added, dropped, c.layout.suspectVariance
	}
	c.findSuspects()

	odds := c.odds[:c.fit.length-c.layout.height]
	least := max(t.shifted(0), min(now, added*t.leastRatio))
	c.isa.Remainders(odds, c.fit.variance[c.layout.height:], c.fit.cross[c.layout.height:], now, least)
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

// distrustAbove makes suspects of the columns whose odds exceed trusted. Given the sum of all the open columns' odds,
// it returns the sum over the columns that stay open.
func (c *chain) distrustAbove(trusted, sum float64) float64 {
	if sum <= trusted {
		return sum
	}
	for column, odds := range c.odds[:c.layout.data.P] {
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
	width, variance := c.isa.Width(), c.fit.variance[c.layout.height:c.layout.slots]
	for at := 0; c.layout.height > 0 || c.layout.data.Constants > 0; at += width {
		at += width * c.isa.FirstNotAbove(variance[at:], c.table[2*width:], c.places[:(len(variance)-at)/width])
		if at == len(variance) {
			return
		}
		for column := at; column < at+width; column++ {
			if !(variance[column] > c.layout.suspectVariance) && c.open[column] > 0 {
				c.suspects = append(c.suspects, column)
				c.setOpen(column, false)
			}
		}
	}
}

// scoreRest lists the flips: every drop, and the addition of each suspect and of each group of several columns.
func (c *chain) scoreRest(rss, value float64) {
	score := func(g int, by change) {
		width := len(c.family.Groups[g])
		if c.in[g] {
			width = -width
		}
		other := c.target.value(by.rss, c.fit.rank()+by.rank, c.fit.size()+width)
		logOdds, first := (value-other)/2, c.family.Groups[g][0]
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
	rank, size := c.fit.rank(), c.fit.size()
	mayShrink := len(c.fit.basis) > 0 && c.target.penalty(rank-1, size-1) < math.Inf(1)
	// A plain column that leaves the span as it is changes only the penalty for size.
	var idleDrop, idleEntry float64
	if len(c.fit.dependents) > 0 {
		idleDrop = c.target.sizeOdds(size, size-1)
	}
	if len(c.suspects) > 0 {
		idleEntry = c.target.sizeOdds(size, size+1)
	}
	for _, m := range c.fit.basis {
		switch {
		case c.layout.plain[m.column] == 0:
		case c.overlap.has(m.column):
			c.addDrop(m.column, idleDrop, idleDrop > 0)
		default:
			c.addDrop(m.column, c.odds[m.slot-c.layout.height], mayShrink)
		}
	}
	for _, d := range c.fit.dependents {
		if c.layout.plain[d.column] > 0 {
			c.addDrop(d.column, idleDrop, idleDrop > 0)
		}
	}
	for i, column := range c.suspects {
		switch {
		case c.fit.knownRelation(column) == nil:
			score(c.layout.groupOf[column], c.scorer.addingSuspect(c.suspects[i:i+1], rss))
		case idleEntry > 0:
			c.addEntry(column, idleEntry)
		}
	}
	c.fit.work += callCost * float64(len(c.suspects)+len(c.fit.dependents))
	for _, g := range c.layout.wideGroups {
		switch {
		case c.links.childrenIn[g] > 0:
			c.addDrop(c.family.Groups[g][0], 0, false)
		case c.in[g]:
			score(g, c.scorer.dropping(g, rss))
		case c.links.parentsOut[g] == 0 && c.fit.size()+len(c.family.Groups[g]) <= c.family.MaxSize:
			score(g, c.scorer.adding(g, rss))
		}
	}
}

// addDrop lists the drop of the group that starts with a column, given the odds of that neighbour. A drop that is not
// allowed gets a rate of 0.
func (c *chain) addDrop(column int, odds float64, allowed bool) {
	f := flip{column: column, chance: 1}
	if allowed && c.links.childrenIn[c.layout.groupOf[column]] == 0 {
		if odds > mostOdds {
			odds = mostOdds
		}
		f.chance = 1 / (1 + odds)
		f.rate = 1 + c.layout.epsilon + c.layout.epsilon*odds
	}
	c.flips = append(c.flips, f)
}

// addEntry lists the addition of the group that starts with a column, given the odds of that neighbour.
func (c *chain) addEntry(column int, odds float64) {
	odds = min(odds, mostOdds)
	rate := (1+c.layout.epsilon)*odds + c.layout.epsilon
	c.flips = append(c.flips, flip{column: column, chance: odds / (1 + odds), rate: rate})
}
