package sampler

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/simd"
)

// A chain is one walk among the models. One goroutine at a time runs it.
type chain struct {
	// All chains share these four fields, and only read them.
	layout *layout
	family *family.Family
	isa    simd.ISA
	atlas  *atlas // nil during the pilot

	// The model at hand.
	in      []bool // by group: whether the model has it
	key     uint64 // a hash of those groups, for telling the model from others
	links   linkCounts
	fit     fit
	overlap overlap
	// queue has the model's columns that must still be added to the fit before the next step.
	queue        []int
	sinceRefresh int // steps since the fit was built from nothing
	optional     int // how many columns at the end of a random start the chain may leave out

	// The neighbours of the model. The vector code scores all additions of one plain column together. A plain column is
	// open if the vector code may score it: the column may enter, and is not a suspect.
	open      []float64 // by column: 1 if it is open, and otherwise 0
	openCount int
	odds      []float64 // the weight of a neighbour over the model's: for adding each column, then for dropping each slot
	chances   []float64 // by column: the chance that it is in, given the rest of the model
	suspects  []int     // plain columns that may enter, but that the vector code cannot be trusted with in this step
	flips     []flip    // every neighbour other than the addition of an open column
	// table has three vectors of constants for the vector code, and places says which of them each vector of odds takes.
	table  []float64
	places []int

	target  target
	random  *rand.Rand
	scorer  scorer
	swapper swapper
	pilot   pilot

	tally   tally
	earlier tally // the tally of the stage before
	steps   int
	// spent is the chain's work. Chains run side by side, so each counts its own, and the sampling charges the sum to the
	// budget between rounds.
	spent float64
}

// A flip is a group that may enter or leave the model, with its chance of being in and the rate at which it is drawn.
type flip struct {
	column       int // the group's first column
	chance, rate float64
	logOdds      float64 // of the neighbour, if it was scored by itself; unlike the rate, this is not cut off at mostOdds
}

func newChain(l *layout, random *rand.Rand, start []int) *chain {
	width, columns := l.isa.Width(), l.slots-l.height
	c := &chain{
		layout: l, family: l.family, isa: l.isa,
		in: make([]bool, len(l.family.Groups)), links: newLinkCounts(l), fit: newFit(l), queue: slices.Clone(start),
		open: simd.Aligned(columns), odds: simd.Aligned(l.capacity - l.height), chances: simd.Aligned(columns),
		table: simd.Aligned(3 * width), places: make([]int, (l.capacity-l.height)/width),
		target: newTarget(l.job), random: random, tally: newTally(l), earlier: newTally(l),
	}
	c.scorer = newScorer(&c.fit)
	c.swapper = newSwapper(l)
	c.overlap.nullSpace.isa = l.isa
	copy(c.open, l.plain)
	c.openCount = len(l.family.Groups) - len(l.wideGroups)
	for vector := columns / width; vector < len(c.places); vector++ {
		c.places[vector] = width
	}
	for g := range l.family.Parents {
		c.reopen(g)
	}
	for _, column := range start {
		if g := l.groupOf[column]; g >= 0 && !c.in[g] {
			c.toggle(g)
		}
	}
	return c
}

// toggle records that a group enters or leaves. The caller must bring the fit up to date.
func (c *chain) toggle(g int) {
	c.in[g] = !c.in[g]
	c.key ^= rand.NewPCG(uint64(g), 1).Uint64()
	c.reopen(g)
	c.updateLinks(g)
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

// run takes steps until the chain has taken so many, or its work reaches most, or it needs a row of the Gram matrix
// that is not at hand.
func (c *chain) run(steps int, most float64) {
	for c.steps < steps && c.spent < most {
		for len(c.queue) > 0 {
			if c.layout.gram.lacks(c.queue[0]) {
				return
			}
			column := c.queue[0]
			if c.skips(column) {
				c.toggle(c.layout.groupOf[column])
			} else {
				c.fit.add(column)
			}
			c.queue = slices.Delete(c.queue, 0, 1)
			c.spent += c.stepWork() / 2
		}
		if c.blursExactFit() {
			c.refresh()
			continue
		}
		if c.layout.height > 0 && c.target.shifted(c.fit.rss()) < polishBelow {
			c.fit.polish()
		}
		c.step()
	}
}

// blursExactFit reports whether rounding errors in the fit may make up much of the model's RSS, as they can near an
// exact fit.
func (c *chain) blursExactFit() bool {
	return c.fit.drift > harmlessDrift && c.fit.drift*driftResidual > c.target.shifted(c.fit.rss())
}

// refresh empties the fit, and queues the model's columns.
func (c *chain) refresh() {
	c.queue = c.fit.model(c.queue)
	c.sinceRefresh = 0
	c.fit.empty()
}

// skips reports whether a random start leaves out the next column of its queue, because the column nearly depends on
// the model. A chain would otherwise spend long among nearly dependent columns, where a step is slow. It could also be
// trapped by the largest models, which the prior on sizes favours.
func (c *chain) skips(column int) bool {
	isOptional := c.steps == 0 && len(c.queue) <= c.optional && c.isPlainAndChildless(column)
	return isOptional && c.fit.variance[c.layout.height+column] < leastStarting
}

// stepWork returns the work of a step that the vector code scores alone.
func (c *chain) stepWork() float64 {
	k := len(c.fit.directions)
	vectors := float64(c.fit.length) * (entryCost + rowEntryCost*float64(k))
	if k*c.fit.length > cachedEntries {
		vectors *= memoryCost
	}
	return stepCost + callCost*float64(k) + vectors
}

// step scores the neighbours, records the model, and moves on.
func (c *chain) step() {
	if c.fit.dependentsChanged {
		c.overlap.update(&c.fit)
		c.fit.dependentsChanged = false
	}
	rss := c.fit.rss()
	value := c.target.value(rss, c.fit.rank(), c.fit.size())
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
	if c.family.Has(c.fit.size()) && value < math.Inf(1) {
		c.record(weight, rss, value, canAdd)
	}
	c.makeMove(next)
}

// wanted appends the columns whose rows of the Gram matrix the chain needs next and lacks, unless the list has them
// already. It looks at no more than most columns of the queue.
func (c *chain) wanted(list []int, most int) []int {
	for _, column := range c.queue[:min(len(c.queue), most)] {
		if c.layout.gram.lacks(column) && !slices.Contains(list, column) {
			list = append(list, column)
		}
	}
	return list
}
