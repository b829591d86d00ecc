package search_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// checkStopped holds what a search returns, whenever it was stopped, to the finished exact search.
func checkStopped(t *testing.T, p *kernel.Problem, f *search.Family, got, best search.Result) {
	t.Helper()
	selected := got.Selected
	score := Scores(t, p, selected.Model)[0]
	rounding := 1e-6 * math.Abs(best.Selected.Value)
	switch {
	case !slices.Contains(f.Sizes(), len(selected.Model)):
		t.Fatalf("%v is not in the family", selected.Model)
	case score.Rank != selected.Rank || !(math.Abs(score.RSS-selected.RSS) <= 1e-6*score.RSS):
		t.Fatalf("%v is reported, and its score is %v", selected, score)
	case !(got.Bound <= best.Selected.Value+rounding):
		t.Fatalf("the bound %v is above the best model, %v", got.Bound, best.Selected)
	case got.Optimal && (got.Interrupted || !slices.Equal(selected.Model, best.Selected.Model)):
		t.Fatalf("%v is called optimal, and the best is %v", selected, best.Selected)
	}
}

func TestEverySearchStopsAtEachCheckpoint(t *testing.T) {
	engines := map[string]SearchFunc{
		"auto": search.Auto, "exact": search.Exact, "sweep": search.Sweep,
		"forward": search.Forward, "backward": search.Backward, "stepwise": search.Stepwise,
	}
	for _, s := range StoppableSettings(t) {
		for _, overall := range []bool{false, true} {
			o := search.Options{Criterion: kernel.BIC, Keep: 2, Overall: overall}
			best := Must(search.Exact(t.Context(), s.Problem, s.Family, o))(t)
			for name, run := range engines {
				t.Run(fmt.Sprintf("%s/%s/overall=%v", s.Kind, name, overall), func(t *testing.T) {
					t.Parallel()
					AtEachCheckpoint(t, func(ctx context.Context) {
						got, err := run(ctx, s.Problem, s.Family, o)
						if name == "backward" && errors.Is(err, search.ErrSaturated) {
							return
						}
						Check(t, err)
						checkStopped(t, s.Problem, s.Family, got, best)
					})
				})
			}
		}
	}
}

func TestAnAverageStopsAtEachCheckpoint(t *testing.T) {
	for _, s := range StoppableSettings(t) {
		t.Run(s.Kind, func(t *testing.T) {
			t.Parallel()
			o := search.Options{Criterion: kernel.GPrior, StandardErrors: true, Sampling: search.Sampling{Budget: 0.001}}
			if s.Kind != "clean" { // the estimate of g has the same checkpoints on any data
				o.Prior.G = 50
			}
			want := Must(search.Average(t.Context(), s.Problem, s.Family, o))(t)
			AtEachCheckpoint(t, func(ctx context.Context) {
				got, err := search.Average(ctx, s.Problem, s.Family, o)
				if !errors.Is(err, context.Canceled) && (err != nil || !slices.Equal(got.Inclusion, want.Inclusion)) {
					t.Fatalf("got %v and %v, want the end of the context or %v", got.Inclusion, err, want.Inclusion)
				}
			})
			AtEachCheckpoint(t, func(ctx context.Context) {
				got := Must(search.Sample(ctx, s.Problem, s.Family, o))(t)
				for column, inclusion := range got.Inclusion {
					if !(inclusion >= 0 && inclusion <= 1 && math.Abs(got.Coefficients[column]) < math.Inf(1)) {
						t.Fatalf("column %d has the inclusion %v and the coefficient %v", column, inclusion, got.Coefficients[column])
					}
				}
			})
		})
	}
}
