package kernel_test

import (
	"errors"
	"slices"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func TestMergeTakesOnlyTheSameData(t *testing.T) {
	rank := func(p *kernel.Problem) *kernel.Ranking {
		r := Must(p.NewRanking(kernel.BIC, 3))(t)
		Check(t, r.Score(t.Context(), slices.Values([]kernel.Model{{0}, {1, 2}})))
		return r
	}
	for seed, kind := range Kinds {
		d := Design(Rand(seed), kind, 60, 8)
		n := len(d.Y)
		mine := rank(d.Problem(t))
		Check(t, mine.Merge(rank(Must(Accumulate(t, d, 0, n, nil, kernel.WithISA(kernel.Portable)).Problem())(t))))
		Check(t, mine.Merge(rank(Must(kernel.Load(Must(d.Problem(t).MarshalBinary())(t)))(t))))

		swapped := Data{X: d.X, Y: slices.Clone(d.Y)}
		swapped.Y[0], swapped.Y[1] = d.Y[1], d.Y[0] // which keeps every mean and deviation
		for name, other := range map[string]*kernel.Problem{
			"another response": swapped.Problem(t),
			"no intercept":     d.Problem(t, kernel.WithoutIntercept()),
			"weights":          d.Problem(t, kernel.WithWeights(slices.Repeat([]float64{2}, n))),
		} {
			if err := mine.Merge(rank(other)); !errors.Is(err, kernel.ErrShape) || len(mine.Best()) != 2 {
				t.Errorf("%s, %s: got %v", kind, name, err)
			}
		}
	}
}

func TestMergeTakesOnlyTheSameCriterion(t *testing.T) {
	p := Gaussian(Rand(1), 40, 6, 0, 2, 1).Problem(t)
	rank := func(f *search.Family, level float64) *kernel.Ranking {
		return Must(search.NewRanking(p, f, search.Options{Criterion: kernel.Certified, Level: level}))(t)
	}
	mine := rank(Unions(t, 6), 0.95)
	Check(t, mine.Merge(Must(p.NewRanking(kernel.Certified, 1))(t)))
	if mine.Merge(rank(Unions(t, 6), 0.9)) == nil || mine.Merge(rank(Unions(t, 6, search.MaxSize(2)), 0.95)) == nil {
		t.Error("another level or family was merged")
	}
}

func TestAddRefusesColumnsOutOfRange(t *testing.T) {
	r := Must(Gaussian(Rand(1), 40, 6, 0, 2, 1).Problem(t).NewRanking(kernel.BIC, 5))(t)
	for _, m := range []kernel.Model{{5}, {6}, {-1}} {
		r.Add(m, kernel.Score{RSS: 1, Rank: 2})
	}
	var bad *kernel.ModelError
	if !errors.As(r.Err(), &bad) || *bad != (kernel.ModelError{Model: 1, Column: 6}) || len(r.Best()) != 1 {
		t.Errorf("got %v and %v", r.Err(), r.Best())
	}
}
