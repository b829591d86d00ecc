// Package search selects a model from a [Family].
//
// [Exact] proves which model is best. [Forward], [Backward] and [Stepwise] are
// greedy: they are quick on any family, and update one factorisation as they go.
// [Auto] tries a proof, and without one takes the best of all three.
// [Sweep] goes through a whole family, and [Average] averages over it.
// Every score in a [Result] comes from [kernel.Problem.Score], and so has its accuracy;
// where a search's own arithmetic cannot tell two models apart, it has
// them refitted before it chooses.
package search
