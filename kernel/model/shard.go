package model

import (
	"cmp"
	"context"
	"fmt"

	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// A Shard is the best models of one part of a family. It can travel as JSON.
type Shard struct {
	Number, Of int // from 0, and in all
	Criterion  kernel.Criterion
	Models     []kernel.Model
	Scores     []kernel.Score
}

// shardOptions are those of every step of a selection by shards.
func shardOptions(o Options) Options {
	o.NBest = cmp.Or(o.NBest, usualNBest)
	o.Overall = true
	return o
}

// CheckShards finds what it can that would fail a selection by so many shards. It needs only d's columns,
// so a cluster can ask before it reads a row.
func (d *Data) CheckShards(ctx context.Context, o Options, shards int) error {
	o.Pool = 0 // which needs the rows
	j, err := startJob(ctx, d, shardOptions(o))
	if err != nil {
		return err
	}
	c, err := j.candidates(ctx, o.MaxSize)
	if err != nil {
		return err
	}
	_, err = c.family.Models(0, shards)
	return cmp.Or(err, j.checkKept(c.family, true))
}

// shardJob returns the job and the family of one step.
func (d *Data) shardJob(ctx context.Context, o Options) (*job, candidates, error) {
	j, err := newJob(ctx, d, shardOptions(o))
	if err != nil {
		return nil, candidates{}, err
	}
	c, err := j.candidates(ctx, o.MaxSize)
	return j, c, err
}

// SweepShard goes through every model of one part of the family, and returns the best Options.NBest. The
// parts are disjoint and cover the family, on any machines that have the same data and options.
func (d *Data) SweepShard(ctx context.Context, o Options, number, of int) (Shard, error) {
	j, c, err := d.shardJob(ctx, o)
	if err != nil {
		return Shard{}, err
	}
	result, err := search.SweepShard(ctx, j.problem, c.family, j.searchOptions(), number, of)
	if err != nil || result.Interrupted {
		return Shard{}, cmp.Or(j.explain(err, c.family), ctx.Err())
	}
	shard := Shard{Number: number, Of: of, Criterion: result.Criterion}
	for _, best := range result.Models {
		shard.Models = append(shard.Models, best.Model)
		shard.Scores = append(shard.Scores, best.Score)
	}
	return shard, nil
}

// MergeShards is [Select] from the results of all shards, in any order. It is an error if one is missing.
func (d *Data) MergeShards(ctx context.Context, o Options, shards []Shard) (*Model, error) {
	j, c, err := d.shardJob(ctx, o)
	if err != nil {
		return nil, err
	}
	ranking, err := search.NewRanking(j.problem, c.family, j.searchOptions())
	if err != nil {
		return nil, err
	}
	seen := map[int]bool{}
	for _, shard := range shards {
		sameJob := shard.Of == shards[0].Of && shard.Criterion == shards[0].Criterion && (o.Criterion == "" || o.Criterion == shard.Criterion)
		if !sameJob || shard.Number < 0 || shard.Number >= shard.Of || len(shard.Models) != len(shard.Scores) {
			return nil, fmt.Errorf("%w: shard %d of %d is not of this job", kernel.ErrShape, shard.Number, shard.Of)
		}
		seen[shard.Number] = true
		for i, model := range shard.Models {
			ranking.Add(model, shard.Scores[i])
		}
	}
	best := ranking.Best()
	switch {
	case len(shards) == 0:
		return nil, fmt.Errorf("%w: there are no shards", kernel.ErrShape)
	case len(seen) != shards[0].Of:
		return nil, fmt.Errorf("%w: there are %d of the %d shards", kernel.ErrShape, len(seen), shards[0].Of)
	case ranking.Err() != nil:
		return nil, ranking.Err()
	case len(best) == 0:
		return nil, errNoCriterion
	}
	m, err := j.selected(ctx, c, search.Result{
		Method: "sweep", Criterion: shards[0].Criterion, Selected: best[0], Models: best, Listing: search.BestOverall, Optimal: true, Bound: best[0].Value,
	})
	if err != nil {
		return nil, err
	}
	return j.conclude(ctx, ctx, m, method{})
}
