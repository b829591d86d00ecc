package parallel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Team calls work(0) on the caller's goroutine and work(1) to work(workers−1) on goroutines of their
// own. It returns when all have ended. Every pool of workers in postsel is a Team.
//
// If a worker panics, Team calls stop, which must make the other workers return soon. Once the other workers have
// returned, the panic goes on in the caller's goroutine, where the host program can recover it. The same holds for
// runtime.Goexit. stop may be called several times, and from any of the goroutines.
func Team(workers int, stop func(), work func(worker int)) {
	var others sync.WaitGroup
	var firstFault atomic.Pointer[fault]
	for worker := 1; worker < workers; worker++ {
		others.Add(1)
		go func() {
			defer others.Done()
			returned := false
			defer func() {
				if !returned {
					firstFault.CompareAndSwap(nil, newFault(recover()))
					stop()
				}
			}()
			work(worker)
			returned = true
		}()
	}

	returned := false
	defer func() {
		if !returned { // the caller's own panic is under way, and keeps its stack
			stop()
			others.Wait()
		}
	}()
	work(0)
	returned = true

	others.Wait()
	if f := firstFault.Load(); f != nil {
		f.raise()
	}
}

// fault is how a worker ended without returning.
type fault struct {
	value any // of the panic; nil for runtime.Goexit
}

// newFault must be called while the worker's stack is still there. A value that the program chose
// stays as it is, for the program to recognise.
func newFault(value any) *fault {
	if cause, ok := value.(runtime.Error); ok {
		value = workerError{cause, debug.Stack()}
	}
	return &fault{value}
}

func (f *fault) raise() {
	if f.value == nil {
		runtime.Goexit()
	}
	panic(f.value)
}

// workerError is a runtime.Error with the stack of the worker that raised it. That stack would otherwise be lost.
type workerError struct {
	cause runtime.Error
	stack []byte
}

func (e workerError) Error() string { return fmt.Sprintf("%v\n\nin a worker: %s", e.cause, e.stack) }
func (e workerError) Unwrap() error { return e.cause }
func (e workerError) RuntimeError() {}
