package fit

import (
	"context"
	"fmt"

	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/kernel/search"
)

// These are seconds of the machine at hand. They guard a user's time, and change no result.
const (
	// An exact average that would take over longestAverage must be forced. From longAverage on, a note announces it.
	longestAverage, longAverage = 3600, 120
	// An estimate of the time may be too high by a factor of overestimate.
	overestimate = 3
)

// secondsPerWork returns the time that the job's machine takes for a unit of the plan's work.
func (j Job) secondsPerWork() float64 {
	isa, _ := simd.Named(string(j.Machine.Info().ISA)) // Info names one that exists
	return isa.Slowdown() / float64(j.Machine.Cores())
}

// ExactWork returns what counts the work of an exact average of the job's rows, for the plan.
func (j Job) ExactWork(ctx context.Context) plan.ExactWork {
	return func(f *search.Family, o search.Options) (float64, error) {
		seconds, err := search.AverageSeconds(ctx, j.Problem, f, o)
		return seconds / j.secondsPerWork(), err
	}
}

// TooLongError has the fields of model.TooLongError.
type TooLongError struct {
	LogModels    float64
	Seconds      float64
	MaxSize      int
	QuickSeconds float64
}

func (e *TooLongError) Error() string { return "an exact average would take over an hour" }

// admitExact refuses an exact average that was asked for, if it would take too long, and announces a long one.
func (j Job) admitExact(ctx context.Context, p plan.Plan) error {
	o := j.Input.Options
	seconds := p.Work * j.secondsPerWork()
	switch {
	case seconds > longestAverage && !o.Force:
		refusal := &TooLongError{LogModels: p.Candidates.Family.LogTotal(), Seconds: seconds, MaxSize: -1}
		if o.Models == nil {
			refusal.MaxSize, refusal.QuickSeconds = j.quickSize(ctx, p)
		}
		return refusal
	case o.Timeout > 0 && seconds > overestimate*o.Timeout:
		return unfinishedError(context.DeadlineExceeded)
	case seconds > longAverage && o.Models == nil:
		text := fmt.Sprintf("going through every model will take about %.0f minutes", seconds/60)
		sample := notes.Remedy{Option: "method", Value: "sample", Effect: "would take about a second"}
		j.Input.Book.Add(notes.Note{Kind: "long_average", Text: text, Remedies: []notes.Remedy{sample}})
	}
	return nil
}

// quickSize returns the highest size limit under which an exact average takes minutes at most, and its seconds; or −1.
func (j Job) quickSize(ctx context.Context, p plan.Plan) (limit int, seconds float64) {
	limit = -1
	in := j.Input
	p.Options.Prior.ExpectedSize = 0 // a smaller family may not allow it
	for _, size := range p.Candidates.Family.Sizes() {
		in.Options.MaxSize = &size
		smaller, err := in.Candidates(ctx, true)
		if err != nil {
			break
		}
		quick, err := search.AverageSeconds(ctx, j.Problem, smaller.Family, p.Options)
		if err != nil || quick > longestAverage/10 {
			break
		}
		limit = size
		seconds = quick
	}
	return limit, seconds
}

// unfinishedError is the error of an exact average that has been stopped, or surely would be.
func unfinishedError(cause error) error {
	remedies := []notes.Remedy{
		{Option: "timeout", Effect: "passed, or surely would"},
		{Option: "max_size", Effect: "shrinks the family"},
		{Option: "method", Value: "sample", Effect: "gives an estimate in any time"},
	}
	return &notes.Error{Text: "part of a family gives no exact average, and the time is too short for all of it", Remedies: remedies, Err: cause}
}
