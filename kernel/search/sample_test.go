package search_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func TestSamplingWhereFeaturesMeet(t *testing.T) {
	for _, seed := range crossingSeeds(*crossings / 3) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			c, isas := newCrossing(t, seed), kernel.ISAs()
			p := c.problem(t, kernel.WithISA(isas[seed%len(isas)]), kernel.WithWorkers(1+seed%3))
			o := search.Options{Criterion: kernel.GPrior, Prior: search.Prior{Uniform: seed%4 == 0}, StandardErrors: true}
			o.Sampling = search.Sampling{Seed: uint64(seed), Precision: 0.01, Budget: 0.1}
			t.Logf("%s, %d rows, %q, weights %v, intercept %v, forced %v, groups %v, sizes %v", c.source, len(c.Y), c.awkward, c.weights != nil, c.intercept, c.Forced, c.Groups, c.Family.Sizes())
			got, errSample := search.Sample(t.Context(), p, c.Family, o)
			o.Prior.G = got.G
			want, err := search.Average(t.Context(), p, c.Family, o)
			if errors.Is(err, search.ErrSaturated) && errors.Is(errSample, search.ErrSaturated) {
				return
			}
			Check(t, errors.Join(err, errSample))
			// There the exact average has each RSS from the entries as they were given, and the sampler from their repair.
			if d := Inside(t, p); d.Corrected() && want.RSS < 1e-3*d.TSS {
				return
			}
			for column, inclusion := range want.Inclusion {
				if spread := got.Sampled.InclusionError[column]; !(math.Abs(got.Inclusion[column]-inclusion) <= 5*spread+1e-4) {
					t.Errorf("g %v, column %d: got %v ± %v, want %v", got.G, column, got.Inclusion[column], spread, inclusion)
				}
				// A coefficient is no surer than the weights of the models that it is averaged over.
				allowed := want.StandardErrors[column]/2 + (5*slices.Max(got.Sampled.InclusionError)+1e-4)*floats.Norm(want.Coefficients, math.Inf(1))
				if inclusion > 0.2 && !(math.Abs(got.Coefficients[column]-want.Coefficients[column]) <= allowed && got.StandardErrors[column] >= 0) {
					t.Errorf("g %v, column %d: got %v ± %v, want %v ± %v", got.G, column, got.Coefficients[column], got.StandardErrors[column], want.Coefficients[column], want.StandardErrors[column])
				}
			}
		})
	}
}

func TestOnlyAnAverageHasAPrior(t *testing.T) {
	p, family := Gaussian(Rand(1), 30, 5, 0, 2, 1).Problem(t), Unions(t, 5)
	if _, err := search.Exact(t.Context(), p, family, search.Options{Criterion: kernel.GPrior}); !errors.Is(err, kernel.ErrUndefined) {
		t.Errorf("a search gave %v", err)
	}
	for _, o := range []search.Options{
		{Prior: search.Prior{G: 3}},
		{Criterion: kernel.GPrior, Prior: search.Prior{G: math.NaN()}},
		{Criterion: kernel.GPrior, Prior: search.Prior{ExpectedSize: 5}},
		{Criterion: kernel.GPrior, Prior: search.Prior{ExpectedSize: 2, Uniform: true}},
		{Sampling: search.Sampling{Precision: -1}},
	} {
		if _, err := search.Sample(t.Context(), p, family, o); !errors.Is(err, kernel.ErrOption) {
			t.Errorf("%+v gave %v", o, err)
		}
	}
	list := Must(search.List([]kernel.Model{{0}, {0, 1}}))(t)
	if _, err := search.Sample(t.Context(), p, list, search.Options{}); !errors.Is(err, search.ErrFamily) {
		t.Errorf("a list gave %v", err)
	}
	if got := Must(search.Average(t.Context(), p, list, search.Options{Criterion: kernel.GPrior}))(t); got.Inclusion[0] != 1 || !(got.G > 0) {
		t.Errorf("got %+v", got)
	}
}

// Another g would move the inclusions by more than their errors.
func TestASampleOfASmallFamilyHasTheExactG(t *testing.T) {
	p, o := Gaussian(Rand(1), 40, 7, 0.5, 2, 1).Problem(t), search.Options{Criterion: kernel.GPrior}
	want := Must(search.Average(t.Context(), p, Unions(t, 7), o))(t)
	if got := Must(search.Sample(t.Context(), p, Unions(t, 7), o))(t); got.G != want.G {
		t.Errorf("got %v, want %v", got.G, want.G)
	}
}

func TestWrongOptionsOfSampling(t *testing.T) {
	p := Gaussian(Rand(1), 40, 7, 0.5, 2, 1).Problem(t)
	for _, s := range []search.Sampling{{Chains: 1}, {Chains: -1}, {Chains: 1 << 20}, {UsualBudget: -1}, {UsualBudget: math.NaN()}} {
		if _, err := search.Sample(t.Context(), p, Unions(t, 7), search.Options{Sampling: s}); !errors.Is(err, kernel.ErrOption) {
			t.Errorf("%+v: got %v", s, err)
		}
	}
}
