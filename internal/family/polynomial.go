package family

import (
	"maps"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"
)

// The number of unions with s columns is the coefficient of x^s in the product, over the widths w, of
// (1 + x^w) to the number of groups of that width. The coefficients are far too large for float64, so a
// polynomial here is the logs of its coefficients, with −Inf for zero.

// countUnions returns the log of the number of models of each size, if there is no hierarchy.
func (f *Family) countUnions() []float64 {
	widths := map[int]int{}
	for _, g := range f.Groups {
		widths[len(g)]++
	}
	counts := zeroPolynomial(f.MaxSize)
	copy(counts[len(f.Forced):], countByWidths(widths, f.MaxSize-len(f.Forced)))
	copy(counts, zeroPolynomial(f.MinSize-1))
	return counts
}

// countByWidths returns the polynomial, up to a degree, for so many groups of each width.
func countByWidths(widths map[int]int, degree int) []float64 {
	product, lattice := []float64{0}, 0
	for _, width := range slices.Sorted(maps.Keys(widths)) {
		ways := make([]float64, min(widths[width], degree/width)+1)
		for taken := range ways {
			ways[taken] = logBinomial(widths[width], taken)
		}
		lattice = gcd(lattice, width)
		product = newFactorPair(product, ways, width).multiply(degree, lattice)
	}
	return product
}

func zeroPolynomial(degree int) []float64 { return slices.Repeat([]float64{math.Inf(-1)}, degree+1) }

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// logBinomial returns log C(n, k). For a large n the log of n! would swamp the result, so n!/(n−k)! comes from
// Stirling's series, in a form without cancellation.
func logBinomial(n, k int) float64 {
	if n < leastStirling {
		return combin.LogGeneralizedBinomial(float64(n), float64(k))
	}
	k = min(k, n-k)
	whole, part, rest := float64(n), float64(k), float64(n-k)
	logFactorial, _ := math.Lgamma(part + 1)
	return part*math.Log(rest) - (whole+0.5)*math.Log1p(-part/whole) - part - part/(12*whole*rest) - logFactorial
}

const (
	// leastStirling is the n from which the next term of Stirling's series is below 1e-13.
	leastStirling = 10000
	// negligible is the share of a sum below which the rest of its terms, which fall ever faster, are
	// lost in its rounding.
	negligible = 1e-18
	// leastTrusted is the sum below which terms may have underflowed.
	leastTrusted = 1e-200
)

// factorPair is a polynomial and the binomial Σ exp(ways[t])·x^(t·width), to be multiplied.
//
// Coefficient s of the product is the sum over t of the terms exp(before[s − t·width] + ways[t]). Summing all the terms
// is quadratic in the number of groups, but only the terms near the largest matter. With before replaced by its concave
// hull, the terms rise to one peak and fall again, and bound the true terms. So the sum starts at that peak, and goes
// each way until the bound is negligible.
type factorPair struct {
	before, hull, ways []float64
	width              int
	filled             []float64 // exp(before − hull), between 0 and 1
	hullFall, waysRise []float64 // exp(hull[i−width] − hull[i]) and exp(ways[t+1] − ways[t])
}

func newFactorPair(before, ways []float64, width int) factorPair {
	p := factorPair{before: before, hull: concaveHull(before), ways: ways, width: width}
	p.filled = make([]float64, len(p.hull))
	p.hullFall = make([]float64, len(p.hull))
	for i, height := range p.hull {
		p.filled[i] = math.Exp(before[i] - height)
		if i >= width {
			p.hullFall[i] = math.Exp(p.hull[i-width] - height)
		}
	}
	for t := range len(ways) - 1 {
		p.waysRise = append(p.waysRise, math.Exp(ways[t+1]-ways[t]))
	}
	return p
}

// concaveHull returns the least concave sequence above logs, up to their last finite entry. The first entry must be finite.
func concaveHull(logs []float64) []float64 {
	slope := func(a, b int) float64 { return (logs[b] - logs[a]) / float64(b-a) }
	var corners []int
	for i, x := range logs {
		if math.IsInf(x, -1) {
			continue
		}
		for n := len(corners); n > 1 && slope(corners[n-2], corners[n-1]) < slope(corners[n-1], i); n-- {
			corners = corners[:n-1]
		}
		corners = append(corners, i)
	}
	hull := []float64{logs[0]}
	for at, to := range corners[1:] {
		for i := corners[at] + 1; i <= to; i++ {
			hull = append(hull, logs[to]-slope(corners[at], to)*float64(to-i))
		}
	}
	return hull
}

// multiply returns the product up to a degree. Only multiples of lattice have a coefficient.
func (p factorPair) multiply(degree, lattice int) []float64 {
	product := zeroPolynomial(min(degree, len(p.hull)-1+(len(p.ways)-1)*p.width))
	for s := 0; s < len(product); s += lattice {
		first := max(0, s-len(p.hull)+p.width) / p.width
		last := min(len(p.ways)-1, s/p.width)
		if first <= last {
			product[s] = p.coefficient(s, first, last)
		}
	}
	return product
}

// coefficient returns the log of the sum of the terms of x^s, for t from first to last.
func (p factorPair) coefficient(s, first, last int) float64 {
	rise := func(t int) float64 { return p.hullFall[s-t*p.width] * p.waysRise[t] } // of the bound, from t to t+1
	peak := first + sort.Search(last-first, func(i int) bool { return rise(first+i) < 1 })
	sum := p.filled[s-peak*p.width]
	for t, bound := peak, 1.0; t < last && bound > negligible*sum; t++ {
		bound *= rise(t)
		sum += bound * p.filled[s-(t+1)*p.width]
	}
	for t, bound := peak-1, 1.0; t >= first && bound > negligible*sum; t-- {
		bound *= 1 / rise(t)
		sum += bound * p.filled[s-t*p.width]
	}
	if sum > leastTrusted {
		return p.hull[s-peak*p.width] + p.ways[peak] + math.Log(sum)
	}
	var terms []float64
	for t := first; t <= last; t++ {
		terms = append(terms, p.before[s-t*p.width]+p.ways[t])
	}
	return floats.LogSumExp(terms)
}
