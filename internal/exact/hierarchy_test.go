package exact_test

import (
	"math"
	"testing"

	"github.com/postsel/postsel/internal/exact"
	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/kernel"
)

func TestEachTreeObeysAHierarchy(t *testing.T) {
	suited := 0
	for seed := range Seeds(200) {
		s, rng := NewSetting(t, seed, 18), Rand(seed)
		s.MinSize, s.Requirements = 0, RandomHierarchy(rng, s.Groups)
		rules := s.Rules()
		if seed%2 == 0 { // real products, whose means need centring
			s.Data, s.Requirements = Quadratic(rng, 40+seed, 6, []float64{0, 3, 30}[seed%3])
			s.Problem = s.Data.Problem(t, kernel.WithWorkers(1+seed%3))
			rules = family.Rules{Block: 1, MaxSize: []int{27, 10}[seed/2%2], Requirements: s.Requirements}
		}
		j := JobBy(t, s.Problem, rules, 1+4*rng.IntN(2), []kernel.Criterion{kernel.Rho2, kernel.BIC, kernel.EBIC}[rng.IntN(3)])
		j.Overall = seed%5 > 0
		want := Must(sweep.Search(j, 0, 1))(t).Models
		if got := Must(exact.Search(j, math.Inf(1)))(t); !SameEntries(got.Models, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got.Models, want)
		}
		for _, relaxed := range []bool{false, true} {
			got, ok, err := exact.SearchBy(j, relaxed)
			Check(t, err)
			if !ok {
				continue
			}
			suited++
			if !SameEntries(got.Models(), want) {
				t.Fatalf("seed %d, relaxed %v: got %v, want %v", seed, relaxed, got.Models(), want)
			}
		}
	}
	if suited < Seeds(200)*3/2 {
		t.Errorf("the trees suited only %d families", suited)
	}
}
