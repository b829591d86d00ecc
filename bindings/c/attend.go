package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"math"
	"time"
	"unsafe"

	"github.com/postsel/postsel/bindings/c/internal/calls"
	"github.com/postsel/postsel/kernel/model"
)

// A job is a call whose options have been read.
type job struct {
	*calls.Call
	cancel func()
}

var errCancelled = errors.New("the call was cancelled")

// The watch is asked as often as postsel.h says. Signals are let in more often, so that a profiler misses few of its ticks.
const askEvery, admitEvery = 50 * time.Millisecond, 10 * time.Millisecond

// Up to these sizes a call is brief: it usually ends within milliseconds, and a change of threads would be much of its time.
const (
	briefEntries   = 1 << 16 // in a matrix, or in all the models of a batch
	briefModelSize = 128     // columns, in the mean of a batch
	briefRows      = 1 << 10 // to predict
	briefBytes     = 1 << 20 // to load
)

func isSet(watch *C.const_watch) bool { return watch != nil && watch.ask != nil }

// attendUnless is attend, but does brief work on the caller's thread if there is no watch to ask.
func (j job) attendUnless(isBrief bool, watch *C.const_watch, work func() error) error {
	if isBrief && !isSet(watch) {
		return work()
	}
	return j.attend(watch, work)
}

// attend does work on another goroutine, while the caller's thread takes the host's signals and asks any watch. It returns
// only once the work has ended, since the work reads the caller's memory. The work waits while the watch hears a note, so
// that the watch can show the note, or cancel, before the work that the note announces.
func (j job) attend(watch *C.const_watch, work func() error) error {
	admit := time.NewTicker(admitEvery)
	defer admit.Stop()
	ask := time.NewTicker(askEvery)
	defer ask.Stop()
	announced, heard := make(chan model.Note), make(chan struct{})
	if isSet(watch) {
		j.Announce = func(n model.Note) {
			announced <- n
			<-heard
		}
	}
	ended := make(chan error)
	go func() { ended <- guarded(work) }()
	cancelled := false
	for {
		select {
		case err := <-ended:
			// Work that has succeeded all the same has given its outputs, which must not be lost.
			if cancelled && err != nil {
				return errCancelled
			}
			return err
		case <-admit.C:
			C.admitSignals()
		case <-ask.C:
			if isSet(watch) && !cancelled {
				cancelled = j.obey(watch)
			}
		case note := <-announced:
			if !cancelled {
				cancelled = j.obey(watch, note)
			}
			heard <- struct{}{}
		}
	}
}

// obey asks the watch and does as it says, and reports whether it has cancelled the job.
func (j job) obey(watch *C.const_watch, announced ...model.Note) (cancelled bool) {
	now := j.Progress()
	progress := C.postsel_progress{done: C.double(now.Done), seconds_left: C.double(math.NaN()), best: C.double(now.Best), bound: C.double(math.NaN())}
	if now.Left > 0 {
		progress.seconds_left = C.double(now.Left.Seconds())
	}
	if !math.IsInf(now.Bound, 0) {
		progress.bound = C.double(now.Bound)
	}
	news := C.CString(j.News(announced))
	defer C.free(unsafe.Pointer(news))
	switch C.askWatch(watch, &progress, news) {
	case C.POSTSEL_GO_ON:
	case C.POSTSEL_STOP:
		j.Stop()
	default:
		j.cancel()
		return true
	}
	return false
}
