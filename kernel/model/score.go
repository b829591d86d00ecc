package model

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"math"

	"github.com/postsel/postsel/internal/batch"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// scoring is Score or Rank under way.
type scoring struct {
	*job
	family  *search.Family // nil for a list that streams
	ranking *kernel.Ranking
}

func newScoring(ctx context.Context, source Source, o Options) (*scoring, error) {
	o.Criterion = cmp.Or(o.Criterion, kernel.Rho2)
	o.Overall = true
	if o.Holdout != 0 || o.HoldoutRows != nil {
		return nil, optionError("scoring makes no model to try on held-out rows", "holdout")
	}
	o.CV = new(int) // no model is made, and so none is validated
	j, err := newJob(ctx, source, o)
	if err != nil {
		return nil, err
	}
	s := &scoring{job: j}
	// A list streams, unless the criterion pays for the number of its models.
	if j.options.ReadModels != nil && o.Criterion != kernel.EBIC && o.Criterion != kernel.Certified {
		s.ranking, err = j.problem.NewRanking(o.Criterion, max(1, o.NBest))
		return s, err
	}
	c, err := j.candidates(ctx, o.MaxSize)
	if err != nil {
		return nil, err
	}
	s.family = c.family
	s.ranking, err = search.NewRanking(j.problem, c.family, j.searchOptions())
	return s, err
}

// Score scores every model of the family, or of the list in its order. It passes them to emit in batches,
// in a slice that it reuses, so that any number fit in memory.
func Score(ctx context.Context, source Source, o Options, emit func([]Entry) error) error {
	s, err := newScoring(ctx, source, o)
	if err != nil {
		return err
	}
	var entries []Entry
	_, err = s.eachBatch(ctx, func(models []kernel.Model, scores []kernel.Score) error {
		entries = entries[:0]
		for i, model := range models {
			c := kernel.Candidate{Model: model, Score: scores[i]}
			if s.options.Criterion != kernel.Rho2 {
				c.Value, _ = s.ranking.Value(model, scores[i]) // NaN says as much
			}
			entries = append(entries, s.entry(c, s.options.Criterion))
		}
		return emit(entries)
	})
	return err
}

var errEnough = errors.New("no more models are wanted")

// eachBatch scores the models in order, and returns how many it has passed on.
func (s *scoring) eachBatch(ctx context.Context, use func([]kernel.Model, []kernel.Score) error) (count int, err error) {
	var errList error
	var models iter.Seq[kernel.Model] = func(yield func(kernel.Model) bool) {
		errList = s.eachListed(ctx, func(m kernel.Model) error {
			if !yield(m) {
				return errEnough
			}
			return nil
		})
	}
	if s.options.ReadModels == nil {
		models, err = s.family.Models(0, 1)
		if err != nil {
			return 0, err
		}
	}
	scores := make([]kernel.Score, batch.MaxModels)
	for some := range batch.Of(ctx, models) {
		if err := cmp.Or(errList, s.problem.Score(ctx, scores[:len(some)], some)); err != nil {
			return count, err
		}
		if err := use(some, scores); err != nil {
			return count, err
		}
		count += len(some)
		s.report(Progress{Done: math.NaN(), Scored: count, Best: math.NaN(), Bound: math.Inf(-1)})
	}
	return count, nil
}

// A Ranking is the best models of a family.
type Ranking struct {
	Models      []Entry // best first
	Among       float64 // the number of candidates, or an upper bound if Bounded is set
	Bounded     bool
	Rows        int
	Interrupted bool // whether they are only the best so far
}

// Rank goes through every model of the family or the list, at about a nanosecond each for a family, and
// returns the best Options.NBest. Its memory grows only with that.
func Rank(ctx context.Context, source Source, o Options) (Ranking, error) {
	o.NBest = cmp.Or(o.NBest, usualNBest)
	s, err := newScoring(ctx, source, o)
	if err != nil {
		return Ranking{}, err
	}
	rank := s.rankFamily
	if s.options.ReadModels != nil {
		rank = s.rankList
	}
	searching, end := s.startSearch(ctx)
	defer end()
	r, err := rank(searching)
	switch {
	case err != nil || ctx.Err() != nil:
		return Ranking{}, cmp.Or(ctx.Err(), err)
	case len(r.Models) == 0:
		return Ranking{}, errNoCriterion
	case r.Interrupted:
		s.notes.add(Note{Kind: NoteStopped, Text: "scoring was stopped early; these are the best models so far, and not proven best"})
	}
	r.Rows, _ = s.problem.Dims()
	return r, nil
}

var errNoCriterion = &Error{Text: "there are too few rows for any of the models to have a criterion", Err: search.ErrSaturated}

func (s *scoring) rankFamily(ctx context.Context) (Ranking, error) {
	if err := s.checkKept(s.family, true); err != nil {
		return Ranking{}, err
	}
	result, err := search.Sweep(ctx, s.problem, s.family, s.searchOptions())
	r := Ranking{Models: s.entries(result.Models, s.options.Criterion), Among: math.Round(math.Exp(s.family.LogTotal())), Bounded: s.family.Bounded(), Interrupted: result.Interrupted}
	return r, s.explain(err, s.family)
}

func (s *scoring) rankList(ctx context.Context) (Ranking, error) {
	room, bytes := s.options.NBest, 0.0
	count, err := s.eachBatch(ctx, func(models []kernel.Model, scores []kernel.Score) error {
		for i, model := range models {
			s.ranking.Add(model, scores[i])
			if room > 0 {
				room--
				bytes += entryBytes(len(model))
			}
		}
		return s.checkKeptBytes(bytes)
	})
	if stopped := ctx.Err() != nil && count > 0; err != nil && !stopped {
		return Ranking{}, err
	}
	return Ranking{Models: s.entries(s.ranking.Best(), s.options.Criterion), Among: float64(count), Interrupted: err != nil}, nil
}
