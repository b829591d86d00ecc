package model

import (
	"context"
	"errors"
	"time"

	"github.com/postsel/postsel/internal/design"
)

// leastTimeForTerms lets the shortest Timeout still get a model from a small table.
const leastTimeForTerms = 500 * time.Millisecond

// errTermsUnfinished ends a job whose time has passed before it has a regression to search.
var errTermsUnfinished = jobError("the time ran out while the terms were being computed, so there is no model; allow more time, or ask for fewer terms", "timeout")

// A termTimer holds a job to its Timeout while it computes terms. Reading a table does not count against that time, but a small
// table can have thousands of products, and reducing those can take longer than the search.
type termTimer struct {
	began    time.Time
	timeout  time.Duration // 0 for none
	deadline time.Time     // zero until the timer has started
	timer    *time.Timer   // nil until then
	cancel   context.CancelCauseFunc
}

// newTermTimer returns a timer that has not started, and the context that it will end.
func newTermTimer(ctx context.Context, timeout time.Duration) (context.Context, *termTimer) {
	ctx, cancel := context.WithCancelCause(ctx)
	return ctx, &termTimer{began: time.Now(), timeout: timeout, cancel: cancel}
}

// startFor starts the timer if the design computes terms. The time since newTermTimer counts.
func (t *termTimer) startFor(d design.Design) {
	if t.timeout == 0 || t.timer != nil || !d.Computes() {
		return
	}
	t.deadline = t.began.Add(t.timeout)
	left := max(t.timeout, leastTimeForTerms) - time.Since(t.began)
	t.timer = time.AfterFunc(left, func() { t.cancel(errTermsUnfinished) })
}

// stop frees the timer and its context.
func (t *termTimer) stop() {
	if t.timer != nil {
		t.timer.Stop()
	}
	t.cancel(nil)
}

// explainTimeout returns the error of work that was done in a termTimer's context, in the user's terms.
func explainTimeout(ctx context.Context, err error) error {
	if err != nil && errors.Is(context.Cause(ctx), errTermsUnfinished) {
		return errTermsUnfinished
	}
	return err
}
