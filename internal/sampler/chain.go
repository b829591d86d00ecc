package sampler

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postsel/postsel/internal/simd"
)

// A chain is one walk among the models. One goroutine at a time runs it.
type chain struct {
	fit
	scorer  scorer
	overlap overlap
	target  target
	random  *rand.Rand
	in      []bool // by group
	ties    ties
	key     uint64 // of the model, for telling it from others
	// queue has the columns that must be added to the fit before the next step.
	queue        []int
	sinceRefresh int
	optional     int // how many columns at the end of the start it may do without

	// The neighbours of the step at hand. The vector code scores the additions of plain columns. By column, open is 1
	// for those that it may, odds has their weight against the model's, and chances that of being in. odds goes on with
	// those of dropping each slot. The rest are in flips.
	open, odds, chances []float64
	openCount           int
	flips               []flip
	suspects            []int // plain columns that are outside the model, and not open in this step
	table               []float64
	places              []int

	tally   tally
	earlier tally // of the stage before
	pilot   pilot
	swapper swapper
	atlas   *atlas // nil in the pilot
	steps   int
	spent   float64
}

// A flip is a group that may enter or leave.
type flip struct {
	column       int // its first
	chance, rate float64
	logOdds      float64 // if it was scored by itself; these may be beyond mostOdds
}

func newChain(l *layout, random *rand.Rand, start []int) *chain {
	width, columns := l.isa.Width(), l.slots-l.height
	c := &chain{
		fit: newFit(l), target: newTarget(l.Job), random: random, in: make([]bool, len(l.Family.Groups)), queue: slices.Clone(start),
		open: simd.Aligned(columns), odds: simd.Aligned(l.capacity - l.height), chances: simd.Aligned(columns),
		table: simd.Aligned(3 * width), places: make([]int, (l.capacity-l.height)/width),
		tally: newTally(l), earlier: newTally(l), ties: newTies(l),
	}
	c.scorer = newScorer(&c.fit)
	c.swapper = newSwapper(l)
	c.overlap.idle.isa = l.isa
	copy(c.open, l.plain)
	c.openCount = len(l.Family.Groups) - len(l.others)
	for vector := columns / width; vector < len(c.places); vector++ {
		c.places[vector] = width
	}
	for g := range l.Family.Parents {
		c.reopen(g)
	}
	for _, column := range start {
		if g := l.groupOf[column]; g >= 0 && !c.in[g] {
			c.mark(g)
		}
	}
	return c
}

// mark records that a group enters or leaves.
func (c *chain) mark(g int) {
	c.in[g] = !c.in[g]
	c.key ^= rand.NewPCG(uint64(g), 1).Uint64()
	c.reopen(g)
	c.retie(g)
}

func (c *chain) setOpen(column int, open bool) {
	if open {
		c.open[column] = 1
		c.openCount++
	} else {
		c.open[column] = 0
		c.openCount--
	}
}

// run takes steps until there have been so many, or it has spent so much, or it lacks a row of the Gram matrix.
func (c *chain) run(steps int, spent float64) {
	for c.steps < steps && c.spent < spent {
		for len(c.queue) > 0 {
			if c.gram.lacks(c.queue[0]) {
				return
			}
			column := c.queue[0]
			if c.skips(column) {
				c.mark(c.groupOf[column])
			} else {
				c.add(column)
			}
			c.queue = slices.Delete(c.queue, 0, 1)
			c.spent += c.stepWork() / 2
		}
		if c.blursExactFit() {
			c.refresh()
			continue
		}
		if c.height > 0 && c.target.shifted(c.rss()) < polishBelow {
			c.polish()
		}
		c.step()
	}
}

// blursExactFit reports whether the drift may have left more of a residual than the model has.
func (c *chain) blursExactFit() bool {
	return c.drift > harmlessDrift && c.drift*driftResidual > c.target.shifted(c.rss())
}

// refresh empties the fit, and queues the model's columns.
func (c *chain) refresh() {
	c.queue = c.model(c.queue)
	c.sinceRefresh = 0
	c.empty()
}

// skips reports whether a random start does without the next column of its queue, because little is left of the column.
// The chain would spend long among nearly dependent columns, where a step is slow, and could be trapped by the largest
// models, which the prior on sizes favours.
func (c *chain) skips(column int) bool {
	isOptional := c.steps == 0 && len(c.queue) <= c.optional && c.plain[column] > 0 && c.ties.holding[c.groupOf[column]] == 0
	return isOptional && c.variance[c.height+column] < leastStarting
}

// stepWork returns that of a plain step.
func (c *chain) stepWork() float64 {
	k := len(c.directions)
	vectors := float64(c.length) * (entryCost + rowEntryCost*float64(k))
	if k*c.length > cachedEntries {
		vectors *= memoryCost
	}
	return stepCost + callCost*float64(k) + vectors
}

// step scores the neighbours, records the model, and moves on.
func (c *chain) step() {
	if c.dependentsChanged {
		c.overlap.update(&c.fit)
		c.dependentsChanged = false
	}
	rss := c.rss()
	value := c.target.value(rss, c.rank(), c.size())
	c.flips = c.flips[:0]
	sumOfOdds, canAdd := c.scorePlain(rss)
	c.scoreRest(rss, value)

	rates := c.rates(sumOfOdds, canAdd)
	// A swap or a jump that changes nothing leaves the neighbours as they are, so the step goes on.
	next, draws := c.draw(rates, rss), 1
	for ; next == stay && draws < mostDraws && rates.swapping+rates.jumping > 0; draws++ {
		next = c.draw(rates, rss)
	}
	weight := 1.0 // of a model without neighbours
	if rates.total > 0 {
		weight = float64(draws) / rates.total
	}
	if c.Family.Has(c.size()) && value < math.Inf(1) {
		c.record(weight, rss, value, canAdd)
	}
	c.make(next)
}

// wanted appends the columns whose rows of the Gram matrix the chain needs next, up to a number, unless they are listed.
func (c *chain) wanted(list []int, most int) []int {
	for _, column := range c.queue[:min(len(c.queue), most)] {
		if c.gram.lacks(column) && !slices.Contains(list, column) {
			list = append(list, column)
		}
	}
	return list
}
