package sampler

import (
	"cmp"
	"math"
	"slices"
)

// Good models may lie far apart, with only poor models between them, which flips and swaps seldom cross. So each chain
// notes the best models that it meets in the pilot, its landmarks. After the pilot, a chain that is at any chain's
// landmark may jump to another, which it draws by weight. That is a Gibbs step within a fixed set, and so leaves the
// sampled law as it is.

// A landmark is one of a chain's best models.
type landmark struct {
	key        uint64
	groups     []int
	rss, value float64
	rank, size int
}

func byValue(a, b landmark) int {
	return cmp.Or(cmp.Compare(a.value, b.value), cmp.Compare(a.key, b.key))
}

// noteLandmark keeps the model at hand if it is among the pilot's best.
func (c *chain) noteLandmark(rss, value float64) {
	kept := c.pilot.landmarks
	isFull := len(kept) == keptLandmarks
	isKnown := func(l landmark) bool { return l.key == c.key }
	if isFull && value >= kept[keptLandmarks-1].value || slices.ContainsFunc(kept, isKnown) {
		return
	}
	if isFull {
		kept = kept[:keptLandmarks-1]
	}
	// Models of one span differ by rounding, which must not decide their order.
	kept = append(kept, landmark{key: c.key, groups: c.groups(), rss: rss, value: coarse(value), rank: c.fit.rank(), size: c.fit.size()})
	slices.SortFunc(kept, byValue)
	c.pilot.landmarks = kept
}

// coarse rounds a criterion's value down to a grid that is far finer than matters to a weight, and far coarser than the
// value's rounding error.
func coarse(value float64) float64 { return math.Floor(value*1024) / 1024 }

// groups returns the groups of the model, in order.
func (c *chain) groups() []int { return c.layout.groupsOf(slices.Concat(c.fit.model(nil), c.queue)) }

// An atlas has all the chains' landmarks, best first. The chains share it, and only read it.
type atlas struct {
	landmarks []landmark
	weights   []float64 // the running sums of the landmarks' weights
	has       map[uint64]bool
}

// newAtlas collects the chains' landmarks, and weighs them by the chains' present target.
func newAtlas(chains []*chain) *atlas {
	a := &atlas{has: map[uint64]bool{}}
	for _, c := range chains {
		for _, l := range slices.Concat(c.pilot.landmarks, c.pilot.earlier) {
			if !a.has[l.key] {
				l.value = coarse(c.target.value(l.rss, l.rank, l.size))
				a.landmarks = append(a.landmarks, l)
				a.has[l.key] = true
			}
		}
	}
	slices.SortFunc(a.landmarks, byValue)
	sum := 0.0
	for _, l := range a.landmarks {
		sum += math.Exp((a.landmarks[0].value - l.value) / 2)
		a.weights = append(a.weights, sum)
	}
	return a
}

// drawJump returns a jump to a landmark, or stay.
func (c *chain) drawJump() move {
	a := c.atlas
	at, _ := slices.BinarySearch(a.weights, c.random.Float64()*a.weights[len(a.weights)-1])
	if a.landmarks[at].key == c.key {
		return stay
	}
	return move{leaving: none, entering: none, jump: &a.landmarks[at]}
}

// jump moves the chain to the model of some groups, which are in order.
func (c *chain) jump(to []int) {
	for _, g := range c.groups() {
		if _, stays := slices.BinarySearch(to, g); !stays {
			c.leave(g)
			c.fit.work += c.stepWork() / 2
		}
	}
	c.mend()
	for _, g := range to {
		if !c.in[g] {
			c.enter(g)
		}
	}
}

// isLost reports whether a chain has found nothing that can matter beside the atlas's best model, even if all the
// models of one size were as good as the chain's own best. A chain from a random start may be trapped among such poor
// models, or be still on its way.
func (c *chain) isLost(a *atlas) bool {
	for _, l := range c.pilot.landmarks {
		if c.target.value(l.rss, l.rank, l.size)-2*c.family.LogCount(l.size) < a.landmarks[0].value+lostBy {
			return false
		}
	}
	return true
}
