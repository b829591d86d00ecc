// Package sweep goes through every model of a family, to find the best or to average them all.
//
// # Method
//
// The groups are put in order, and decided from the last to the first: each is taken or left out. The groups that are
// taken so far are a prefix. A node is a prefix and the number of groups that are still undecided, and stands for all
// the models that they can make. A node's room is the number of columns that the size limit still allows. Taking a
// column is one step of a Cholesky factorisation, which all the node's models share. No result is ever more steps deep
// than its model has columns, so errors do not pile up, as they would along a Gray code that also takes columns out
// again.
//
// The Gram matrix is lowered: a bound on its error comes off its diagonal. Each RSS is then a lower bound on
// any data, and a model with dependent columns gives NaN. Either way a model that may matter is nominated to a
// sink, which scores it properly. A model's shortfall is how far its rank is below its size, and a sink has a
// limit on the RSS for each size and shortfall. Every RSS here is a fraction of the total sum of squares.
//
// # Routes
//
// A plan chooses one of three routes. The lanes put a prefix in each lane of a vector, and suit most unions of
// few groups. The scan runs the last column along the vectors, and suits small unions of many. The list hands
// the models to Score in batches.
//
// On data that is not Safe the lanes do not start from the Gram matrix. The tangled groups are decided first, and
// a settler takes each prefix by package tangle, which knows its rank and keeps its digits.
//
// A hierarchy is first cut into parts without a hierarchy.
//
// A column's position is its place in the plan's order, which is not its number in the problem. A column is
// plain if it is a group by itself, and neither constant nor so nearly constant that only QR can judge it.
//
// # Workers
//
// The caller's goroutine cuts the family into numbered tasks, and the workers take the tasks from a queue. That
// goroutine is one of the workers. The workers share the plan and the Gram matrix, which they only read, and the board
// or an average's ledger, which have locks.
package sweep
