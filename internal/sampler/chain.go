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
	scorer scorer
	target target
	random *rand.Rand
	in     []bool // by group
	ties   ties
	key    uint64 // of the model, for telling it from others
	// queue has the columns that must be added to the fit before the next step.
	queue        []int
	sinceRefresh int

	// The neighbours of the step at hand. The vector code scores the additions of plain columns. By column, open is 1
	// for those that it may, odds has their weight against the model's, and chances that of being in. odds goes on with
	// those of dropping each slot. The rest are in flips.
	open, odds, chances []float64
	openCount           int
	flips               []flip
	suspects            []int // plain columns that are outside the model, and not open in this step
	table               []float64
	places              []int

	tally tally
	pilot pilot
	steps int
	spent float64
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
		fit: newFit(l), target: newTarget(l.Job), random: random, in: make([]bool, len(l.Family.Groups)), queue: start,
		open: simd.Aligned(columns), odds: simd.Aligned(l.capacity - l.height), chances: simd.Aligned(columns),
		table: simd.Aligned(3 * width), places: make([]int, (l.capacity-l.height)/width),
		tally: newTally(l), ties: newTies(l),
	}
	c.scorer = newScorer(&c.fit)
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
			c.add(c.queue[0])
			c.queue = c.queue[1:]
			c.spent += c.stepWork() / 2
		}
		c.step()
	}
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
	rss := c.rss()
	value := c.target.value(rss, c.rank(), c.size())
	c.flips = c.flips[:0]
	sumOfOdds, canAdd := c.scorePlain(rss)
	c.scoreRest(rss, value)

	// A plain column's rate of entering is (c + ε)/(1 − c), which is (1 + ε)·odds + ε.
	var byOdds, atRandom, byFlips float64
	if canAdd {
		byOdds = (1 + c.epsilon) * sumOfOdds
		atRandom = c.epsilon * float64(c.openCount)
	}
	for _, f := range c.flips {
		byFlips += f.rate
	}
	byAnyGroup := byOdds + atRandom + byFlips
	total := byAnyGroup + c.redrawRate()
	weight := 1.0 // of a model without neighbours
	if total > 0 {
		weight = 1 / total
	}
	if c.Family.Has(c.size()) && value < math.Inf(1) {
		c.record(weight, rss, value, canAdd)
	}

	g := -1
	switch draw := c.random.Float64() * total; {
	case total >= c.epsilon*mostOdds/2:
		g = c.dominant()
	case draw >= byAnyGroup && c.pilot.drawsG:
		c.redrawG()
	case draw < atRandom:
		g = c.groupOf[c.randomOpen()]
	case draw < atRandom+byOdds:
		g = c.groupOf[c.openAt((draw-atRandom)/(1+c.epsilon))]
	default:
		draw -= atRandom + byOdds
		for i := 0; i < len(c.flips) && draw >= 0; i++ {
			if c.flips[i].rate > 0 {
				g = c.groupOf[c.flips[i].column]
				draw -= c.flips[i].rate
			}
		}
	}
	for _, column := range c.suspects {
		c.setOpen(column, true)
	}
	c.move(g)
}

// move flips a group, or none for −1.
func (c *chain) move(g int) {
	c.steps++
	c.sinceRefresh++
	c.spent += c.stepWork() + c.work
	c.work = 0
	if g < 0 {
		return
	}
	c.mark(g)
	if c.in[g] {
		c.queue = c.Family.Groups[g]
		c.spent -= c.stepWork() / 2 // the step has paid for one column
		return
	}
	c.drop(c.Family.Groups[g])
	if c.sinceRefresh >= refreshSteps || c.drift > mostDrift {
		c.queue = c.model(nil)
		c.sinceRefresh = 0
		c.empty()
	}
}

// dominant draws one of the flips, where some odds have been cut off at mostOdds, and so no longer tell the best
// neighbours apart. It takes the largest log rate after adding Gumbel noise, which picks in proportion to the rates.
func (c *chain) dominant() (g int) {
	most := math.Inf(-1)
	for _, f := range c.flips {
		cutOff := max(0, f.logOdds-math.Log(mostOdds))
		if key := math.Log(f.rate) + cutOff - math.Log(c.random.ExpFloat64()); key > most {
			most, g = key, c.groupOf[f.column]
		}
	}
	return g
}

// randomOpen returns one of the open columns.
func (c *chain) randomOpen() int {
	for {
		if column := c.random.IntN(c.D.P); c.open[column] > 0 {
			return column
		}
	}
}

// openAt returns the open column at which the sum of the odds passes a value; or the last, if rounding keeps it below.
func (c *chain) openAt(sum float64) int {
	const stretch = 64
	column := 0
	for ; column+stretch < c.D.P; column += stretch {
		part := c.isa.Dot(c.odds[column:column+stretch], c.open[column:])
		if part > sum {
			break
		}
		sum -= part
	}
	for ; column < c.D.P; column++ {
		sum -= c.odds[column]
		if sum < 0 {
			return column
		}
	}
	for column = c.D.P - 1; c.open[column] == 0; {
		column--
	}
	return column
}

// wanted appends the columns whose rows of the Gram matrix the chain needs next, unless they are listed.
func (c *chain) wanted(list []int) []int {
	for _, column := range c.queue[:min(len(c.queue), c.gram.room/chainCount)] {
		if c.gram.lacks(column) && !slices.Contains(list, column) {
			list = append(list, column)
		}
	}
	return list
}
