// Package greedy walks from model to model by the best step, and updates one factorisation as it goes.
//
// # Method
//
// A move adds a group, drops one, or swaps one for another. At each step a stepper lists the moves that are allowed,
// and gives a key that orders them: the change in RSS for each column, or the criterion. The factorisation estimates
// each move's RSS and rank, with a margin for its own rounding. Where margins overlap so that the best move is in
// doubt, the models of those moves are refitted from scratch. So the path is the one that exact arithmetic would take,
// and ties go to the move that is listed first. Score then gives the path its numbers.
//
// Under a hierarchy a group is added with the parents that the model lacks, and a parent stays while it has a child there.
//
// Backward search is the search of Leeb (2009), section 5. Every RSS here is a fraction of the total sum of squares.
//
// # Factorisations
//
// An inverseFit holds the inverse Gram matrix. It is the fastest way to drop columns, and needs independent columns, of
// which few are nearly dependent. A gramFit is the fastest way to add single columns, and needs well-conditioned data.
// A vectorFit holds a vector for each column, and takes any move on any data. On wide data a screen spares it most of
// those vectors.
//
// # Ownership
//
// One goroutine owns the stepper and its factorisation. Workers help with one loop at a time: they estimate
// different moves, each with scratch of its own, or update different vectors.
package greedy
