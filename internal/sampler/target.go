package sampler

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/ranking"
)

// A target is the law that a chain samples, in which a model's probability is in proportion to its weight under a
// criterion. It keeps the criterion's penalties in tables.
type target struct {
	by                  ranking.Criterion
	power, shift, floor float64
	byRank, bySize      []float64 // the penalties
	leastSize           int
	// At these ratios of two shifted RSS, the odds are 1/mostOdds and mostOdds.
	leastRatio, mostRatio float64
}

func newTarget(j board.Job) target {
	f := j.Family
	t := target{floor: j.D.Floor, bySize: slices.Repeat([]float64{math.Inf(1)}, f.MaxSize+1)}
	sizes := f.Sizes()
	for _, size := range sizes {
		t.bySize[size] = j.Criterion.SizePenalty(size)
	}
	t.leastSize = sizes[0]
	t.byRank = make([]float64, min(f.MaxSize+j.D.BaseRank(), j.D.N)+1)
	t.weighBy(j.Criterion)
	return t
}

// weighBy changes the criterion to one with the same penalties for size.
func (t *target) weighBy(c ranking.Criterion) {
	t.by = c
	t.power = float64(c.Power())
	t.shift = c.Shift()
	t.mostRatio = math.Pow(mostOdds, 2/t.power)
	t.leastRatio = 1 / t.mostRatio
	for rank := range t.byRank {
		t.byRank[rank] = c.RankPenalty(rank)
	}
	// A model below the least size counts for nothing, but a chain must pass through such models to swap groups. Such a
	// model pays the penalty of each column that it lacks, and enough more that all the models of one size weigh less
	// than the models of the next size.
	forEach := 2 * math.Log(float64(1+t.leastSize))
	if len(t.byRank) > 1 && t.byRank[1] < math.Inf(1) {
		forEach += t.byRank[1] - t.byRank[0]
	}
	for size := t.leastSize - 1; size >= 0; size-- {
		t.bySize[size] = t.bySize[size+1] + forEach
	}
}

// penalty is +Inf for a model that no chain may enter.
func (t *target) penalty(rank, size int) float64 {
	if size >= len(t.bySize) || rank >= len(t.byRank) {
		return math.Inf(1)
	}
	return t.byRank[rank] + t.bySize[size]
}

// sizeOdds returns the weight of a model of the other size over the weight of a model of this size, if both have the
// same span.
func (t *target) sizeOdds(size, other int) float64 {
	if other >= len(t.bySize) {
		return 0
	}
	return math.Exp((t.bySize[size] - t.bySize[other]) / 2)
}

// shifted returns the number whose power is in a model's weight: the RSS, at least at the floor of perfect fits, plus
// the criterion's shift.
func (t *target) shifted(rss float64) float64 { return max(rss, t.floor) + t.shift }

// value is −2 times the log of a model's weight, up to a constant that does not depend on g.
func (t *target) value(rss float64, rank, size int) float64 {
	return t.power*math.Log(t.shifted(rss)/(1+t.shift)) + t.penalty(rank, size)
}
