package sweep

import (
	"cmp"
	"context"
	"iter"
	"math"
	"sync/atomic"
	"time"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/parallel"
)

// run sweeps a shard into a sink for each worker, and reports to the board.
func (p *plan) run(b *board.Board, shard, shards int, newSink func() sink) error {
	if p.route == byList {
		return p.list(b.Ctx, shard, shards, newSink(), p.reporter(b, shards))
	}
	var g *gram
	var err error
	if p.route == byLanes {
		err = p.prepareLanes(b.Ctx, shards)
	}
	if err == nil && p.root == nil {
		g, err = newGram(b.Ctx, p)
	}
	if err != nil {
		return err
	}

	ctx, stop := context.WithCancelCause(b.Ctx)
	defer stop(nil)
	workers := p.workers
	c := &crew{queue: make(chan task, queuedTasks*workers), ended: make(chan struct{}, workers)}
	parallel.Team(1+workers, func() { stop(nil) }, func(member int) {
		if member == 0 {
			err = c.lead(ctx, p.tasks(shard, shards), p.reporter(b, shards))
			return
		}
		if err := c.serve(&worker{ctx: ctx, plan: p, gram: g, sink: newSink()}); err != nil {
			stop(err)
		}
	})
	if err != nil && b.Ctx.Err() == nil { // a worker has failed
		return context.Cause(ctx)
	}
	return err
}

// reporter returns what tells the board of the progress since now, given the models that are done.
func (p *plan) reporter(b *board.Board, shards int) func(models uint64) {
	began, total := time.Now(), float64(p.models)/float64(shards)
	return func(models uint64) {
		done := min(float64(models)/total, 0.999)
		left := min(float64(time.Since(began))*(1-done)/max(done, 1e-300), math.MaxInt64/2)
		b.Report(board.Progress{Done: done, Left: time.Duration(left), Bound: math.Inf(-1)})
	}
}

// crew is what the workers of a sweep share with their leader, the caller's goroutine.
type crew struct {
	queue chan task
	ended chan struct{} // with room for a word from each worker, that it found the queue closed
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
	for working := cap(c.ended); working > 0; {
		select {
		case <-c.ended:
			working--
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
	var route doer // made at the first task, since a small sweep leaves workers idle
	for {
		select {
		case <-w.ctx.Done():
			return w.ctx.Err()
		case t, more := <-c.queue:
			if !more {
				if err := w.sink.end(w.ctx); err != nil {
					return err
				}
				c.ended <- struct{}{}
				return nil
			}
			if route == nil {
				route = w.newRoute()
			}
			w.err = cmp.Or(w.err, w.ctx.Err())
			if w.err == nil {
				route.do(t)
			}
			if w.err != nil {
				return w.err
			}
			w.sink.finish(t.number)
			c.done.Add(t.models)
		}
	}
}

// A doer is one worker's state on a route.
type doer interface{ do(task) }

func (w *worker) newRoute() doer {
	switch {
	case w.plan.root != nil:
		return newSettler(w)
	case w.plan.route == byLanes:
		return newLanes(w)
	}
	return newScan(w)
}
