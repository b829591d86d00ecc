// Package fit is the third stage of a job. It takes reduced rows and a plan, runs the plan's engine, and gives a selected or
// averaged fit. It also counts the work of an exact average for the plan, and holds a job to its timeout.
package fit

import (
	"context"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// A Job is reduced rows, and what their plan was made from.
type Job struct {
	Input     plan.Input
	Reduction *design.Reduction
	Problem   *kernel.Problem // of the reduction
	Machine   ingest.Machine
	Timer     *Timer
	HeldOut   float64 // the share of the table's rows that was set aside
}

// A Fit is the result of this stage. It has either Search and Coefficients, or Average.
type Fit struct {
	Model        design.Model
	Search       *search.Result
	Coefficients kernel.Fit // of the selected model
	Average      *search.Averaged
	Fold         Fold
}

// A Fold is how the same kind of fit is made from other rows. It holds nothing of the job's rows or of its model.
type Fold struct {
	Plan plan.Plan
	// Fit is safe for concurrent use. It is nil if the fit cannot be made again.
	Fit func(context.Context, *design.Reduction) (design.Model, error)
	// HasTime is false if the job's own fit was stopped, or if the time that is left is surely too short for the folds.
	HasTime bool
}

// withProgress returns the options of a search that shows its progress and its best model so far.
func (j Job) withProgress(o search.Options) search.Options {
	if show := j.Input.Book.Progress; show != nil {
		o.Progress = func(p search.Progress) {
			show(notes.Progress{Done: p.Done, Left: p.Left, Best: p.Best.Value, Bound: p.Bound})
		}
	}
	return o
}

// start announces the search, and returns its context.
func (j Job) start() context.Context {
	j.Input.Book.Report(notes.Progress{})
	return j.Timer.Start()
}

// explain names the option at fault in an engine's error.
func explain(err error, in plan.Input, p plan.Plan, problem *kernel.Problem) error {
	rows, _ := problem.Dims()
	return in.Explain(err, p.Candidates.Family, rows)
}
