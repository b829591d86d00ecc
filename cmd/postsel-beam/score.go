package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

type numberFn struct{ Job job }

func (fn *numberFn) ProcessElement(ctx context.Context, _ []byte, emit func(int)) error {
	if err := fn.Job.checkOnWorker(ctx); err != nil {
		return err
	}
	for shard := range fn.Job.Shards {
		emit(shard)
	}
	return nil
}

// loaded is the reduced data on a worker.
type loaded struct {
	*design.Reduction
	problem *kernel.Problem
	family  *search.Family
	pool    []int
}

func (j job) load(data part) (l *loaded, err error) {
	if data.Files != j.Files {
		return nil, fmt.Errorf("the runner delivered %d of the %d files", data.Files, j.Files)
	}
	l = new(loaded)
	if l.Reduction, err = design.DecodeReduction(data.Reduction); err != nil {
		return nil, err
	}
	if l.problem, err = l.Problem(); err != nil {
		return nil, err
	}
	if l.family, l.pool, err = l.Family(j.Rules); err == nil && j.Pool > 0 {
		rows, _ := l.problem.Dims()
		l.family, err = l.family.Screened(j.Pool, rows)
	}
	return l, err
}

func (j job) options() search.Options {
	return search.Options{Criterion: j.Criterion, Level: j.Level, Risk: j.Risk, Keep: j.Keep, Overall: true}
}

// scored is the best of a shard. Its models have no values, which JSON may not hold.
type scored struct {
	Shard     int
	Criterion kernel.Criterion
	Models    []kernel.Model
	Scores    []kernel.Score
}

type scoreFn struct {
	Job  job
	data *loaded
}

func (fn *scoreFn) ProcessElement(ctx context.Context, shard int, data part) (_ []byte, err error) {
	if fn.data == nil {
		if fn.data, err = fn.Job.load(data); err != nil {
			return nil, err
		}
	}
	result, err := search.SweepShard(ctx, fn.data.problem, fn.data.family, fn.Job.options(), shard, fn.Job.Shards)
	if err != nil || result.Interrupted {
		return nil, cmp.Or(err, ctx.Err())
	}
	best := scored{Shard: shard, Criterion: result.Criterion}
	for _, c := range result.Models {
		best.Models, best.Scores = append(best.Models, c.Model), append(best.Scores, c.Score)
	}
	return json.Marshal(best)
}

type writeFn struct{ Job job }

func (fn *writeFn) ProcessElement(ctx context.Context, data part, shards func(*[]byte) bool) error {
	l, err := fn.Job.load(data)
	if err != nil {
		return err
	}
	if l.Dropped > 0 {
		log.Warn(ctx, l.DroppedNote())
	}
	best, criterion, err := fn.merge(l, shards)
	if err != nil {
		return err
	}
	if fn.Job.Criterion == "" && criterion != kernel.Rho2 {
		log.Warnf(ctx, "with so many candidates for so few rows, the criterion is %s; --criterion rho2 insists", criterion)
	}
	fit, err := l.problem.Fit(ctx, best[0].Model)
	if err != nil {
		return err
	}
	model, err := l.Model(ctx, l.problem, fit, l.family.LogShare(len(fit.Model)), l.pool)
	stored, errEncode := model.Encode()
	var lines []byte
	entry := design.Entries(l.problem, criterion)
	for _, c := range best {
		line, errLine := json.Marshal(entry(c))
		lines, err = append(append(lines, line...), '\n'), errors.Join(err, errLine)
	}
	if err = errors.Join(err, errEncode); err == nil && fn.Job.Ranking != "" {
		err = writeFile(ctx, fn.Job.Ranking, lines)
	}
	if err != nil {
		return err
	}
	return writeFile(ctx, fn.Job.Save, stored)
}

// merge returns the best of the shards' best, of which there is at least one.
func (fn *writeFn) merge(l *loaded, shards func(*[]byte) bool) (_ []kernel.Candidate, criterion kernel.Criterion, err error) {
	ranking, err := search.NewRanking(l.problem, l.family, fn.Job.options())
	seen := map[int]bool{}
	for shard := []byte(nil); err == nil && shards(&shard); {
		var best scored
		err = json.Unmarshal(shard, &best)
		for i, model := range best.Models {
			ranking.Add(model, best.Scores[i])
		}
		seen[best.Shard], criterion = true, best.Criterion
	}
	switch {
	case err != nil:
		return nil, "", err
	case len(seen) != fn.Job.Shards:
		return nil, "", fmt.Errorf("the runner delivered %d of the %d shards", len(seen), fn.Job.Shards)
	case len(ranking.Best()) == 0:
		return nil, "", errors.New("there are too few rows for any of the models to have a criterion")
	}
	return ranking.Best(), criterion, nil
}
