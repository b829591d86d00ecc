package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// job is what every step knows. Beam sends it to the workers as JSON.
type job struct {
	Design        design.Design
	Width         int // of a shard's header
	Rules         design.Rules
	Criterion     kernel.Criterion
	Keep, Shards  int
	MaxMemory     float64
	Save, Ranking string
}

// pipeline is: files → reductions → one reduction; shards → their best → the best.
// Reductions travel in their stored form, and scored models as JSON.
func (j job) pipeline(paths []string) *beam.Pipeline {
	p, s := beam.NewPipelineWithRoot()
	parts := beam.ParDo(s.Scope("reduce"), &reduceFn{j}, beam.Reshuffle(s, beam.CreateList(s, paths)))
	data := beam.SideInput{Input: beam.Combine(s.Scope("merge"), mergeReductions, parts)}
	shards := beam.Reshuffle(s, beam.CreateList(s, dense.Sequence(j.Shards)))
	best := beam.ParDo(s.Scope("score"), &scoreFn{Job: j}, shards, data)
	beam.ParDo0(s.Scope("write"), &writeFn{j}, data.Input, beam.SideInput{Input: best})
	return p
}

func init() {
	register.DoFn2x2[context.Context, string, []byte, error](&reduceFn{})
	register.Function2x2(mergeReductions)
	register.DoFn3x2[context.Context, int, []byte, []byte, error](&scoreFn{})
	register.DoFn3x1[context.Context, []byte, func(*[]byte) bool, error](&writeFn{})
	register.Iter1[[]byte]()
}

type reduceFn struct{ Job job }

func (fn *reduceFn) ProcessElement(ctx context.Context, path string) ([]byte, error) {
	r, err := design.NewReduction(fn.Job.Design, kernel.WithWorkers(1))
	if err != nil {
		return nil, err
	}
	err = withTable(ctx, path, r.Response, func(f *table.File) error {
		if len(f.Names) != fn.Job.Width {
			return fmt.Errorf("%s: its header has %d columns, and that of the first file %d", path, len(f.Names), fn.Job.Width)
		}
		return r.Add(ctx, f, fn.Job.MaxMemory*(1<<30))
	})
	if err != nil {
		return nil, err
	}
	return r.Encode()
}

// mergeReductions is the combiner. No bytes stand for no rows.
func mergeReductions(a, b []byte) ([]byte, error) {
	if len(a) == 0 || len(b) == 0 {
		return append(a, b...), nil
	}
	first, errFirst := design.DecodeReduction(a)
	second, err := design.DecodeReduction(b)
	if err = errors.Join(errFirst, err); err == nil {
		err = first.Merge(second)
	}
	if err != nil {
		return nil, err
	}
	return first.Encode()
}

// loaded is the reduced data on a worker.
type loaded struct {
	*design.Reduction
	problem *kernel.Problem
	family  *search.Family
	pool    []int
}

func (j job) load(data []byte) (l *loaded, err error) {
	l = new(loaded)
	if l.Reduction, err = design.DecodeReduction(data); err != nil {
		return nil, err
	}
	if l.problem, err = l.Problem(); err != nil {
		return nil, err
	}
	l.family, l.pool, err = l.Family(j.Rules)
	return l, err
}

// scored is a kernel.Candidate without its value, which JSON may not hold.
type scored struct {
	Model kernel.Model
	Score kernel.Score
}

type scoreFn struct {
	Job  job
	data *loaded
}

func (fn *scoreFn) ProcessElement(ctx context.Context, shard int, data []byte) (_ []byte, err error) {
	if fn.data == nil {
		if fn.data, err = fn.Job.load(data); err != nil {
			return nil, err
		}
	}
	ranking, errRanking := fn.data.problem.NewRanking(fn.Job.Criterion, fn.Job.Keep)
	models, err := fn.data.family.Models(shard, fn.Job.Shards)
	if err = errors.Join(errRanking, err); err == nil {
		err = ranking.Score(ctx, models)
	}
	if err != nil {
		return nil, err
	}
	var best []scored
	for _, c := range ranking.Best() {
		best = append(best, scored{c.Model, c.Score})
	}
	return json.Marshal(best)
}

type writeFn struct{ Job job }

func (fn *writeFn) ProcessElement(ctx context.Context, data []byte, shards func(*[]byte) bool) error {
	l, err := fn.Job.load(data)
	if err != nil {
		return err
	}
	if l.Dropped > 0 {
		log.Warn(ctx, l.DroppedNote())
	}
	best, err := fn.merge(l.problem, shards)
	if err != nil {
		return err
	}
	fit, err := l.problem.Fit(ctx, best[0].Model)
	if err != nil {
		return err
	}
	model, err := l.Model(l.problem, fit, l.family, l.pool).Encode()
	var lines []byte
	entry := design.Entries(l.problem, fn.Job.Criterion)
	for _, c := range best {
		line, errLine := json.Marshal(entry(c.Model, c.Score))
		lines, err = append(append(lines, line...), '\n'), errors.Join(err, errLine)
	}
	if err == nil && fn.Job.Ranking != "" {
		err = writeFile(ctx, fn.Job.Ranking, lines)
	}
	if err != nil {
		return err
	}
	return writeFile(ctx, fn.Job.Save, model)
}

// merge returns the best of the shards' best, of which there is at least one.
func (fn *writeFn) merge(p *kernel.Problem, shards func(*[]byte) bool) ([]kernel.Candidate, error) {
	ranking, err := p.NewRanking(fn.Job.Criterion, fn.Job.Keep)
	for shard := []byte(nil); err == nil && shards(&shard); {
		var best []scored
		err = json.Unmarshal(shard, &best)
		for _, c := range best {
			ranking.Add(c.Model, c.Score)
		}
	}
	if err != nil {
		return nil, err
	}
	if best := ranking.Best(); len(best) > 0 {
		return best, nil
	}
	return nil, errors.New("there are too few rows for any of the models to have a criterion")
}
