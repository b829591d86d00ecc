package search

import (
	"context"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/kernel"
)

// Sweep goes through every model of the family, at about a nanosecond each, and returns what
// [Exact] would. It prunes nothing, so its time is known beforehand, and a family of more than 2⁶²
// models is an error. If the context ends first, it returns the best so far and no error.
func Sweep(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	return SweepShard(ctx, p, f, o, 0, 1)
}

// SweepShard cuts the family into shards of about equal work, and sweeps the shard with the given number, from 0. The
// shards are disjoint, cover the family, and are the same on any machine. They differ from the shards of
// [Family.Models]. Merge the results' Models with [NewRanking].
//
// Optimal means that the shard was finished, and that Selected is the shard's best model. A shard says nothing of the
// rest of the family, so with several shards Bound is −Inf. A shard of a small family may be empty: its Result has no
// Models, is not Optimal, and has NaN for the RSS and the Value of Selected.
func SweepShard(ctx context.Context, p *kernel.Problem, f *Family, o Options, shard, shards int) (Result, error) {
	return run(ctx, p, f, o, func(j board.Job) (board.Outcome, error) { return sweep.Search(j, shard, shards) })
}
