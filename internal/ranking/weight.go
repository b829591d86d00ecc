package ranking

import "math"

// A criterion that is a Likelihood gives each model of an average the weight exp(−Value/2). With the RSS as a fraction
// of the total, the weight is in proportion to
//
//	exp(−(RankPenalty + SizePenalty)/2) · (RSS + Shift)^(−Power/2).
//
// Within one model, a coefficient then has the mean Shrinkage·b, for its least-squares value b, and the variance
// Shrinkage²·NoiseShare·(RSS + Shift)·h, for its diagonal entry h of the inverse Gram matrix.

// Prior is Zellner's g-prior on a model's coefficients, with a prior on the models.
type Prior struct {
	G float64
	// All sizes are equally likely, unless Independent is set. Then each column multiplies a model's chance by
	// exp(LogOdds).
	Independent bool
	LogOdds     float64
}

// WithG returns the criterion gprior for another g. Its value is −2 times the log of the model's Bayes factor against
// the empty model, plus the SizePenalty.
func (c Criterion) WithG(g float64) Criterion {
	c.Prior.G = g
	c.power = c.n - float64(c.base)
	c.shift = c.tss / g
	c.slope = nil
	base, forEach, empty := float64(c.base), math.Log1p(g), c.power*math.Log(c.tss+c.shift)
	c.offset = func(rank float64) float64 { return (rank-base)*forEach - empty }
	return c
}

// Power is the exponent of the shifted RSS in a weight, times −2.
func (c Criterion) Power() int { return int(c.power) }

// Shift is added to the RSS in a weight. It keeps a perfect fit's weight finite.
func (c Criterion) Shift() float64 { return c.shift / c.tss }

// RankPenalty is +Inf for a rank that has no value.
func (c Criterion) RankPenalty(rank int) float64 {
	if float64(rank) >= c.n-1 {
		return math.Inf(1)
	}
	return c.offset(float64(rank))
}

// SizePenalty is −2 times the log of a model's prior chance, up to a constant.
func (c Criterion) SizePenalty(size int) float64 {
	switch {
	case c.Name == gprior && c.Prior.Independent:
		return -2 * c.Prior.LogOdds * float64(size)
	case c.Name == gprior || c.Name == ebic:
		return 2 * c.Pool.LogCount(size)
	}
	return 0
}

// Shrinkage is g/(1+g), or 1 for least squares.
func (c Criterion) Shrinkage() float64 { return 1 / (1 + c.Shift()) }

// NoiseShare is one over the degrees of freedom of the noise.
func (c Criterion) NoiseShare(rank int) float64 {
	if c.Name == gprior {
		return 1 / max(1, c.power-2)
	}
	return 1 / (c.n - float64(rank))
}
