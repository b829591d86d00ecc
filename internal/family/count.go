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
	return counts
}

// Sizes lists, in order, the sizes of which the family has a model.
func (f *Family) Sizes() []int {
	var sizes []int
	for size, count := range f.logCounts {
		if !math.IsInf(count, -1) {
			sizes = append(sizes, size)
		}
	}
	return sizes
}

// LogCount returns the natural log of the number of models of a size: −Inf for none.
func (f *Family) LogCount(size int) float64 {
	if size < 0 || size >= len(f.logCounts) {
		return math.Inf(-1)
	}
	return f.logCounts[size]
}

// LogTotal returns the natural log of the number of models, the paper's log #M.
func (f *Family) LogTotal() float64 {
	if len(f.logCounts) == 0 {
		return math.Inf(-1)
	}
	return floats.LogSumExp(f.logCounts)
}

// LogShare returns −log(K·N), for a family of K sizes with N models of this one.
func (f *Family) LogShare(size int) float64 {
	return math.Log(1/float64(len(f.Sizes()))) - f.LogCount(size)
}
