package main

import (
	"math"
	"testing"

	"github.com/postsel/postsel/kernel/model"
)

// Both tables have products of factors with empty cells, and so many dependent columns among nearly dependent ones.
func TestSamplingAmongDependentProducts(t *testing.T) {
	averaged := func(args ...string) model.Averaging {
		return decoded[model.Averaging](t, succeed(t, append([]string{"average", "--json"}, args...)...).out)
	}
	twin := []string{
		"testdata/sampler-twin.csv", "--formula", "y ~ a + b + f + p + k + I(p^2) + a:k + f:k", "--rare", "3",
		"--hierarchy", "none", "--group", "k,a:k", "--criterion", "ebic", "--cv", "0",
	}
	exact := averaged(append(twin, "--method", "exact")...)
	if got := exact.Inclusion["f=(other):k=yes"]; !(math.Abs(got-0.7378) < 1e-4) {
		t.Errorf("the exact inclusion is %v", got)
	}
	sampled := averaged(append(twin, "--method", "sample")...)
	for name, want := range exact.Inclusion {
		if got, spread := sampled.Inclusion[name], sampled.InclusionError[name]; !(math.Abs(got-want) <= 5*spread && spread < 0.01) {
			t.Errorf("%s: got %v ± %v, want %v", name, got, spread, want)
		}
	}

	drift := averaged("testdata/sampler-drift.csv", "--response", "y", "--quadratic", "--cv", "0")
	if got, spread := drift.Coefficients["f=w"], drift.StandardErrors["f=w"]; !(math.Abs(got-3.9) < 1 && math.Abs(spread-34) < 3) {
		t.Errorf("f=w is %v ± %v", got, spread)
	}
}
