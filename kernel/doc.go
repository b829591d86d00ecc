// Package kernel scores candidate linear models in bulk.
//
// [New] reduces the data once, after which no cost depends on the number of rows.
// [Problem.Score] then gives the residual sum of squares and the rank of any
// number of models, a [Ranking] keeps the best under a [Criterion], and
// [Problem.Fit] gives one model's coefficients. An [Accumulator] reduces data that
// does not fit in memory, [FromCovariance] starts from summaries, and [Problem.ForResponse]
// reuses a reduction.
//
// Every RSS is within 1e-9 of exact, relatively, or as good as a Householder QR of that model's own centred columns. An
// RSS is never negative or NaN, and does not depend on the number of workers. A column is dependent (collinear) when
// its residual on the model's other columns is under 1e-13 of its uncentred norm. A model with dependent columns gets
// its true RSS and a lower rank.
//
// The build tag openblas adds the OpenBLAS backend, which by default takes only the operations that it does faster; see
// [WithBackend]. The tag purego leaves out all assembly.
package kernel
