package kernel

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/batch"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/score"
)

// Candidate is a scored model, with its columns in ascending order.
type Candidate struct {
	Model Model
	Score
	Value float64 // the criterion in use; NaN if it is undefined for the model
}

// Ranking keeps the best distinct models of a problem, in bounded memory. A model whose criterion is undefined never
// enters. Two models count as fitting equally well if their RSS agree to about eleven digits, or if both fit perfectly.
// Ties go to fewer columns, then to lower column numbers. So the result does not depend on the order of adding and
// merging. A Ranking is not safe for concurrent use.
type Ranking shortlist

// shortlist lets package search make a Ranking, by a conversion.
type shortlist score.Ranking

func (r *Ranking) list() *ranking.List {
	_, list := (*score.Ranking)(r).Open()
	return list
}

func (r *Ranking) data() *score.Problem {
	d, _ := (*score.Ranking)(r).Open()
	return d
}

// NewRanking returns an empty ranking of the best n models under c.
func (p *Problem) NewRanking(c Criterion, n int) (*Ranking, error) {
	criterion, err := p.criterion(c)
	if err != nil {
		return nil, err
	}
	if n < 1 {
		return nil, optionError(fmt.Sprintf("cannot keep the best %d models; a ranking keeps at least one", n))
	}
	d, err := p.data()
	return (*Ranking)(score.NewRanking(d, criterion, n)), err
}

// Score scores the models in batches, and adds them. The sequence may reuse its slice. After an error the ranking holds
// the best models of the batches before the error.
func (r *Ranking) Score(ctx context.Context, models iter.Seq[Model]) error {
	var scores []Score
	done, list := 0, r.list()
	for some := range batch.Of(ctx, models) {
		scores = slices.Grow(scores[:0], len(some))[:len(some)]
		if err := scoreOn(ctx, r.data(), scores, some); err != nil {
			if bad := new(ModelError); errors.As(err, &bad) {
				bad.Model += done
			}
			return err
		}
		for i, s := range scores {
			list.Add(some[i], s.RSS, s.Rank)
		}
		done += len(some)
	}
	return nil
}

// Add offers a model that was scored on the same data, here or elsewhere. A model with a column out of range does not
// enter, and [Ranking.Err] reports that model.
func (r *Ranking) Add(model Model, s Score) {
	(*score.Ranking)(r).Add(model, score.Score(s))
}

// Err returns a [*ModelError] for the first model that Add refused for a column out of range, or nil. The error's Model
// is the number of the call of Add, from zero.
func (r *Ranking) Err() error { return modelError((*score.Ranking)(r).Err()) }

// Merge adds the models of another ranking. The other ranking must use the same criterion, keep at least as many
// models, and belong to the same data. Its copy of the data may have been reduced or loaded elsewhere.
func (r *Ranking) Merge(other *Ranking) error {
	mine, theirs := r.list(), other.list()
	if !mine.SameOrder(theirs.Criterion) || mine.N > theirs.N {
		return fmt.Errorf("postsel: %w: cannot merge a ranking of the best %d models by %s into one of the best %d by %s; "+
			"it must keep at least as many, by the same criterion, family, level and risk",
			ErrShape, theirs.N, theirs.Name, mine.N, mine.Name)
	}
	same, err := r.data().SameData(context.Background(), other.data().Problem)
	if err != nil {
		return err
	}
	if !same {
		return fmt.Errorf("postsel: %w: cannot merge rankings of different data", ErrShape)
	}
	for _, e := range slices.Clone(theirs.Entries()) {
		mine.Add(e.Model, e.RSS, e.Rank)
	}
	return nil
}

// Best returns a copy of the ranking, best first.
func (r *Ranking) Best() []Candidate {
	var best []Candidate
	for _, e := range r.list().Entries() {
		best = append(best, Candidate{slices.Clone(e.Model), Score{e.RSS, e.Rank}, r.list().ValueOf(e)})
	}
	return best
}

// Value returns the ranking's criterion of a model, as [Problem.Value] does.
func (r *Ranking) Value(model Model, s Score) (float64, error) {
	if err := score.Check(0, model, r.data().P); err != nil {
		return math.NaN(), modelError(err)
	}
	return value(r.list().Criterion, s, len(slices.Compact(slices.Sorted(slices.Values(model)))), r.data().N)
}
