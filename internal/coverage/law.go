// Package coverage computes the exact law of an interval's coverage on Gaussian rows.
package coverage

import "math"

// Law is the exact law of an interval's conditional coverage, for a fixed
// model of rank k on n rows. By Proposition 2.1 these are independent:
//
//	Z = √n·ν/δ ~ N(0,1),  B = σ²/δ² ~ Beta((n−k+1)/2, (k−1)/2),  W = RSS/σ² ~ χ²(n−k).
//
// With T² = δ̂²/δ² = B·W·n/((n−k)(n−k+1)), the interval fit ± c·δ̂ covers Φ(Z/√n + cT) − Φ(Z/√n − cT). The integral
// over Z is a normal tail; that leaves an integral over log T, whose density is itself an integral of elementary
// functions.
type Law struct {
	oneSided    bool
	n           float64
	alpha, beta float64 // (n−k)/2 and (k−1)/2
	logScale    float64 // log(B·W/2) − log T²
	logConstant float64 // of the density
}

// NewLaw returns the law for 1 ≤ rank < rows−1.
func NewLaw(rows, rank int, oneSided bool) Law {
	n, df := float64(rows), float64(rows-rank)
	l := Law{oneSided: oneSided, n: n, alpha: df / 2, beta: float64(rank-1) / 2, logScale: math.Log((df + 1) / n)}
	// The terms of order α·log α are left out here and in logDensity, where they cancel.
	l.logConstant = math.Ln2 + 0.5*math.Log(l.alpha/(2*math.Pi)) - stirlingRest(l.alpha)
	if rank > 1 {
		a := l.alpha + 0.5
		logGamma, _ := math.Lgamma(l.beta)
		l.logConstant += (a-0.5)*math.Log1p(l.beta/a) + l.beta*(math.Log(a+l.beta)-1) + stirlingRest(a+l.beta) - stirlingRest(a) - logGamma
	}
	return l
}

// logDensity returns the log of the density of log T at t. With x = B·W/2, the density is a gamma density at x, times
// the integral over log s, s = (1−B)/B, of
//
//	s^β · (1+s)^(−β−½) · exp(−x·s).
func (l Law) logDensity(t float64) float64 {
	u := 2*t + l.logScale // log(x/α)
	sum := l.logConstant + l.alpha*(u-math.Expm1(u))
	if l.beta == 0 || math.IsInf(sum, -1) {
		return sum
	}
	logX := u + math.Log(l.alpha)
	x := math.Exp(logX)
	// The integrand is log-concave, and its mode solves x·s² + (x+½)·s = β.
	mode := 2 * l.beta / (x + 0.5 + math.Hypot(x+0.5, 2*math.Sqrt(x*l.beta)))
	width := 1 / math.Sqrt((l.beta+0.5)*mode/((1+mode)*(1+mode))+x*mode)
	at := func(s float64) float64 { return -l.beta*math.Log1p(1/s) - 0.5*math.Log1p(s) - x*s }
	// The trapezoidal rule converges geometrically on a smooth, log-concave integrand.
	step, peak, total := min(width, 0.6), at(mode), 1.0
	for _, ratio := range [2]float64{math.Exp(step), math.Exp(-step)} {
		for s, term := mode*ratio, 1.0; term > 1e-8; s *= ratio {
			term = math.Exp(at(s) - peak)
			total += term
		}
	}
	return sum + peak + math.Log(total*step)
}

// width is about the standard deviation of log T.
func (l Law) width() float64 { return 0.5 * math.Sqrt((1+l.beta/(l.alpha+l.beta))/l.alpha) }

// spread is about how far log T is from 0 at the given log-probability.
func (l Law) spread(logRisk float64) float64 {
	return l.width()*math.Sqrt(1-2*logRisk) - logRisk/(4*l.alpha)
}

// LogShortfall returns log P(coverage < level) for the multiplier c.
func (l Law) LogShortfall(c, level float64) float64 {
	root, q := math.Sqrt(l.n), Quantile(level, l.oneSided)
	if l.oneSided {
		logC := math.Log(math.Abs(c))
		// The interval falls short if Z/√n < q − cT. That event turns from likely to unlikely over a range that can be
		// far narrower than the density, so the integral is split there.
		f := func(t float64) float64 {
			return l.logDensity(t) + logNormalCDF(root*(q-math.Copysign(math.Exp(logC+t), c)))
		}
		edge := min(0, math.Log(max(q, 0)+1/root)-logC)
		if c <= 0 {
			edge = 0
		}
		scale := min(l.width(), 1/root)
		return logAdd(logHalfLine(func(x float64) float64 { return f(edge - x) }, scale), logHalfLine(func(x float64) float64 { return f(edge + x) }, scale))
	}
	// If log T is below this edge, the interval falls short even if it is centred.
	logC := math.Log(c)
	edge := math.Log(q) - logC
	short := logHalfLine(func(x float64) float64 { return l.logDensity(edge - x) }, l.width())
	// Above the edge, let μ be the offset at which cT just reaches the level. The interval falls short if |Z|/√n > μ,
	// and d(cT)/dμ = tanh(μ·cT).
	offCentre := logHalfLine(func(mu float64) float64 {
		reach := halfWidth(mu, q, level)
		return l.logDensity(math.Log(reach)-logC) + logNormalCDF(-root*mu) + math.Log(2*math.Tanh(mu*reach)/reach)
	}, 1/root)
	return logAdd(short, offCentre)
}

// halfWidth returns the h for which Φ(μ+h) − Φ(μ−h) = level, given q, which is h at μ = 0.
func halfWidth(mu, q, level float64) float64 {
	low, high := q, mu+q
	h := min(q*(1+mu*mu/2), (low+high)/2)
	for range 60 { // Newton's method, within a bracket
		miss := NormalCDF(mu-h) + NormalCDF(-mu-h) - (1 - level)
		if level < 0.5 {
			miss = level - (NormalCDF(h-mu) - NormalCDF(-h-mu))
		}
		if miss > 0 {
			low = h
		} else {
			high = h
		}
		step := miss * math.Sqrt(2*math.Pi) / (math.Exp(-(h-mu)*(h-mu)/2) + math.Exp(-(h+mu)*(h+mu)/2))
		if math.Abs(step) < 1e-8*h || miss == 0 {
			return h + step
		}
		h += step
		if !(h > low && h < high) {
			h = (low + high) / 2
		}
	}
	return h
}
