package search

import (
	"context"
	"math"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/kernel"
)

// Forward starts from the forced columns, and adds the group that lowers the RSS most per column of the group. If all
// groups are equally wide, that is the group that lowers the RSS most. Ties go to the earliest group. A group that adds
// no rank is never added. The path ends at the size limit, at a perfect fit, or at rank n−2. It works for p > n. Under
// a hierarchy a group comes with the parents that it lacks, so that an interaction is found even if its main effects do
// nothing alone.
func Forward(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	return walk(ctx, p, f, o, greedy.Forward)
}

// Backward starts from all columns, and drops the group that raises the RSS least per column of the group, until only
// the forced columns are left. If all groups are equally wide, that is the search of the paper's section 5. Ties drop
// the latest group. Models above the size limit are passed through and not reported. The error wraps [ErrSaturated] if
// the model with all columns has rank n−1 or more. Under a hierarchy a parent stays until its children have left.
func Backward(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	return walk(ctx, p, f, o, greedy.Backward)
}

// Stepwise starts from o.Start, and adds or drops the group that improves the criterion most. When no addition or drop
// improves it, the search swaps one group for another. It ends at a model that no addition, drop or swap improves. Ties
// go to dropping, then to stopping. Under a hierarchy it adds as [Forward] does, drops as [Backward] does, and swaps a
// group in only if the group's parents are in the model and stay there.
func Stepwise(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	return walk(ctx, p, f, o, greedy.Stepwise)
}

func walk(ctx context.Context, p *kernel.Problem, f *Family, o Options, method greedy.Method) (Result, error) {
	size := math.MaxInt
	if method == greedy.Forward && f != nil && o.Criterion != kernel.Cp {
		size = f.pool.MaxSize
	}
	return runFor(ctx, p, f, o, size, func(j board.Job) (board.Outcome, error) {
		if j.Family.List != nil {
			return board.Outcome{}, family.Error(string(method) + " search needs groups to add and drop; use exact search on a list")
		}
		return greedy.Search(j, method, o.Start)
	})
}
