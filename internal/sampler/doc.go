// Package sampler averages over a family that is too large to go through, by sampling its models.
//
// # Method
//
// It is the weighted tempered Gibbs sampler of Zanella and Roberts (2019). At each step a chain scores all its
// neighbours, which are the models with one group more or less. That gives each group its chance c of being in, given
// the others. The chain then flips one group, at a rate of (c + ε) over the chance of its present state. It never
// stays where it is, and so passes through poor models, as between two correlated columns. Each step has a weight,
// one over the sum of the rates, which undoes that.
//
// Two more moves keep the same law. A swap puts another column in a member's place, and a jump goes from one of the
// pilot's best models to another; swap.go and landmark.go have the details. A chain draws among all its moves by their
// rates, and their sum counts in the weight.
//
// An inclusion is the weighted mean of c, which varies far less than the state does. The coefficients are the weighted
// mean of the visited models' own, so that their errors cancel among correlated columns.
//
// A fixed number of chains run, whatever the workers. They start far apart, and their spread gives the standard errors
// of the inclusions. A pilot lets them forget their starts, estimates g if that is wanted, and decides whether swaps pay.
//
// # Arithmetic
//
// A chain keeps an orthonormal basis of its model. Adding a column is one step of Gram–Schmidt, and dropping one is a
// row of Givens rotations. Each direction is a long vector with all that the chain needs of it, so one call of the
// vector code updates everything; see layout. Every RSS here is a fraction of the total sum of squares.
//
// Those updates gather rounding errors, so they never decide that a column is dependent: relation.go proves that from the
// data's own columns, once for each relation. A dependent column then costs a step next to nothing.
//
// # Workers
//
// The chains run in rounds. Where the Gram matrix is too large to keep, a round ends once each chain needs a row that
// is not in the cache, and one pass over the data then serves them all. The cache changes only between rounds, so the
// result does not depend on the workers.
package sampler
