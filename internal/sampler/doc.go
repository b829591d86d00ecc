// Package sampler averages over a family that is too large to go through, by sampling its models.
//
// # Method
//
// It is the weighted tempered Gibbs sampler of Zanella and Roberts (2019). At each step a chain scores all its
// neighbours, which are the models with one group more or less. That gives each group its chance c of being in the
// model, given the other groups. The chain then flips one group: it adds the group or drops it. Each group is drawn at
// the rate
//
//	(c + ε) / (the chance of the group's present state).
//
// So the chain never stays where it is, and passes through poor models, as it must between two correlated columns. Each
// step gets a weight of one over the sum of the rates, which undoes the preference for poor models.
//
// Two more kinds of move leave the sampled law as it is. A swap puts another column in the place of one of the model's
// columns, and a jump goes from one of the best models found early on to another; swap.go and landmark.go have the
// details. A chain draws among all its moves by their rates, and all those rates count in the step's weight.
//
// A group's inclusion probability is estimated by the weighted mean of c, which varies far less than the group's state
// does. The coefficients are the weighted mean of the visited models' own coefficients, so that their errors cancel
// among correlated columns.
//
// A fixed number of chains run, whatever the workers. They start far apart, and their spread gives the standard errors
// of the inclusions. The first stage of every chain is the pilot, or burn-in. It lets the chains forget their starts,
// estimates g if that is wanted, and decides whether swaps pay.
//
// # Arithmetic
//
// A chain keeps an orthonormal basis of its model's span, whose vectors are called directions. The model's independent
// columns are its members. Adding a column is one step of Gram–Schmidt, and dropping one is a row of Givens rotations.
// Each direction is stored as one long vector with all that the chain needs of it, so one call of the vector code
// updates everything; see layout. A column is plain if it is a group by itself, and the vector code scores all plain
// columns together. Every RSS here is a fraction of the total sum of squares.
//
// The updates gather rounding errors, so they never decide that a column is dependent: relation.go proves a dependence
// from the data's own columns, once for each relation. A dependent column then costs a step next to nothing.
//
// # Workers
//
// The chains run in rounds. Where the Gram matrix is too large to keep, a round ends once each chain needs a row that
// is not in the cache, and one pass over the data then serves them all. The cache changes only between rounds, so the
// result does not depend on the workers.
package sampler
