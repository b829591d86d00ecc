package wording

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/model"
)

// An Activity is the main work of a call, which a report of progress does not name.
type Activity string

// The activities. Working is for a call that reports no progress.
const (
	Working   Activity = "working"
	Searching Activity = "searching"
	Averaging Activity = "averaging"
	Scoring   Activity = "scoring"
)

// Progress returns a line that says how long a call has taken, what it is doing, and how far that has come.
func Progress(activity Activity, p model.Progress, elapsed time.Duration) string {
	line := fmt.Sprintf("postsel, %v so far: %s", elapsed.Truncate(time.Second), stage(activity, p))
	if p.Done > 0 {
		line += fmt.Sprintf(", %d%%", int(100*min(p.Done, 1)))
	}
	if outlook := Outlook(activity, p); outlook != "" {
		line += "; " + outlook
	}
	return line
}

func stage(activity Activity, p model.Progress) string {
	switch {
	case activity != Working && p.Columns == 0: // the job has yet to report
		return "preparing the data"
	case p.Folds > 0:
		return "cross-validating on " + names.Count(p.Folds, "fold")
	case p.Sampling:
		return "sampling"
	}
	return string(activity)
}

// Outlook returns what is known of the work at hand beside its share, or "". That is the time left, the best value so
// far with its gap to the bound, or the count of models that are scored one by one.
func Outlook(activity Activity, p model.Progress) string {
	knowsTime := p.Left > 0 && p.Done > 0
	if activity == Averaging {
		if !knowsTime {
			return ""
		}
		return Roughly(p.Left.Seconds()) + " left in this pass" // an estimate of g takes several
	}
	var parts []string
	if p.Scored > 0 {
		parts = append(parts, "scored "+names.Count(p.Scored, "model"))
	}
	if knowsTime {
		parts = append(parts, Roughly(p.Left.Seconds())+" left")
	}
	if !math.IsNaN(p.Best) {
		best := "best " + Number(p.Best)
		if gap := p.Best - p.Bound; !knowsTime && gap < math.Inf(1) {
			best += fmt.Sprintf(", gap %.3g", gap)
		}
		parts = append(parts, best)
	}
	return strings.Join(parts, "; ")
}
