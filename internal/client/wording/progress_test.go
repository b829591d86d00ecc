package wording

import (
	"math"
	"testing"
	"time"

	"github.com/postsel/postsel/kernel/model"
)

func TestProgressSaysWhatIsBeingDone(t *testing.T) {
	unknown, unbounded := math.NaN(), math.Inf(-1)
	for _, c := range []struct {
		activity Activity
		progress model.Progress
		want     string
	}{
		{Working, model.Progress{Done: unknown, Best: unknown}, "working"},
		{Searching, model.Progress{Done: unknown, Best: unknown}, "preparing the data"},
		{Searching, model.Progress{Columns: 9, Best: unknown}, "searching"},
		{Searching, model.Progress{Columns: 9, Done: 0.999, Best: 12, Bound: 11.5}, "searching, 99%; best 12, gap 0.5"},
		{Searching, model.Progress{Columns: 9, Done: 0.25, Left: time.Hour, Best: 12, Bound: unbounded}, "searching, 25%; about 60 minutes left; best 12"},
		{Searching, model.Progress{Columns: 9, Done: 0.5, Folds: 10, Best: unknown}, "cross-validating on 10 folds, 50%"},
		{Averaging, model.Progress{Columns: 9, Done: 0.25, Left: 9 * time.Second, Best: 12}, "averaging, 25%; about 9 seconds left in this pass"},
		{Averaging, model.Progress{Columns: 9, Done: 0.5, Sampling: true, Best: unknown}, "sampling, 50%"},
		{Scoring, model.Progress{Columns: 9, Done: unknown, Scored: 7, Best: unknown}, "scoring; scored 7 models"},
	} {
		if got, want := Progress(c.activity, c.progress, 94700*time.Millisecond), "postsel, 1m34s so far: "+c.want; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
