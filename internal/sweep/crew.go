package sweep

import (
	"cmp"
	"context"
	"iter"
	"math"
	"sync/atomic"
	"time"

	"github.com/postsel/postsel/internal/batch"
	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/score"
)

// A sink takes one worker's nominations.
type sink interface {
	// limits returns, by size, the RSS above which a model with this shortfall of rank does not
	// matter. The slice holds until the version changes.
	limits(shortfall int) []float64
	version() int64
	take(ctx context.Context, model []int, limit float64) error
	// finish ends a task.
	finish(number int)
}

// worker is what the routes share.
type worker struct {
	tiler
	sink
	ctx   context.Context
	err   error
	work  float64 // since the context was last asked
	model []int
	q     factor.Pivoted
}

// nominate passes on w.model and some more columns, by position, unless bound rules that out.
// NaN rules out nothing.
func (w *worker) nominate(bound float64, shortfall int, more ...int) {
	size := len(w.model) + len(more)
	if !w.f.Has(size) || w.err != nil {
		return
	}
	if limit := w.limits(shortfall)[size]; !(bound > limit) {
		for _, at := range more {
			w.model = append(w.model, w.columns[at])
		}
		w.err, w.model = w.take(w.ctx, w.model, limit), w.model[:size-len(more)]
		w.spend(size+1, fitCost)
	}
}

// spend counts a·b multiply-adds, and now and then asks whether to go on.
func (w *worker) spend(a, b int) {
	if w.work += dense.Work(a, b, 1); w.work > pollWork {
		w.work, w.err = 0, cmp.Or(w.err, w.ctx.Err())
	}
}

// forced returns the positions of the forced columns.
func (p *plan) forced() []int { return dense.Sequence(len(p.columns))[p.start[len(p.groups)]:] }

// run sweeps a shard into a sink for each worker, and reports to the board.
func (p *plan) run(b *board.Board, shard, shards int, newSink func() sink) error {
	began, share := time.Now(), float64(p.models)/float64(shards)
	report := func(models uint64) {
		done := min(float64(models)/share, 0.999)
		left := min(float64(time.Since(began))*(1-done)/max(done, 1e-300), math.MaxInt64/2)
		b.Report(board.Progress{Done: done, Left: time.Duration(left), Bound: math.Inf(-1)})
	}
	if p.route == byList {
		return p.list(b.Ctx, shard, shards, newSink(), report)
	}
	if p.route == byLanes && shards == 1 {
		if err := p.reorder(b.Ctx); err != nil {
			return err
		}
	}
	g, err := newGram(b.Ctx, p)
	if err != nil {
		return err
	}
	began = time.Now()
	ctx, stop := context.WithCancelCause(b.Ctx)
	defer stop(nil)
	c := &crew{queue: make(chan task, queuedTasks*p.d.Workers), ended: make(chan error, p.d.Workers)}
	parallel.Team(1+p.d.Workers, func() { stop(nil) }, func(member int) {
		if member == 0 {
			err = c.lead(ctx, p.tasks(shard, shards), report)
			return
		}
		w := &worker{tiler: tiler{gram: g}, sink: newSink(), ctx: ctx}
		if err := c.serve(w); err != nil {
			stop(err)
		}
	})
	if err != nil && b.Ctx.Err() == nil {
		return context.Cause(ctx)
	}
	return err
}

// crew is what the workers of a sweep share with their leader, the caller's goroutine.
type crew struct {
	queue chan task
	ended chan error    // a nil from each worker that found the queue closed
	done  atomic.Uint64 // models in the tasks that are finished
}

// lead hands out the tasks, and reports progress until the workers have done them or ctx ends.
func (c *crew) lead(ctx context.Context, tasks iter.Seq[task], report func(models uint64)) error {
	tick := time.NewTicker(board.ReportEvery)
	defer tick.Stop()
	for t := range tasks {
		for sent := false; !sent; {
			select {
			case c.queue <- t:
				sent = true
			case <-tick.C:
				report(c.done.Load())
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
	close(c.queue)
	for workers := cap(c.ended); workers > 0; {
		select {
		case <-c.ended:
			workers--
		case <-tick.C:
			report(c.done.Load())
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// serve does tasks until there are no more.
func (c *crew) serve(w *worker) error {
	var do func(task)
	for {
		select {
		case <-w.ctx.Done():
			return w.ctx.Err()
		case t, more := <-c.queue:
			if !more {
				c.ended <- nil
				return nil
			}
			if do == nil && w.route == byLanes {
				do = newLanes(w).do
			} else if do == nil {
				do = newScan(w).do
			}
			if w.err == nil {
				do(t)
			}
			if w.err != nil {
				return w.err
			}
			w.finish(t.number)
			c.done.Add(t.models)
		}
	}
}

// list scores a shard in batches, and nominates from those scores.
func (p *plan) list(ctx context.Context, shard, shards int, s sink, report func(models uint64)) error {
	models, err := p.f.Models(shard, shards)
	if err != nil {
		return err
	}
	defer s.finish(0)
	scores, done := make([]score.Score, min(p.models, batch.MaxModels)), uint64(0)
	for some := range batch.Of(ctx, models) {
		err := p.d.Score(ctx, scores[:len(some)], some)
		for i := 0; i < len(some) && err == nil; i++ {
			size, rank := len(some[i]), scores[i].Rank
			if limit := s.limits(size + p.d.BaseRank() - rank)[size]; rank < p.d.N-1 && !(scores[i].RSS > limit*p.d.TSS) {
				err = s.take(ctx, some[i], limit)
			}
		}
		if err != nil {
			return err
		}
		done += uint64(len(some))
		report(done)
	}
	return nil
}

// widen turns limits on the RSS that Score gives into limits on a bound.
func widen(d *score.Problem, limits []float64, shortfall int) []float64 {
	margin := 4 * reduced.Promise
	if shortfall > 0 {
		margin = basisMargin
	}
	for size, limit := range limits {
		if limit >= 0 {
			limits[size] = limit*(1+margin) + d.Floor
		}
	}
	return limits
}
