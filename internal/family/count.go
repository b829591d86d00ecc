package family

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"
)

// countUnions returns the log of the number of models of each size: the coefficients
// of the product, over the widths w, of (1 + x^w) to the number of such groups.
func (f *Family) countUnions() []float64 {
	widths := map[int]int{}
	for _, g := range f.Groups {
		widths[len(g)]++
	}
	none := func() []float64 { return slices.Repeat([]float64{math.Inf(-1)}, f.MaxSize+1) }
	counts := none()
	counts[len(f.Forced)] = 0
	for _, w := range slices.Sorted(maps.Keys(widths)) {
		ways, next := []float64{0}, none()
		for taken := 1; taken <= min(widths[w], f.MaxSize/w); taken++ {
			ways = append(ways, combin.LogGeneralizedBinomial(float64(widths[w]), float64(taken)))
		}
		for size, before := range counts {
			for taken := 0; taken < len(ways) && size+taken*w <= f.MaxSize && !math.IsInf(before, -1); taken++ {
				to, term := &next[size+taken*w], before+ways[taken]
				*to = max(*to, term) + math.Log1p(math.Exp(-math.Abs(*to-term)))
			}
		}
		counts = next
	}
	for size := range f.MinSize {
		counts[size] = math.Inf(-1)
	}
	return counts
}

// Counts is the number of models of each size.
type Counts struct {
	logs  []float64 // by size; nil for every subset, of a size from least to most, of
	among int       // so many columns
	least int
	most  int
	sizes int // that have a model
}

func countsOf(logs []float64) Counts {
	return Counts{logs: logs, most: len(logs) - 1, sizes: floats.Count(func(x float64) bool { return !math.IsInf(x, -1) }, logs)}
}

// Subsets counts those of least to most columns out of among.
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
		return combin.LogGeneralizedBinomial(float64(c.among), float64(size))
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

// LogShare returns −log(K·N), for K sizes with N models of this one.
func (c Counts) LogShare(size int) float64 { return math.Log(1/float64(c.sizes)) - c.LogCount(size) }
