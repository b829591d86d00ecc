package fit

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"math"

	"github.com/postsel/postsel/internal/batch"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

var errNoCriterion = &notes.Error{Text: "there are too few rows for any of the models to have a criterion", Err: search.ErrSaturated}

// newRanking returns an empty ranking by the plan's criterion.
func (j Job) newRanking(p plan.Plan) (*kernel.Ranking, error) {
	if p.Candidates.Family == nil {
		return j.Problem.NewRanking(p.Options.Criterion, p.Options.Keep)
	}
	return search.NewRanking(j.Problem, p.Candidates.Family, p.Options)
}

// Score passes on every model of the family, or of the list in its order, in batches. It reuses the slice. A model's value
// is NaN if it has none, and is not worked out for Rho2.
func (j Job) Score(ctx context.Context, p plan.Plan, emit func([]kernel.Candidate) error) error {
	ranking, err := j.newRanking(p)
	if err != nil {
		return err
	}
	var scored []kernel.Candidate
	_, err = j.eachBatch(ctx, p, func(models []kernel.Model, scores []kernel.Score) error {
		scored = scored[:0]
		for i, model := range models {
			c := kernel.Candidate{Model: model, Score: scores[i]}
			if p.Options.Criterion != kernel.Rho2 {
				c.Value, _ = ranking.Value(model, scores[i]) // the NaN says all that the error would
			}
			scored = append(scored, c)
		}
		return emit(scored)
	})
	return err
}

var errEnough = errors.New("no more models are wanted")

// eachBatch scores the models in order, and returns how many it has passed on.
func (j Job) eachBatch(ctx context.Context, p plan.Plan, use func([]kernel.Model, []kernel.Score) error) (count int, err error) {
	var errList error
	var models iter.Seq[kernel.Model] = func(yield func(kernel.Model) bool) {
		errList = j.Input.EachListed(ctx, func(m kernel.Model) error {
			if !yield(m) {
				return errEnough
			}
			return nil
		})
	}
	if j.Input.Options.Models == nil {
		models, err = p.Candidates.Family.Models(0, 1)
		if err != nil {
			return 0, err
		}
	}
	scores := make([]kernel.Score, batch.MaxModels)
	for some := range batch.Of(ctx, models) {
		if err := cmp.Or(errList, j.Problem.Score(ctx, scores[:len(some)], some)); err != nil {
			return count, err
		}
		if err := use(some, scores); err != nil {
			return count, err
		}
		count += len(some)
		j.Input.Book.Report(notes.Progress{Done: math.NaN(), Scored: count})
	}
	return count, nil
}

// A Ranking is the best models of a family or a list.
type Ranking struct {
	Best        []kernel.Candidate
	Among       float64 // the number of models, or an upper bound if Bounded is set
	Bounded     bool
	Interrupted bool
}

// Rank goes through every model, and keeps the best.
func (j Job) Rank(ctx context.Context, p plan.Plan) (Ranking, error) {
	rank := j.rankFamily
	if j.Input.Options.Models != nil {
		rank = j.rankList
	}
	r, err := rank(j.start(), p)
	switch {
	case err != nil || ctx.Err() != nil:
		return Ranking{}, cmp.Or(ctx.Err(), err)
	case len(r.Best) == 0:
		return Ranking{}, errNoCriterion
	case r.Interrupted:
		j.Input.Book.Add(notes.Note{Kind: "stopped", Text: "scoring was stopped early; these are the best models so far, and not proven best"})
	}
	return r, nil
}

func (j Job) rankFamily(ctx context.Context, p plan.Plan) (Ranking, error) {
	family := p.Candidates.Family
	result, err := search.Sweep(ctx, j.Problem, family, j.withProgress(p.Options))
	r := Ranking{Best: result.Models, Among: math.Round(math.Exp(family.LogTotal())), Bounded: family.Bounded(), Interrupted: result.Interrupted}
	return r, explain(err, j.Input, p, j.Problem)
}

func (j Job) rankList(ctx context.Context, p plan.Plan) (Ranking, error) {
	ranking, err := j.newRanking(p)
	if err != nil {
		return Ranking{}, err
	}
	room := p.Options.Keep
	bytes := 0.0
	count, err := j.eachBatch(ctx, p, func(models []kernel.Model, scores []kernel.Score) error {
		for i, model := range models {
			ranking.Add(model, scores[i])
			if room > 0 {
				room--
				bytes += plan.KeptBytes(len(model))
			}
		}
		return j.Input.CheckKeptBytes(p.Options.Keep, bytes)
	})
	if stopped := ctx.Err() != nil && count > 0; err != nil && !stopped {
		return Ranking{}, err
	}
	return Ranking{Best: ranking.Best(), Among: float64(count), Interrupted: err != nil}, nil
}
