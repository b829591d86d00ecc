package main

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/postsel/postsel/kernel/search"
)

// within returns ctx with a timeout, unless that is 0.
func (a *app) within(ctx context.Context, timeout time.Duration) context.Context {
	if timeout > 0 {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, timeout)
		a.undo = append(a.undo, cancel)
	}
	return ctx
}

// searchProgress shows the time left in a sweep, or the gap in a tree.
func (a *app) searchProgress(p search.Progress) {
	text := "best " + number(p.Best.Value)
	if p.Left > 0 && p.Done > 0 {
		text = roughly(p.Left.Seconds()) + " left; " + text
	} else if gap := p.Best.Value - p.Bound; gap < math.Inf(1) {
		text += fmt.Sprintf(", gap %.3g", gap)
	}
	a.bar.Show(p.Done, text+"; Ctrl-C stops here")
}

// roughly puts a time in words.
func roughly(seconds float64) string {
	count, unit := seconds, "second"
	for _, next := range []struct {
		seconds float64
		unit    string
	}{{60, "minute"}, {3600, "hour"}, {86400, "day"}, {365 * 86400, "year"}} {
		if seconds >= 2*next.seconds {
			count, unit = seconds/next.seconds, next.unit
		}
	}
	if !(count < 1e6) {
		return "over a million years"
	}
	return "about " + plural(max(1, int(math.Round(count))), unit)
}
