package coverage

import (
	"math"
	"sync"
)

// Multiplier returns the least c for which the interval falls short of level with probability exp(logRisk), or +Inf if
// c overflows a float64. It takes about a millisecond.
func (l Law) Multiplier(level, logRisk float64) float64 {
	return remembered(question{Law: l, kind: askMultiplier, level: level, logRisk: logRisk}, func() float64 {
		// c runs from tiny to astronomical, and for one side can be negative.
		q := Quantile(level, l.oneSided)
		multiplier, start := math.Exp, math.Log(q)
		if l.oneSided {
			multiplier = math.Sinh
			start = math.Asinh(q)
		}
		const reach = 700
		x := solve(func(x float64) float64 { return excess(logRisk, l.LogShortfall(multiplier(x), level)) }, start, l.spread(logRisk), reach)
		if !(x < reach) {
			return math.Inf(1)
		}
		return multiplier(x)
	})
}

// LeastMultiplier is a lower bound on the two-sided Multiplier, at a small part of its cost. The interval falls short
// if c·T < q. The density of log T is log-concave, so over any range the density is at least the lesser of its values
// at the two ends.
func (l Law) LeastMultiplier(level, logRisk float64) float64 {
	return remembered(question{Law: l, kind: askLeastMultiplier, level: level, logRisk: logRisk}, func() float64 {
		step := l.width() / math.Sqrt(1-2*logRisk)
		enough := func(t float64) bool { return l.logDensity(t)+math.Log(step) >= logRisk }
		low, high := -l.spread(logRisk), 0.0
		if !enough(high) || !enough(step) {
			return 0
		}
		for ; enough(low); low *= 2 {
			high = low
		}
		for high-low > step/2 {
			if middle := (low + high) / 2; enough(middle) {
				high = middle
			} else {
				low = middle
			}
		}
		return Quantile(level, false) * math.Exp(-high-step)
	})
}

// Guaranteed returns the coverage that the multiplier c reaches, except with probability exp(logRisk), searching from
// level. A coverage below 1e-9 is returned as 0.
func (l Law) Guaranteed(c, level, logRisk float64) float64 {
	return remembered(question{Law: l, kind: askGuaranteed, multiplier: c, level: level, logRisk: logRisk}, func() float64 {
		const reach = 6
		start := min(max(Quantile(level, true), -reach), reach)
		x := solve(func(x float64) float64 { return -excess(logRisk, l.LogShortfall(c, NormalCDF(x))) }, start, l.spread(logRisk), reach)
		if x <= -reach {
			return 0
		}
		return NormalCDF(x)
	})
}

// excess is positive if a log-probability is below logRisk. Tails are roughly
// Gaussian, so on this scale it is nearly linear in what is solved for.
func excess(logRisk, logProbability float64) float64 {
	return math.Sqrt(max(0, -logProbability)) - math.Sqrt(-logRisk)
}

// question is all that an answer depends on.
type question struct {
	Law
	kind                       int
	multiplier, level, logRisk float64
}

// The kinds of question.
const (
	askMultiplier = iota
	askLeastMultiplier
	askGuaranteed
)

// mostAnswers bounds the memory of answers, at about 3 MB.
const mostAnswers = 1 << 14

var answers struct {
	sync.Mutex
	known map[question]float64
}

// remembered returns the answer to a question, and computes it only the first time. A search, or a loop of fits, asks
// the same questions again and again.
func remembered(q question, compute func() float64) float64 {
	answers.Lock()
	answer, known := answers.known[q]
	answers.Unlock()
	if known {
		return answer
	}
	answer = compute()
	answers.Lock()
	defer answers.Unlock()
	if len(answers.known)%mostAnswers == 0 {
		answers.known = map[question]float64{}
	}
	answers.known[q] = answer
	return answer
}
