package tangle_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/tangle"
)

// Each prefix is taken in two steps, and compared with the kernel's own fit of it.
func TestANodeAgreesWithAFit(t *testing.T) {
	dependent := 0
	for seed := range Seeds(300) {
		data, kinds, _ := AwkwardSetting(seed, 80, 20)
		p, rng := data.Problem(t), Rand(seed)
		d, order := Inside(t, p), rng.Perm(20)
		model := order[:10+rng.IntN(11)]
		n := Must(tangle.Root(t.Context(), d.Problem, order, nil))(t)
		n = Must(Must(n.Take(t.Context(), model[:6]))(t).Take(t.Context(), model[6:]))(t)
		if !n.Faithful() {
			continue
		}
		fit := Must(p.Fit(t.Context(), model))(t)
		norm, want := floats.Norm(n.Residual(), 2), math.Sqrt(fit.RSS/d.TSS)
		if n.Rank() != fit.Rank || !(math.Abs(norm-want) <= 2*n.ResidualError(1)) {
			t.Fatalf("seed %d, %s: rank %d and residual %v, want %d and %v", seed, kinds, n.Rank(), norm, fit.Rank, want)
		}
		if n.Shortfall() == 0 || strings.Contains(kinds, "near") || strings.Contains(kinds, "powers") {
			continue
		}
		dependent++
		slopes := make([]float64, len(model))
		n.Slopes(2, nil, func(column int, slope float64) { slopes[slices.Index(model, column)] += slope / 2 })
		if !(floats.Distance(slopes, fit.Coefficients, 2) <= 1e-10*floats.Norm(fit.Coefficients, 2)) {
			t.Fatalf("seed %d, %s: got %v, want %v", seed, kinds, slopes, fit.Coefficients)
		}
	}
	if dependent < Seeds(300)/20 {
		t.Errorf("only %d prefixes were dependent", dependent)
	}
}

func TestARankNearTheToleranceIsDoubtful(t *testing.T) {
	for gap, want := range map[float64][2]bool{0: {false, true}, 2e-13: {true, false}, 1e-10: {false, false}} {
		data := Gaussian(Rand(1), 50, 5, 0, 2, 1)
		data.SetColumn(1, func(row []float64) float64 { return row[0] + gap*row[1] })
		n := Must(tangle.Root(t.Context(), Inside(t, data.Problem(t)).Problem, dense.Sequence(5), nil))(t)
		n = Must(Must(n.Take(t.Context(), []int{0}))(t).Take(t.Context(), []int{1}))(t)
		if got := [2]bool{n.Doubtful(), n.Redundant()}; got != want {
			t.Errorf("a gap of %v: doubtful and redundant are %v", gap, got)
		}
	}
}

// Forcing the columns of a fit to 1e-8 leaves an ordinary problem, whose floor is sharp.
func TestAComplementKeepsTheDigitsOfANearlyExactFit(t *testing.T) {
	data := Gaussian(Rand(1), 100, 12, 0.3, 0, 1e-8)
	for i := range data.Y {
		data.Y[i] += data.X.At(i, 0) + data.X.At(i, 1)
	}
	p := data.Problem(t)
	d := Inside(t, p)
	root := Must(tangle.Root(t.Context(), d.Problem, dense.Sequence(12), nil))(t)
	inflations := Must(Must(root.Complement(t.Context(), d.Machine))(t).Inflations(t.Context(), d.Problem, true))(t)
	if !(min(inflations[0], inflations[1]) > 1e9 && slices.Max(inflations[2:]) < 10) {
		t.Errorf("the inflation factors are %v", inflations)
	}
	c := Must(Must(root.Take(t.Context(), []int{0, 1}))(t).Complement(t.Context(), d.Machine))(t)
	floor, want := Must(c.Floor(t.Context()))(t), Scores(t, p, dense.Sequence(12))[0].RSS/d.TSS
	if !(floor <= want && floor >= want*(1-1e-4)) || !Must(c.Above(t.Context(), 0.1))(t) {
		t.Errorf("the floor is %v, and the least RSS %v", floor, want)
	}
}
