package model

import (
	"context"
	"fmt"

	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/kernel"
)

// A Shard is the best models of one part of a family. It can travel as JSON.
type Shard struct {
	Number, Of int // the shard's number from 0, and the number of shards
	Criterion  kernel.Criterion
	Models     []kernel.Model
	Scores     []kernel.Score
}

// CheckShards finds what it can that would fail a selection by so many shards. It needs only d's columns,
// so a cluster can ask before it reads a row.
func (d *Data) CheckShards(ctx context.Context, o Options, shards int) error {
	o, book, err := sharding.begin(o)
	if err != nil {
		return err
	}
	data, err := d.forJob(ctx, o)
	if err != nil {
		return publicError(err)
	}
	in := plan.Input{Shape: plan.NewShape(data.Terms(), 0), Options: o.forPlan(), Book: book}
	in.Options.Pool = 0 // which needs the rows
	in.Shape.Excluded, err = data.Terms().FindExcluded(o.Exclude)
	if err != nil {
		return publicError(err)
	}
	p, err := in.Shards(ctx)
	if err == nil {
		_, err = p.Candidates.Family.Models(0, shards)
	}
	return publicError(err)
}

// SweepShard goes through every model of one part of the family, and returns the best Options.NBest. The
// parts are disjoint and cover the family, on any machines that have the same data and options.
func (d *Data) SweepShard(ctx context.Context, o Options, number, of int) (Shard, error) {
	return runJob(ctx, sharding, d, o, func(j *job) (Shard, error) {
		p, err := j.fitter.Input.Shards(ctx)
		if err != nil {
			return Shard{}, err
		}
		best, err := j.fitter.SweepShard(ctx, p, number, of)
		if err != nil {
			return Shard{}, err
		}
		shard := Shard{Number: number, Of: of, Criterion: p.Options.Criterion}
		for _, c := range best {
			shard.Models = append(shard.Models, c.Model)
			shard.Scores = append(shard.Scores, c.Score)
		}
		return shard, nil
	})
}

// MergeShards is [Select] from the results of all shards, in any order. It is an error if a shard is missing.
func (d *Data) MergeShards(ctx context.Context, o Options, shards []Shard) (*Model, error) {
	return runJob(ctx, sharding, d, o, func(j *job) (*Model, error) {
		found, err := modelsOf(shards, o.Criterion)
		if err != nil {
			return nil, err
		}
		p, err := j.fitter.Input.Shards(ctx)
		if err != nil {
			return nil, err
		}
		p.Options.Criterion = shards[0].Criterion // each shard has kept only the models that are best by it
		f, err := j.fitter.SelectAmong(ctx, p, found)
		if err != nil {
			return nil, err
		}
		return j.concludeSelection(ctx, p, f)
	})
}

// modelsOf returns the models of some shards, if they are all the shards of one job. The criterion may be empty.
func modelsOf(shards []Shard, criterion kernel.Criterion) (found []kernel.Candidate, err error) {
	if len(shards) == 0 {
		return nil, fmt.Errorf("%w: there are no shards", kernel.ErrShape)
	}
	first := shards[0]
	seen := map[int]bool{}
	for _, shard := range shards {
		sameJob := shard.Of == first.Of && shard.Criterion == first.Criterion && (criterion == "" || criterion == shard.Criterion)
		if !sameJob || shard.Number < 0 || shard.Number >= shard.Of || len(shard.Models) != len(shard.Scores) {
			return nil, fmt.Errorf("%w: shard %d of %d is not of this job", kernel.ErrShape, shard.Number, shard.Of)
		}
		seen[shard.Number] = true
		for i, model := range shard.Models {
			found = append(found, kernel.Candidate{Model: model, Score: shard.Scores[i]})
		}
	}
	if len(seen) != first.Of {
		return nil, fmt.Errorf("%w: there are %d of the %d shards", kernel.ErrShape, len(seen), first.Of)
	}
	return found, nil
}
