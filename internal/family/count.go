package family

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Counts is the number of models of each size.
type Counts struct {
	// Bounded is set if the numbers are only upper bounds. Any size but the least may then have no model.
	Bounded bool

	logs  []float64 // the log of the count, by size; nil if the models are all subsets
	among int       // if so, the number of columns that they are subsets of
	least int
	most  int
	sizes int // how many sizes have a model
	// unshared is how many of those sizes take no share of a risk, since no guarantee covers their models.
	unshared int
}

func countsOf(logs []float64) Counts {
	return Counts{logs: logs, most: len(logs) - 1, sizes: floats.Count(func(x float64) bool { return !math.IsInf(x, -1) }, logs)}
}

// Subsets counts the subsets of among columns that have from least to most columns.
func Subsets(among, least, most int) Counts {
	return Counts{among: among, least: least, most: most, sizes: most - least + 1}
}

// Empty reports whether there is no model.
func (c Counts) Empty() bool { return c.sizes == 0 }

// Sizes lists, in order, the sizes that have a model.
func (c Counts) Sizes() (sizes []int) {
	for size := c.least; len(sizes) < c.sizes; size++ {
		if c.Has(size) {
			sizes = append(sizes, size)
		}
	}
	return sizes
}

// Has reports whether there is a model of this size.
func (c Counts) Has(size int) bool {
	return c.sizes > 0 && size >= c.least && size <= c.most && (c.logs == nil || !math.IsInf(c.logs[size], -1))
}

// LogCount returns the natural log of the number of models of a size: −Inf for none.
func (c Counts) LogCount(size int) float64 {
	switch {
	case !c.Has(size):
		return math.Inf(-1)
	case c.logs == nil:
		return logBinomial(c.among, size)
	}
	return c.logs[size]
}

// LogTotal returns the natural log of the number of models.
func (c Counts) LogTotal() float64 {
	logs := c.logs
	for size := c.least; c.logs == nil && len(logs) < c.sizes; size++ {
		logs = append(logs, c.LogCount(size))
	}
	if len(logs) == 0 {
		return math.Inf(-1)
	}
	return floats.LogSumExp(logs)
}

// Exceeds reports whether there are more than so many models. If there are exactly so many, and under 10¹², the
// rounding of the logarithms cannot change the answer.
func (c Counts) Exceeds(models float64) bool { return c.LogTotal() > math.Log(models+0.5) }

// LogShare returns −log(K·N), for K sizes with N models of this one.
func (c Counts) LogShare(size int) float64 {
	return math.Log(1/float64(max(1, c.sizes-c.unshared))) - c.LogCount(size)
}

// Equal reports whether two pools have the same number of models of each size.
func (c Counts) Equal(other Counts) bool {
	sameCount := func(a, b int) bool {
		return a == b && math.Abs(c.LogCount(a)-other.LogCount(b)) <= 1e-9*(1+c.LogCount(a))
	}
	return slices.EqualFunc(c.Sizes(), other.Sizes(), sameCount)
}
