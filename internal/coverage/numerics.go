package coverage

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
)

// NormalCDF is Φ.
func NormalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

// logNormalCDF stays finite far past where NormalCDF underflows.
func logNormalCDF(x float64) float64 {
	if x > -30 {
		return math.Log(NormalCDF(x))
	}
	r := 1 / (x * x)
	return -x*x/2 - math.Log(-x*math.Sqrt(2*math.Pi)) + math.Log1p(r*(-1+r*(3-15*r)))
}

// Quantile returns the q of a normal interval.
func Quantile(level float64, oneSided bool) float64 {
	if oneSided {
		return mathext.NormalQuantile(level)
	}
	return math.Sqrt2 * math.Erfinv(level)
}

// stirlingRest returns log Γ(x) − ((x−½)·log x − x + ½·log 2π).
func stirlingRest(x float64) float64 {
	if x > 1000 {
		return 1 / (12 * x)
	}
	logGamma, _ := math.Lgamma(x)
	return logGamma - ((x-0.5)*math.Log(x) - x + 0.5*math.Log(2*math.Pi))
}

func logAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if math.IsInf(b, -1) {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

const nodes = 20

var legendre = sync.OnceValues(func() (x, weight []float64) {
	x = make([]float64, nodes)
	weight = make([]float64, nodes)
	quad.Legendre{}.FixedLocations(x, weight, 0, 1)
	return x, weight
})

// logHalfLine returns the log of the integral of exp(f) over x > 0, for an f with one
// mode. scale is a guess at its width.
func logHalfLine(f func(x float64) float64, scale float64) float64 {
	// Walk out until f falls, so that the mode is between low and high.
	low, mode, high := 0.0, scale, 2*scale
	peak := f(mode)
	for next := f(high); next > peak; next = f(high) {
		low = mode
		mode = high
		peak = next
		high *= 2
	}
	// Close in until f is flat there. The mode need not be exact.
	for fLow, fHigh, steps := f(low), f(high), 0; !(max(math.Abs(fLow-peak), math.Abs(fHigh-peak)) < 1) && steps < 60; steps++ {
		if mode-low > high-mode {
			if x, v := (low+mode)/2, f((low+mode)/2); v >= peak {
				high, fHigh, mode, peak = mode, peak, x, v
			} else {
				low, fLow = x, v
			}
		} else if x, v := (mode+high)/2, f((mode+high)/2); v > peak {
			low, fLow, mode, peak = mode, peak, x, v
		} else {
			high, fHigh = x, v
		}
	}
	if math.IsInf(peak, -1) {
		return peak
	}
	x, weight := legendre()
	total := 0.0
	// Each side is covered by pieces that grow, until what is left is negligible.
	for _, sign := range [2]float64{-1, 1} {
		for from, length := mode, 6*(high-low); from > 0; length *= 3 {
			to := max(0, from+sign*length)
			for i := range x {
				total += math.Abs(to-from) * weight[i] * math.Exp(f(from+x[i]*(to-from))-peak)
			}
			from = to
			if !(f(to) > peak-20) {
				break
			}
		}
	}
	return peak + math.Log(total)
}

// solve returns the root of an increasing f, searching from start in steps that grow
// from step. If there is none within ±reach, it returns the nearer end.
func solve(f func(x float64) float64, start, step, reach float64) float64 {
	a, fa := start, f(start)
	b, fb := a, fa
	for step = -math.Copysign(step, fa); (fa < 0) == (fb < 0); step *= 2 {
		if b*step > 0 && math.Abs(b) >= reach {
			return b
		}
		a = b
		fa = fb
		b = min(max(b+step, -reach), reach)
		fb = f(b)
	}
	// The Illinois method.
	for steps := 0; steps < 100 && math.Abs(fb) > 1e-7 && math.Abs(b-a) > 1e-10; steps++ {
		x := b - fb*(b-a)/(fb-fa)
		if !((x-a)*(b-x) > 0) || steps%8 == 7 {
			x = (a + b) / 2
		}
		fx := f(x)
		if (fx < 0) == (fb < 0) {
			fa /= 2
		} else {
			a, fa = b, fb
		}
		b, fb = x, fx
	}
	return b
}
