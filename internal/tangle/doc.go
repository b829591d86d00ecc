// Package tangle settles awkward columns, and leaves the engines a well-conditioned problem.
//
// The engines work on the Gram matrix, which has half the digits of the columns. Half the digits are not enough where
// some columns nearly or exactly depend on others: a twin, a total, a full set of indicators, nested factors, high
// powers. Nor are they enough where the response nearly depends on some columns, as in an almost exact fit. Each
// dependence involves only a few groups, which are called tangled.
//
// So an engine decides the tangled groups first, in a tree of [Node]s. A node takes a group by orthogonalising the
// columns themselves, which keeps all their digits, and judges the rank as it goes. What is then left of the open
// columns and of y is scaled to unit norm, and only then multiplied out. That matrix is the node's [Complement]. The
// complement's accuracy is proven for that node alone, and the engine goes on from the complement at full speed.
//
// Every RSS here is a fraction of the total sum of squares.
package tangle
