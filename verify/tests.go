package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
)

// outcome is a test's result. Its p-value is valid in finite samples: exact, or from a
// tail inequality. An approximation could be far off at the one-in-100,000 level.
type outcome struct {
	test         string
	statistic, p float64
}

// uniform is the Kolmogorov–Smirnov test, with the bound of Dvoretzky, Kiefer, Wolfowitz
// and Massart.
func uniform(u []float64) outcome {
	n, d := float64(len(u)), 0.0
	for i, x := range slices.Sorted(slices.Values(u)) {
		d = max(d, x-float64(i)/n, float64(i+1)/n-x)
	}
	return outcome{"Kolmogorov-Smirnov", d, 2 * math.Exp(-2*n*d*d)}
}

// chiSquareCDF is NaN, and does not panic, for what no chi-square variable can be.
func chiSquareCDF(df, x float64) float64 {
	if !(x >= 0 && x <= math.MaxFloat64) {
		return math.NaN()
	}
	return mathext.GammaIncReg(df/2, x/2)
}

// chiSquareMean tests that sum is chi-square. The statistic is the sum over its expected value.
func chiSquareMean(df, sum float64) outcome {
	p := chiSquareCDF(df, sum)
	return outcome{"mean over expected", sum / df, 2 * min(p, 1-p)}
}

// centred tests that values, symmetric about their mean, have mean zero. Given their
// sizes their signs are fair coins, so Hoeffding's inequality holds without any moments.
func centred(values []float64) outcome {
	t := floats.Sum(values) / floats.Norm(values, 2)
	return outcome{"self-normalised mean", t, 2 * math.Exp(-t*t/2)}
}

// unitMean tests that positive values have mean 1, by Bernstein's inequality. variance is the variance of their sum.
// The values are all below most, except with probability beyond.
func unitMean(values []float64, variance, most, beyond float64) outcome {
	gap := math.Abs(floats.Sum(values) - float64(len(values)))
	return outcome{"mean over expected", stat.Mean(values, nil), 2*math.Exp(-gap*gap/(2*variance+2*most*gap/3)) + beyond}
}

// above returns the number of values above limit, where NaN counts.
func above(values []float64, limit float64) int {
	return floats.Count(func(x float64) bool { return !(x <= limit) }, values)
}

// below returns the number of values below limit, where NaN counts.
func below(values []float64, limit float64) int {
	return floats.Count(func(x float64) bool { return !(x >= limit) }, values)
}

// binomialTail returns the chance of count or more events in n trials.
func binomialTail(count, n int, rate float64) float64 {
	if count <= 0 {
		return 1
	}
	return mathext.RegIncBeta(float64(count), float64(n-count+1), rate)
}

// rateAtMost is the exact binomial test that events have at most the given rate.
func rateAtMost(count, n int, rate float64) outcome {
	return outcome{"frequency, one-sided", float64(count) / float64(n), binomialTail(count, n, rate)}
}

// rateIs is the two-sided form.
func rateIs(count, n int, rate float64) outcome {
	return outcome{"frequency, two-sided", float64(count) / float64(n), 2 * min(binomialTail(count, n, rate), binomialTail(n-count, n, 1-rate))}
}

func median(values []float64) float64 {
	sorted, n := slices.Sorted(slices.Values(values)), len(values)
	return (sorted[(n-1)/2] + sorted[n/2]) / 2
}

// medianWithin is the sign test that the median is in [low, high].
func medianWithin(values []float64, low, high float64) outcome {
	return outcome{"median, sign test", median(values), 2 * binomialTail(max(below(values, low), above(values, high)), len(values), 0.5)}
}
