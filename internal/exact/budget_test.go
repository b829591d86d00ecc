package exact_test

import (
	"math"
	"testing"

	"github.com/postsel/postsel/internal/exact"
	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
)

// So near an exact fit no bound can tell the good models apart, and each of them takes a pivoted QR.
func TestABudgetCountsRefitsOnAnyWorkers(t *testing.T) {
	const budget = 2e7
	for name, c := range map[string]struct {
		rows, columns, active, maxSize int
		noise                          float64
	}{
		"a tree":  {600, 60, 3, 60, 1e-12},
		"a sweep": {200, 300, 1, 3, 1e-7},
	} {
		d := Gaussian(Rand(1), c.rows, c.columns, 0, c.active, c.noise)
		var counts []int64
		for _, workers := range []int{1, 3} {
			j := Job(t, d.Problem(t, kernel.WithWorkers(workers)), family.Rules{Block: 1, MaxSize: c.maxSize}, 1)
			result := Must(exact.Search(j, budget))(t)
			refits := j.D.Scored("qr")
			// A nominee is about as large as the best model.
			allowed := budget / j.D.RefitWork(result.Selected.Rank/2)
			if result.Optimal || refits == 0 || !(float64(refits) <= allowed) {
				t.Errorf("%s: optimal is %v after %d refits, of %.0f that the budget allows", name, result.Optimal, refits, allowed)
			}
			counts = append(counts, refits)
		}
		if counts[0] != counts[1] {
			t.Errorf("%s: the refits depend on the workers: %v", name, counts)
		}
	}
}

// A budget can end a search in its seeds, its split, a tree or a sweep. Each step of a fifth more reaches another place.
func TestABudgetMayEndASearchAnywhere(t *testing.T) {
	for _, s := range StoppableSettings(t) {
		for _, overall := range []bool{false, true} {
			j := JobBy(t, s.Problem, family.Rules{Block: 1, MaxSize: s.MaxSize}, 1, kernel.BIC)
			j.Overall = overall
			best := Must(exact.Search(j, math.Inf(1)))(t)
			finished := false
			for budget := 100.0; !finished; budget *= 1.2 {
				got := Must(exact.Search(j, budget))(t)
				finished = got.Optimal
				if !(got.Bound <= best.Bound+1e-6*math.Abs(best.Bound)) || finished && !SameEntries(got.Models, best.Models) {
					t.Fatalf("%s, with a budget of %g: got %+v, want %+v", s.Kind, budget, got, best)
				}
			}
		}
	}
}
