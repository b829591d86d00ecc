// Command c is built as a C library, whose interface is postsel.h. This package only takes C's values to Go's and back.
// Package calls does the work, and postsel.c has the entry points.
package main

// #include "bridge.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"time"

	"github.com/postsel/postsel/bindings/c/internal/calls"
	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/kernel"
)

func main() {}

// gcPercent keeps garbage small beside large matrices, which the collector need not look into. The ballast is never touched,
// and spares small jobs from collecting all the time.
const gcPercent, ballastBytes = 5, 256 << 20

var ballast []byte //nolint:unused // it only has to exist

func init() {
	ballast = make([]byte, ballastBytes)
	debug.SetGCPercent(gcPercent)
}

// A panicError is a fault in postsel, which must not end the host.
type panicError struct{ text string }

func (e panicError) Error() string { return e.text }

// guarded returns the error of a function, or its panic as one.
func guarded(do func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = panicError{fmt.Sprintf("a fault in postsel: %v\n%s", cause, debug.Stack())}
		}
	}()
	debug.SetPanicOnFault(true)
	return do()
}

func statusOf(err error) C.postsel_status {
	switch {
	case errors.As(err, new(panicError)):
		return C.POSTSEL_INTERNAL
	case errors.Is(err, errArgument):
		return C.POSTSEL_BAD_ARGUMENT
	case errors.Is(err, calls.ErrHandle):
		return C.POSTSEL_BAD_HANDLE
	case errors.Is(err, errCancelled):
		return C.POSTSEL_CANCELLED
	case errors.Is(err, kernel.ErrOption):
		return C.POSTSEL_BAD_OPTION
	}
	return C.POSTSEL_BAD_DATA
}

func outcomeOf(err error, dialect wording.Dialect) C.postsel_outcome {
	if err == nil {
		return C.postsel_outcome{}
	}
	return C.postsel_outcome{status: statusOf(err), message: C.CString(dialect.Respell(wording.Error(err)))}
}

// quick does a call that has no options and no watch.
func quick(do func() error) C.postsel_outcome { return outcomeOf(guarded(do), wording.JSON) }

// watched does a call with its options. The watch may be nil.
func watched(options *C.const_char, watch *C.const_watch, do func(*calls.Call) error) C.postsel_outcome {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	call := calls.New(ctx)
	err := guarded(func() error {
		if err := call.Configure(optionalText(options)); err != nil {
			return err
		}
		if watch == nil || watch.ask == nil {
			return do(call)
		}
		return keepWatch(call, watch, cancel, do)
	})
	return outcomeOf(err, call.Dialect())
}

var errCancelled = errors.New("the call was cancelled")

const askEvery = 50 * time.Millisecond

// keepWatch runs a call on another goroutine, while the caller's thread asks the watch. It returns only once that has ended,
// since the call reads the caller's memory.
func keepWatch(call *calls.Call, watch *C.const_watch, cancel func(), do func(*calls.Call) error) error {
	ended, ticker := make(chan error), time.NewTicker(askEvery)
	defer ticker.Stop()
	go func() { ended <- guarded(func() error { return do(call) }) }()
	for {
		select {
		case err := <-ended:
			return err
		case <-ticker.C:
		}
		now := call.Progress()
		progress := C.postsel_progress{done: C.double(now.Done), seconds_left: C.double(math.NaN()), best: C.double(now.Best), bound: C.double(math.NaN())}
		if now.Left > 0 {
			progress.seconds_left = C.double(now.Left.Seconds())
		}
		if !math.IsInf(now.Bound, 0) {
			progress.bound = C.double(now.Bound)
		}
		switch C.askWatch(watch, &progress) {
		case C.POSTSEL_GO_ON:
		case C.POSTSEL_STOP:
			call.Stop()
		default:
			cancel()
			if <-ended == nil { // too late: it has given its outputs, which must not be lost
				return nil
			}
			return errCancelled
		}
	}
}
