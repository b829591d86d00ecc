// Package search selects a model from a [Family].
//
// [Exact] proves which model is best. [Forward], [Backward] and [Stepwise] are greedy: they are quick on any family,
// and update one factorisation as they go. [Auto] tries a proof, and without one takes the best model of the three
// greedy searches. [Sweep] goes through a whole family, and [Average] averages over it. Every score in a [Result] comes
// from [kernel.Problem.Score], and so has the kernel's accuracy. Where a search's own arithmetic cannot tell two models
// apart, the search has both models refitted before it chooses.
package search
