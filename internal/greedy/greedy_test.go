package greedy_test

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"go.uber.org/goleak"

	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func TestEveryGreedyStepIsTheBest(t *testing.T) {
	for seed := range Seeds(360) {
		s := NewSetting(t, seed, 24)
		oracle := s.Oracle()
		for method, run := range map[string]SearchFunc{"forward": search.Forward, "backward": search.Backward} {
			path := Must(run(t.Context(), s.Problem, s.Family, search.Options{}))(t).Models
			for step, c := range path {
				now := oracle.Score(c.Model)
				if !now.Holds(c.Score) {
					t.Fatalf("seed %d, %s %s: %v has %v, want %+v", seed, s.Kind, method, c.Model, c.Score, now)
				}
				options, drops, _ := s.Neighbours(c.Model)
				if method == "backward" {
					options = drops
				} else {
					options = slices.DeleteFunc(options, func(m kernel.Model) bool { return oracle.Score(m).Rank == now.Rank })
				}
				if step == len(path)-1 {
					if len(options) > 0 {
						t.Fatalf("seed %d, %s %s: stopped at %v", seed, s.Kind, method, c.Model)
					}
					break
				}
				change := func(m kernel.Model, slack float64) float64 {
					truth := oracle.Score(m)
					return (truth.RSS + slack*(truth.Tolerance+now.Tolerance) - now.RSS) / math.Abs(float64(len(m)-len(c.Model)))
				}
				next := path[step+1].Model
				if !slices.ContainsFunc(options, func(m kernel.Model) bool { return slices.Equal(m, next) }) {
					t.Fatalf("seed %d, %s %s: %v does not follow %v", seed, s.Kind, method, next, c.Model)
				}
				for _, m := range options {
					if !(change(next, -1) <= change(m, 1)) {
						t.Fatalf("seed %d, %s %s: from %v, %v (%v) beats %v (%v)", seed, s.Kind, method, c.Model, m, change(m, 0), next, change(next, 0))
					}
				}
			}
		}
	}
}

func TestEveryStepwiseStepIsTheBest(t *testing.T) {
	swapped := 0
	for seed := range Seeds(360) {
		s, rng := NewSetting(t, seed, 16), Rand(seed)
		oracle, all := s.Oracle(), s.All()
		o := search.Options{Criterion: RandomCriterion(rng), Start: all[rng.IntN(len(all))]}
		ranking := Must(search.NewRanking(s.Problem, s.Family, o))(t)
		value := func(m kernel.Model, slack float64) float64 {
			truth := oracle.Score(m)
			if v, err := ranking.Value(m, kernel.Score{RSS: truth.RSS + slack*truth.Tolerance, Rank: truth.Rank}); err == nil {
				return v
			}
			return math.Inf(1)
		}
		path := ModelsOf(Must(search.Stepwise(t.Context(), s.Problem, s.Family, o))(t).Models)
		if !slices.Equal(path[0], o.Start) {
			t.Fatalf("seed %d: starts at %v, not %v", seed, path[0], o.Start)
		}
		for step, m := range path {
			adds, drops, swaps := s.Neighbours(m)
			next, rivals := path[min(step+1, len(path)-1)], slices.Concat(adds, drops, path[step:step+1])
			if step == len(path)-1 {
				rivals = append(rivals, swaps...)
			} else if slices.ContainsFunc(swaps, func(m kernel.Model) bool { return slices.Equal(m, next) }) {
				rivals, swapped = append(rivals, swaps...), swapped+1
			}
			for _, rival := range rivals {
				if !(value(next, -1) <= value(rival, 1)) {
					t.Fatalf("seed %d, %s by %s: from %v, %v beats %v", seed, s.Kind, o.Criterion, m, rival, next)
				}
			}
		}
	}
	if swapped == 0 && !testing.Short() {
		t.Error("no search swapped")
	}
}

func TestOpeningExampleFitsIn100MB(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a large problem")
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	p := Gaussian(Rand(1), 88, 8192, 0, 200, 1).Problem(t)
	path := Must(search.Forward(t.Context(), p, Unions(t, 8192, search.MaxSize(64)), search.Options{}))(t).Models
	runtime.ReadMemStats(&after)
	if total := after.TotalAlloc - before.TotalAlloc; len(path) != 65 || total > 100e6 {
		t.Errorf("%d models, and %d bytes allocated in all", len(path), total)
	}
}

func TestInterruptedGreedySearchKeepsItsPath(t *testing.T) {
	p, f := Design(Rand(1), "plain", 50, 20).Problem(t), Unions(t, 20)
	whole := Must(search.Forward(t.Context(), p, f, search.Options{}))(t).Models
	got := Must(search.Forward(After(t, 8), p, f, search.Options{}))(t)
	if !got.Interrupted || len(got.Models) >= len(whole) || !SameModels(got.Models, whole[:len(got.Models)]) {
		t.Errorf("got %+v", got)
	}
}

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// The twin of a column in the model must not be swapped in, and the swaps must stay with the screen.
func TestSwappingTakesNoRedundantTwin(t *testing.T) {
	d, _ := Awkward(Rand(1), 400, 60, "twin")
	j := JobBy(t, d.Problem(t), family.Rules{Block: 1, MaxSize: 60}, 1, kernel.BIC)
	for _, e := range Must(greedy.Path(j, greedy.Swapping, nil))(t) {
		if e.Rank != len(e.Model)+1 {
			t.Errorf("it visited %v, of rank %d", e.Model, e.Rank)
		}
	}
}
