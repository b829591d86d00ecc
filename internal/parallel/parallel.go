// Package parallel runs numbered tasks on a bounded set of goroutines.
package parallel

import (
	"context"
	"sync"
	"sync/atomic"
)

// For calls do(worker, i) for each i in [0, n), on at most workers goroutines numbered from 0, and returns when all
// have ended. After an error or a cancellation it starts no more tasks. It returns the error of the lowest i. Tasks
// start in order, so that error does not depend on the number of workers.
func For(ctx context.Context, workers, n int, do func(worker, i int) error) error {
	if workers > 1 && n > 1 {
		return shared(ctx, min(workers, n), n, do)
	}
	for i := range n {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := do(0, i); err != nil {
			return err
		}
	}
	return nil
}

// shared is For with several workers.
func shared(ctx context.Context, workers, n int, do func(worker, i int) error) error {
	var run struct {
		next     atomic.Int64 // the first task that has not started
		lock     sync.Mutex   // guards the rest
		failedAt int
		err      error
	}
	stop := func() { run.next.Store(int64(n)) }
	Team(workers, stop, func(worker int) {
		for {
			i := int(run.next.Add(1) - 1)
			if i >= n {
				return
			}
			err := ctx.Err()
			if err == nil {
				err = do(worker, i)
			}
			if err != nil {
				stop()
				run.lock.Lock()
				if run.err == nil || i < run.failedAt {
					run.failedAt, run.err = i, err
				}
				run.lock.Unlock()
			}
		}
	})
	return run.err
}

// Ranges is For over [0, n) cut into ranges of the given size.
func Ranges(ctx context.Context, workers, n, size int, do func(worker, from, to int) error) error {
	return For(ctx, workers, (n+size-1)/size, func(worker, i int) error {
		return do(worker, i*size, min(n, (i+1)*size))
	})
}
