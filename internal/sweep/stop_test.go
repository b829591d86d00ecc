package sweep_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/kernel"
)

// With more columns than rows the settler decides most groups itself, and that work comes off the budget.
func TestASweepEndsWhereverItsBudgetDoes(t *testing.T) {
	problem := Gaussian(Rand(1), 12, 20, 0.3, 2, 1).Problem(t)
	j := JobBy(t, problem, family.Rules{Block: 1, MaxSize: 20}, 1, kernel.BIC)
	for beyondCost := 100.0; beyondCost < 1e7; beyondCost *= 1.2 {
		b := board.New(j)
		Check(t, b.Offer(j.Ctx, nil, math.Inf(1)))
		if Must(sweep.BestWithin(b, sweep.Cost(j.D, j.Family)+beyondCost))(t) {
			t.Fatalf("the sweep ended within %g beyond its cost", beyondCost)
		}
		for _, e := range b.Models() {
			if want := Scores(t, problem, e.Model)[0]; e.Rank != want.Rank || !(math.Abs(e.RSS-want.RSS) <= 1e-6*want.RSS) {
				t.Fatalf("with %g beyond its cost the sweep gave %v, whose score is %v", beyondCost, e, want)
			}
		}
	}
}

func TestEveryRouteStopsAtEachCheckpoint(t *testing.T) {
	d, _, rules := AwkwardSetting(21, 40, 20)
	rules.MaxSize = 3
	j := JobBy(t, d.Problem(t, kernel.WithWorkers(1)), rules, 1, kernel.BIC)
	want := Must(sweep.Search(j, 0, 1))(t).Models
	for _, way := range sweep.Ways {
		AtEachCheckpoint(t, func(ctx context.Context) {
			j.Ctx = ctx
			b := board.New(j)
			err := sweep.BestBy(b, way, 0, 1)
			if !errors.Is(err, context.Canceled) && (err != nil || !SameEntries(b.Models(), want)) {
				t.Fatalf("%s: got %v and %v, want the end of the context or %v", way, b.Models(), err, want)
			}
		})
	}
}
