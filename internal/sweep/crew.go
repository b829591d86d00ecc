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
		return p.list(b.Ctx, shard, shards, newSink(), reporter(b, float64(p.models)/float64(shards)))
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
	c := &crew{queue: make(chan task, min(p.models, queuedTasks)), report: reporter(b, float64(p.models)/float64(shards)), reported: time.Now()}
	parallel.Team(p.workers, func() { stop(nil) }, func(member int) {
		w := &worker{ctx: ctx, plan: p, gram: g, sink: newSink(), leads: member == 0}
		if p.workers == 1 { // then nothing but the job can stop it
			w.ctx = b.Ctx
		}
		if w.leads {
			c.cut(w, p.tasks(shard, shards))
		}
		c.serve(w)
		if w.err != nil {
			stop(w.err)
		}
	})
	if ctx.Err() != nil && b.Ctx.Err() != nil {
		return b.Ctx.Err()
	}
	return context.Cause(ctx)
}

// reporter returns a function that reports the progress of a sweep of total models to the board, given the number of
// models that are done. Its estimates of the time left count from now.
func reporter(b *board.Board, total float64) func(models float64) {
	began := time.Now()
	return func(models float64) {
		done := min(models/total, 0.999)
		left := min(float64(time.Since(began))*(1-done)/max(done, 1e-300), math.MaxInt64/2)
		b.Report(board.Progress{Done: done, Left: time.Duration(left), Bound: math.Inf(-1)})
	}
}

// crew is what the workers of a sweep share. The worker on the caller's goroutine leads: it also cuts the tasks, and
// reports progress. A leader that did no tasks would have to take a core from a worker each time that it woke.
type crew struct {
	queue chan task
	done  atomic.Uint64 // models in the tasks that are finished

	// Only the leader touches these two fields.
	report   func(models float64)
	reported time.Time
}

// cut has the leader queue the tasks. Whenever the queue is full, the leader does the oldest task itself.
func (c *crew) cut(w *worker, tasks iter.Seq[task]) {
	defer close(c.queue)
	for t := range tasks {
		if len(c.queue) == cap(c.queue) {
			select {
			case oldest := <-c.queue:
				c.do(w, oldest)
			default: // the others have just emptied it
			}
		}
		if w.err != nil {
			return
		}
		c.queue <- t // which has room, since nobody else fills it
	}
}

// serve does tasks until there are no more.
func (c *crew) serve(w *worker) {
	for t := range c.queue {
		c.do(w, t)
		if w.err != nil {
			return
		}
	}
	if w.err == nil {
		w.err = w.sink.end(w.ctx)
	}
}

func (c *crew) do(w *worker, t task) {
	if w.route == nil { // it is made at the first task, since a small sweep leaves workers idle
		w.route = w.newRoute()
	}
	w.err = cmp.Or(w.err, w.ctx.Err())
	if w.err == nil {
		w.route.do(t)
	}
	if w.err != nil {
		return
	}
	w.sink.finish(t.number)
	done := c.done.Add(t.models)
	if w.leads && time.Since(c.reported) >= board.ReportEvery {
		c.report(float64(done))
		c.reported = time.Now()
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
