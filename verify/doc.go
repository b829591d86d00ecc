// Package verify holds a least-squares implementation to the laws of Leeb,
// "Conditional predictive inference post model selection" (2009).
//
// [Run] draws samples from Gaussian processes with known truth, has an [Implementation] score and fit them, and tests
// what comes back against the exact distributions. Every p-value is exact or conservative in finite samples, and a
// check fails only below 0.001 divided by the number of checks. So a right implementation fails a run with probability
// at most 0.001, whatever the seed.
//
// A [Process] is also of use by itself, for simulations that need the true prediction
// error or coverage of a fit.
package verify
