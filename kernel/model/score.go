package model

import (
	"cmp"
	"context"

	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/kernel"
)

// runScoring is runJob for a verb that makes no model.
func runScoring[T any](ctx context.Context, v verb, source Source, o Options, rest func(*job, plan.Plan) (T, error)) (result T, err error) {
	o.Criterion = cmp.Or(o.Criterion, kernel.Rho2)
	if o.Holdout != 0 || o.HoldoutRows != nil {
		return result, publicError(notes.BadOption("scoring makes no model to try on held-out rows", "holdout"))
	}
	if err := notes.CheckChoice("criterion", "the criterion", o.Criterion, kernel.Criteria()...); err != nil {
		return result, publicError(err)
	}
	switch o.Criterion {
	case kernel.Certified:
		v.uses += payingOptions
	case kernel.EBIC:
		v.uses += " pool"
	}
	return runJob(ctx, v, source, o, func(j *job) (T, error) {
		p, err := j.fitter.Input.Scoring(ctx)
		if err != nil {
			return result, err
		}
		return rest(j, p)
	})
}

// Score scores every model of the family, or of the list in its order. It passes them to emit in batches,
// in a slice that it reuses, so that any number fit in memory.
func Score(ctx context.Context, source Source, o Options, emit func([]Entry) error) error {
	_, err := runScoring(ctx, scoring, source, o, func(j *job, p plan.Plan) (entries []Entry, err error) {
		return nil, j.fitter.Score(ctx, p, func(scored []kernel.Candidate) error {
			entries = j.appendEntries(entries[:0], scored, p)
			return emit(entries)
		})
	})
	return err
}

// A Ranking is the best models of a family.
type Ranking struct {
	Models      []Entry // best first
	Among       float64 // the number of candidates, or an upper bound if Bounded is set
	Bounded     bool
	Rows        int
	Interrupted bool // whether the models are only the best so far
}

// Rank goes through every model of the family or the list, at about a nanosecond each for a family, and
// returns the best Options.NBest. Its memory grows only with NBest.
func Rank(ctx context.Context, source Source, o Options) (Ranking, error) {
	return runScoring(ctx, ranking, source, o, func(j *job, p plan.Plan) (Ranking, error) {
		r, err := j.fitter.Rank(ctx, p)
		if err != nil {
			return Ranking{}, err
		}
		return Ranking{Models: j.appendEntries(nil, r.Best, p), Among: r.Among, Bounded: r.Bounded, Rows: j.fitter.Input.Shape.Rows, Interrupted: r.Interrupted}, nil
	})
}
