// Command c is built as a C library, whose interface is postsel.h. This package only takes C's values to Go's and back.
// Package calls does the work, postsel.c has the entry points, and signals.c keeps the host's signals away from Go.
package main

// #cgo linux LDFLAGS: -Wl,--wrap=pthread_create
// #include "bridge.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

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

// guarded returns the error of a function, or its panic as an error.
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
	return C.postsel_outcome{status: statusOf(err), message: C.CString(dialect.Error(err))}
}

// quick does a call that has no options, and is never long.
func quick(do func() error) C.postsel_outcome { return outcomeOf(guarded(do), wording.JSON) }

// configured does a call with its options, on the caller's thread. The host's signals wait meanwhile, so any work that may be
// long must go to [job.attend].
func configured(options *C.const_char, do func(job) error) C.postsel_outcome {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	call := calls.New(ctx)
	err := guarded(func() error {
		if err := call.Configure(optionalText(options)); err != nil {
			return err
		}
		return do(job{Call: call, cancel: cancel})
	})
	return outcomeOf(err, call.Dialect())
}

// watched is configured for a call that may be long, whatever its arguments. The watch may be nil.
func watched(options *C.const_char, watch *C.const_watch, do func(*calls.Call) error) C.postsel_outcome {
	return configured(options, func(j job) error {
		return j.attend(watch, func() error { return do(j.Call) })
	})
}
