package fit

import (
	"context"
	"errors"
	"time"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/notes"
)

// leastTimeForTerms lets the shortest timeout still get a model from a small table.
const leastTimeForTerms = 500 * time.Millisecond

// errTermsUnfinished ends a job whose time has passed before it has a regression to search.
var errTermsUnfinished = notes.Refuse("the time ran out while the terms were being computed, so there is no model; allow more time, or ask for fewer terms", "timeout")

// A Timer holds a job to its timeout, and to its channel for stopping. Either ends a search with the best so far, whereas
// the end of the job's context is an error.
//
// The time runs from the start of the search, so reading a table does not count. But a small table can have thousands of
// products, and reducing them can take longer than the search. So if the design computes terms, the time runs from the
// start of the job.
type Timer struct {
	timeout time.Duration // 0 for none
	stop    <-chan struct{}
	began   time.Time

	reading   context.Context
	endTerms  context.CancelCauseFunc
	deadline  time.Time // zero until the time runs
	job       context.Context
	searching context.Context // nil until Start
	releases  []func()
}

// NewTimer returns the timer of a job that begins now. stop may be nil. Release must follow.
func NewTimer(job context.Context, timeoutSeconds float64, stop <-chan struct{}) *Timer {
	const longest = 100 * 365 * 86400 // seconds, which a Duration holds
	t := &Timer{timeout: time.Duration(min(timeoutSeconds, longest) * float64(time.Second)), stop: stop, began: time.Now(), job: job}
	t.reading, t.endTerms = context.WithCancelCause(job)
	t.releases = append(t.releases, func() { t.endTerms(nil) })
	return t
}

// Release frees the timer's contexts.
func (t *Timer) Release() {
	for _, release := range t.releases {
		release()
	}
}

// Reading returns the context in which the rows are reduced.
func (t *Timer) Reading() context.Context { return t.reading }

// StartForTerms lets the time run if the design computes terms.
func (t *Timer) StartForTerms(d design.Design) {
	if t.timeout == 0 || !t.deadline.IsZero() || !d.Computes() {
		return
	}
	t.deadline = t.began.Add(t.timeout)
	left := max(t.timeout, leastTimeForTerms) - time.Since(t.began)
	alarm := time.AfterFunc(left, func() { t.endTerms(errTermsUnfinished) })
	t.releases = append(t.releases, func() { alarm.Stop() })
}

// IsRunning reports whether the time has begun to count.
func (t *Timer) IsRunning() bool { return !t.deadline.IsZero() }

// ExplainReading returns the error of work that was done in the context of Reading, in the user's terms.
func (t *Timer) ExplainReading(err error) error {
	if err != nil && errors.Is(context.Cause(t.reading), errTermsUnfinished) {
		return errTermsUnfinished
	}
	return err
}

// Start returns the context of the search, which the folds share. The first call lets the time run.
func (t *Timer) Start() context.Context {
	if t.searching != nil {
		return t.searching
	}
	ctx, cancel := context.WithCancel(t.job)
	t.searching = ctx
	t.releases = append(t.releases, cancel)
	if t.stop != nil {
		go func() {
			select {
			case <-t.stop:
				cancel()
			case <-ctx.Done():
			}
		}()
	}
	if t.timeout > 0 {
		if !t.IsRunning() {
			t.deadline = time.Now().Add(t.timeout)
		}
		timed, release := context.WithDeadline(ctx, t.deadline)
		t.searching = timed
		t.releases = append(t.releases, release)
	}
	return t.searching
}

// share returns a share of the time that is left, or 0 if there is no timeout.
func (t *Timer) share(share float64) time.Duration {
	if t.timeout == 0 {
		return 0
	}
	deadline, _ := t.Start().Deadline() // the job's context may have an earlier one
	return max(1, time.Duration(share*float64(time.Until(deadline))))
}

// within limits a context to a time, unless the time is 0.
func within(ctx context.Context, limit time.Duration) (_ context.Context, release func()) {
	if limit == 0 {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, limit)
}
