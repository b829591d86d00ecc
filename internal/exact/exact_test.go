package exact_test

import (
	"cmp"
	"context"
	"math"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// agree compares both kinds of exact search with scoring every model.
func agree(t *testing.T, p *kernel.Problem, f *search.Family, all []kernel.Model, o search.Options) bool {
	t.Helper()
	rank := func(c kernel.Criterion, models []kernel.Model, sameRank bool) []kernel.Candidate {
		r := Must(search.NewRanking(p, f, search.Options{Criterion: cmp.Or(c, kernel.Rho2), Keep: o.Keep}))(t)
		n, _ := p.Dims()
		for i, s := range Scores(t, p, models...) {
			if sameRank && s.Rank < n-1 {
				s.Rank = 1 // to order by RSS alone
			}
			r.Add(models[i], s)
		}
		return r.Best()
	}
	overall := rank(o.Criterion, all, false)
	var bySize []kernel.Candidate
	for _, size := range f.Sizes() {
		ofSize := slices.DeleteFunc(slices.Clone(all), func(m kernel.Model) bool { return len(m) != size })
		bySize = append(bySize, rank(kernel.Sigma2, ofSize, true)...)
	}
	for i, want := range [][]kernel.Candidate{bySize, overall} {
		o.Overall = i == 1
		got := Must(search.Exact(t.Context(), p, f, o))(t)
		if !got.Optimal || got.Bound != got.Selected.Value || !slices.Equal(got.Selected.Model, overall[0].Model) || !SameModels(got.Models, want) {
			t.Errorf("%+v:\ngot  %v\nwant %v\nselected %v, want %v", o, ModelsOf(got.Models), ModelsOf(want), got.Selected, overall[0])
			return false
		}
	}
	return true
}

func TestExactAgreesWithBruteForce(t *testing.T) {
	for seed := range Seeds(720) {
		s, rng := NewSetting(t, seed, 12+4*(seed%5/4)), Rand(seed)
		if !agree(t, s.Problem, s.Family, s.All(), search.Options{Criterion: RandomCriterion(rng), Keep: 1 + 2*rng.IntN(3)}) {
			t.Fatalf("seed %d, %s", seed, s.Kind)
		}
	}
}

func TestExactAgreesWithHigherPrecision(t *testing.T) {
	for seed := range Seeds(180) {
		s := NewSetting(t, seed, 10)
		oracle := s.Oracle()
		best := map[int]Truth{}
		for _, c := range Must(search.Exact(t.Context(), s.Problem, s.Family, search.Options{}))(t).Models {
			best[len(c.Model)] = oracle.Score(c.Model)
		}
		for _, m := range s.All() {
			if truth, found := oracle.Score(m), best[len(m)]; found.Rank == 0 || !(found.RSS-found.Tolerance <= truth.RSS+truth.Tolerance) {
				t.Fatalf("seed %d, %s: %v has %v, below %v", seed, s.Kind, m, truth.RSS, found.RSS)
			}
		}
	}
}

func TestExactOnOtherFamilies(t *testing.T) {
	for seed := range 6 {
		rng := Rand(seed)
		weights := make([]float64, 40)
		for i := range weights {
			weights[i] = 3 * rng.Float64()
		}
		wide, tall := Gaussian(rng, 12, 24, 0.5, 3, 1), Design(rng, Kinds[seed], 40, 10)
		wide.SetColumn(5, func(row []float64) float64 { return row[6] })
		wide.SetColumn(7, func([]float64) float64 { return 2 })
		for name, c := range map[string]struct {
			p *kernel.Problem
			f *search.Family
		}{
			"weights":      {tall.Problem(t, kernel.WithWeights(weights)), Unions(t, 10)},
			"no intercept": {tall.Problem(t, kernel.WithoutIntercept()), Unions(t, 10)},
			"list":         {tall.Problem(t), Must(search.List(slices.Concat(Chain(rng, 10), RandomModels(rng, 50, 10, 3))))(t)},
			"three":        {tall.Problem(t), Unions(t, 10, search.MaxSize(3))},
			"wide":         {wide.Problem(t), Unions(t, 24, search.MaxSize(4))},
			"wide, forced": {wide.Problem(t), Unions(t, 24, search.MaxSize(4), search.Include(5, 6))},
			"wide, blocks": {wide.Problem(t), Unions(t, 24, search.MaxSize(6), search.Blocks(2))},
			"saturating":   {wide.Problem(t), Unions(t, 12)},
		} {
			if !agree(t, c.p, c.f, Collect(t, c.f, 0, 1), search.Options{Keep: 3, Criterion: kernel.Rho2}) {
				t.Fatalf("seed %d: %s", seed, name)
			}
		}
	}
}

func TestExactDependsOnNeitherWorkersNorSizes(t *testing.T) {
	if testing.Short() {
		t.Skip("needs larger trees")
	}
	for seed, kind := range []string{"no-signal", "correlated", "dependent", "near-twin"} {
		d := Design(Rand(seed), kind, 200, 21)
		run := func(workers, maxSize int) []kernel.Candidate {
			return Must(search.Exact(t.Context(), d.Problem(t, kernel.WithWorkers(workers)), Unions(t, 21, search.MaxSize(maxSize)), search.Options{Keep: 4}))(t).Models
		}
		want := run(1, 21)
		for _, c := range [][2]int{{2, 21}, {16, 21}, {3, 9}, {3, 3}} {
			got := run(c[0], c[1])
			if len(got) < 1+4*min(c[1], 20) || !slices.EqualFunc(got, want[:len(got)], func(a, b kernel.Candidate) bool { return a.Score == b.Score && slices.Equal(a.Model, b.Model) }) {
				t.Errorf("%s: %d workers and up to %d columns differ", kind, c[0], c[1])
			}
		}
	}
}

func TestInterruptedBoundsAreValid(t *testing.T) {
	useful := 0
	for seed := range Seeds(72) {
		s := NewSetting(t, seed, 20)
		o := search.Options{Keep: 20, Overall: seed%2 == 0}
		best := Must(search.Exact(t.Context(), s.Problem, s.Family, o))(t).Selected
		for calls := 0; calls < 3000; calls = 1 + calls*3/2 {
			got := Must(search.Exact(After(t, calls), s.Problem, s.Family, o))(t)
			if got.Optimal == got.Interrupted || !(got.Bound <= best.Value && best.Value <= got.Selected.Value*(1+1e-9)) || got.Optimal && !slices.Equal(got.Selected.Model, best.Model) {
				t.Fatalf("seed %d after %d calls: got %+v, but the best is %v", seed, calls, got, best)
			}
			if got.Interrupted && got.Bound > best.Value/2 {
				useful++
			}
		}
	}
	if useful == 0 {
		t.Error("no bound came near the optimum")
	}
}

func TestProgressAndDeadline(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a large tree")
	}
	p, f := Gaussian(Rand(1), 300, 150, 0.5, 0, 1).Problem(t), Unions(t, 150)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var done []float64
	got := Must(search.Exact(ctx, p, f, search.Options{Progress: func(p search.Progress) {
		done = append(done, p.Done)
		if len(done) == 3 {
			cancel()
		}
	}}))(t)
	if !got.Interrupted || got.Optimal || !(got.Bound > 0 && got.Bound < got.Selected.Value) || len(done) < 3 || !slices.IsSorted(done) || !(done[2] < 1) {
		t.Errorf("selected %v, bound %v, progress %v", got.Selected.Value, got.Bound, done)
	}
	if auto := Must(search.Auto(t.Context(), p, f, search.Options{}))(t); auto.Method == "exact" || auto.Optimal || !math.IsInf(auto.Bound, -1) {
		t.Errorf("auto on 150 columns ran %s", auto.Method)
	}
	if auto := Must(search.Auto(t.Context(), p, Unions(t, 25), search.Options{}))(t); auto.Method != "exact" || !auto.Optimal {
		t.Errorf("auto on 25 columns ran %s", auto.Method)
	}
}

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }
