package sampler

import (
	"math"
	"slices"
)

// This file draws a chain's next move, and makes it.

// rates has the total rate of each kind of move from one model.
type rates struct {
	// An open column enters at the rate (c + ε)/(1 − c), which is (1 + ε)·odds + ε. Over all open columns, the first
	// term sums to byOdds, and the second to atRandom.
	byOdds, atRandom             float64
	flipping                     float64 // the sum over the chain's list of flips
	swapping, jumping, redrawing float64
	total                        float64
}

func (c *chain) rates(sumOfOdds float64, canAdd bool) (r rates) {
	if canAdd {
		r.byOdds = (1 + c.layout.epsilon) * sumOfOdds
		r.atRandom = c.layout.epsilon * float64(c.openCount)
	}
	for _, f := range c.flips {
		r.flipping += f.rate
	}
	r.swapping = c.swapper.rate * float64(len(c.fit.basis))
	r.redrawing = c.redrawRate()
	if c.atlas != nil && c.atlas.has[c.key] {
		r.jumping = jumpRate
	}
	r.total = r.byOdds + r.atRandom + r.flipping + r.swapping + r.jumping + r.redrawing
	return r
}

// A move has a group that leaves and a group that enters, of which either may be none. Or else it is a jump, or a new
// draw of g.
type move struct {
	leaving, entering int
	jump              *landmark
	redrawsG          bool
}

const none = -1

var stay = move{leaving: none, entering: none}

// flipOf returns the move that flips group g, or stay if g is none.
func (c *chain) flipOf(g int) move {
	if g != none && c.in[g] {
		return move{leaving: g, entering: none}
	}
	return move{leaving: none, entering: g}
}

// draw picks a move by its rate.
func (c *chain) draw(r rates, rss float64) move {
	if r.total >= c.layout.epsilon*mostOdds/2 {
		return c.flipOf(c.dominant())
	}
	draw := c.random.Float64() * r.total
	if draw < r.redrawing {
		return move{leaving: none, entering: none, redrawsG: true}
	}
	draw -= r.redrawing
	if draw < r.swapping {
		return c.drawSwap(rss)
	}
	draw -= r.swapping
	if draw < r.jumping {
		return c.drawJump()
	}
	draw -= r.jumping
	if draw < r.atRandom {
		return c.flipOf(c.layout.groupOf[c.randomOpen()])
	}
	draw -= r.atRandom
	if draw < r.byOdds {
		return c.flipOf(c.layout.groupOf[c.columnAt(c.odds, draw/(1+c.layout.epsilon))])
	}
	draw -= r.byOdds
	g := none
	for i := 0; i < len(c.flips) && draw >= 0; i++ {
		if c.flips[i].rate > 0 {
			g = c.layout.groupOf[c.flips[i].column]
			draw -= c.flips[i].rate
		}
	}
	return c.flipOf(g)
}

func (c *chain) setSuspectsOpen(open bool) {
	for _, column := range c.suspects {
		c.setOpen(column, open)
	}
}

// makeMove ends a step: it counts the step's work, and makes a move.
func (c *chain) makeMove(m move) {
	c.setSuspectsOpen(true)
	if m.redrawsG {
		c.redrawG()
	}
	c.steps++
	c.sinceRefresh++
	c.spent += c.stepWork() + c.fit.work
	c.fit.work = 0
	if m.jump != nil {
		c.jump(m.jump.groups)
	}
	if m.leaving != none {
		c.leave(m.leaving)
		c.mend()
	}
	if m.entering != none {
		c.enter(m.entering)
	}
	if m.entering != none && m.leaving == none {
		c.spent -= c.stepWork() / 2 // the step has paid for one column
	}
}

// enter queues a group's columns.
func (c *chain) enter(g int) {
	c.toggle(g)
	c.queue = append(c.queue, c.family.Groups[g]...)
}

// leave takes a group out of the fit, or out of the queue. mend must follow.
func (c *chain) leave(g int) {
	c.toggle(g)
	c.queue = slices.DeleteFunc(c.queue, func(column int) bool { return c.layout.groupOf[column] == g })
	c.fit.drop(c.family.Groups[g])
}

// mend makes the fit valid again after a drop. It builds the fit anew if rounding errors may have grown.
func (c *chain) mend() {
	switch {
	case c.sinceRefresh >= refreshSteps || c.fit.drift > mostDrift:
		c.refresh()
	case c.fit.leak > mostLeak:
		// The leak depends on the instruction set, and so must change neither the chain's path nor its count of work.
		columns, work, drift := c.fit.model(nil), c.fit.work, c.fit.drift
		c.fit.empty()
		for _, column := range columns {
			c.fit.add(column)
		}
		c.fit.work, c.fit.drift = work, drift
	default:
		c.fit.standIn()
	}
}

// dominant draws one of the flips when some odds have been cut off at mostOdds, so that the rates no longer tell the
// best neighbours apart. It takes the largest true log rate after adding Gumbel noise, which picks in proportion to the
// true rates.
func (c *chain) dominant() (g int) {
	most := math.Inf(-1)
	for _, f := range c.flips {
		cutOff := max(0, f.logOdds-math.Log(mostOdds))
		if key := math.Log(f.rate) + cutOff - math.Log(c.random.ExpFloat64()); key > most {
			most, g = key, c.layout.groupOf[f.column]
		}
	}
	return g
}

// randomOpen draws an open column, with equal chances.
func (c *chain) randomOpen() int {
	for {
		if column := c.random.IntN(c.layout.data.P); c.open[column] > 0 {
			return column
		}
	}
}

// columnAt returns the open column at which the running sum of the odds passes sum. If rounding keeps the running sum
// below, it returns the last open column.
func (c *chain) columnAt(odds []float64, sum float64) int {
	const stretch = 64
	column := 0
	for ; column+stretch < c.layout.data.P; column += stretch {
		part := c.isa.Dot(odds[column:column+stretch], c.open[column:])
		if part > sum {
			break
		}
		sum -= part
	}
	for ; column < c.layout.data.P; column++ {
		sum -= odds[column]
		if sum < 0 {
			return column
		}
	}
	for column = c.layout.data.P - 1; c.open[column] == 0; {
		column--
	}
	return column
}
