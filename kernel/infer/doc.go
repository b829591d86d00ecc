// Package infer says how well a selected model will predict, after Leeb,
// "Conditional predictive inference post model selection" (2009).
//
// Coverage here is conditional: the chance that an interval holds a new response, given the training sample.
// [Estimate.Plugin] is the paper's interval, whose coverage is close to its level when the pool of models is small for
// the sample. [Estimate.GuaranteedCoverage] says how close, and [Estimate.Certified] is widened until its coverage
// reaches the level under any way of selecting. A [Bound] is one of the paper's own, looser, guarantees.
//
// The guarantees assume independent, identically distributed and jointly Gaussian rows,
// an intercept and no weights. No model needs to be correct. [HeldOut] assumes only
// independent, identically distributed rows, of which some were set aside.
//
// A risk is the chance, over training samples, that a guarantee fails. Functions take a risk as its natural logarithm.
// For a family f and an overall risk γ, a model of size s has the log-risk math.Log(γ) + f.LogShare(s), where f is the
// whole pool that the search could have reached.
package infer
