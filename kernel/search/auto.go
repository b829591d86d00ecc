package search

import (
	"context"

	"github.com/postsel/postsel/internal/auto"
	"github.com/postsel/postsel/kernel"
)

// Auto first tries to prove which model is best, within a budget of work. It runs [Exact] for the best model of each
// size, or failing that for the best model overall. The budget grows with the data, from about a tenth to half a second
// of one core. A family that is a list is always scored whole.
//
// Without a proof, Auto runs [Forward], [Backward] and [Stepwise], takes the best model that those searches or the
// attempts at a proof have found, and improves that model by stepwise search. So none of those searches selects a
// better model, with two exceptions:
//
//   - With nearly as many columns as rows, or more, [kernel.EBIC] can be least for a model that fits the noise. Auto then
//     passes over a model with more than ten columns beyond the best so far, if chance alone explains its better fit.
//   - With more columns than rows, Auto skips a forward or backward path of over a billion products. A forward path takes
//     rows × columns for each step, and a backward path rows × columns².
//
// With more columns than rows, or under a criterion that penalises the number of candidates, Auto runs one more search.
// That search goes forward until larger sizes have plainly lost, and then swaps columns while swapping helps. With up
// to a few thousand columns, Auto repeats that search from a path that adds the best pair of columns at each step.
//
// The result names the search that found the selected model. No choice depends on the machine's speed or its workers.
func Auto(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	return run(ctx, p, f, o, auto.Search)
}
