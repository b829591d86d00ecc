package verify

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/model"
)

// tampered changes what a problem is asked, or what it answers.
type tampered struct {
	*kernel.Problem
	model  func(*kernel.Problem, kernel.Model) kernel.Model
	scores func([]kernel.Score)
}

func (f tampered) asked(m kernel.Model) kernel.Model {
	if f.model == nil {
		return m
	}
	return f.model(f.Problem, m)
}

func (f tampered) Score(ctx context.Context, dst []kernel.Score, models []kernel.Model) error {
	models = slices.Clone(models)
	for i, m := range models {
		models[i] = f.asked(m)
	}
	err := f.Problem.Score(ctx, dst, models)
	if f.scores != nil {
		f.scores(dst)
	}
	return err
}

func (f tampered) Fit(ctx context.Context, m kernel.Model) (kernel.Fit, error) {
	return f.Problem.Fit(ctx, f.asked(m))
}

func (f tampered) Regress(x *mat.Dense, y []float64) (_ Regression, err error) {
	f.Problem, err = kernel.New(x, y, kernel.WithWorkers(1))
	return f, err
}

func changing(change func(*kernel.Score)) Implementation {
	return tampered{scores: func(scores []kernel.Score) {
		for i := range scores {
			change(&scores[i])
		}
	}}
}

func scaling(factor float64) Implementation {
	return changing(func(s *kernel.Score) { s.RSS *= factor })
}

// peek replaces the model's last column with the one that fits the data best.
func peek(p *kernel.Problem, m kernel.Model) kernel.Model {
	_, columns := p.Dims()
	best, _ := p.NewRanking(kernel.Rho2, 1)
	_ = best.Score(context.Background(), func(yield func(kernel.Model) bool) {
		for j := range columns {
			if rest := slices.Clone(m[:len(m)-1]); !slices.Contains(rest, j) && !yield(append(rest, j)) {
				return
			}
		}
	})
	return best.Best()[0].Model
}

func TestPlantedFaultsAreCaught(t *testing.T) {
	least := 0.011 // the bias that the documentation promises to detect
	if *full {
		least = 0.0035
	}
	for name, c := range map[string]struct {
		impl         Implementation
		setting, law string
	}{
		"one degree of freedom too few":  {changing(func(s *kernel.Score) { s.Rank++ }), "omitted", "E[σ̂²]"},
		"one degree of freedom too many": {changing(func(s *kernel.Score) { s.Rank-- }), "omitted", "E[σ̂²]"},
		"a lost intercept":               {Kernel(kernel.WithoutIntercept()), "a different error", "E[ν]"},
		"RSS 2% too small":               {scaling(0.98), "correct", "E[σ̂²]"},
		"the least bias":                 {scaling(1 - least), "correct", "E[σ̂²]"},
		"a model chosen on the data":     {tampered{model: peek}, "no signal", "δ²"},
		"NaN":                            {scaling(math.NaN()), "fewest", "σ̂² ~"},
		"a gross error, in the bounds":   {scaling(0.3), "8 models", "Proposition 4.3"},
		"narrow intervals":               {scaling(0.9), "one fixed", "certified interval"},
	} {
		t.Run(name, func(t *testing.T) { mustCatch(t, c.impl, c.setting, c.law) })
	}
}

func TestAnyTwoSwappedLanesAreCaught(t *testing.T) {
	for i := range simd.MaxWidth {
		for j := range i {
			swapped := tampered{scores: func(s []kernel.Score) { s[i], s[j] = s[j], s[i] }}
			t.Run(fmt.Sprint(j, "and", i), func(t *testing.T) { mustCatch(t, swapped, "a different error", "E[σ̂²]") })
		}
	}
}

// mustCatch runs the parts whose names start with setting, and wants a check of law to fail.
func mustCatch(t *testing.T, impl Implementation, setting, law string) {
	mustFail(t, impl, slices.DeleteFunc(parts(false), func(p part) bool { return !strings.HasPrefix(p.name, setting) }), law)
}

func mustFail(t *testing.T, impl Implementation, some []part, law string) {
	report := fixture.Must(run(t.Context(), impl, Options{Seed: *seed, Full: *full}, some))(t)
	// This is below the threshold of the whole suite.
	caught := slices.ContainsFunc(report.Checks, func(check Check) bool { return strings.HasPrefix(check.Law, law) && check.P < 5e-6 })
	if _, err := json.Marshal(report); !caught || report.Passed || err != nil {
		t.Errorf("not caught by %s, or %v: %+v", law, err, report.Checks)
	}
}

func TestFaultsOfTheHeldOutIntervalAreCaught(t *testing.T) {
	shifted := func(by int) heldOut {
		return heldOut{interval: func(residuals []float64, level float64, side infer.Side, logRisk float64) (infer.Interval, error) {
			interval, err := infer.HeldOut(residuals, level, side, logRisk)
			misses := column(residuals, func(e float64) float64 {
				return map[infer.Side]float64{infer.TwoSided: math.Abs(e), infer.Lower: -e, infer.Upper: e}[side]
			})
			slices.Sort(misses)
			interval.HalfWidth = misses[slices.Index(misses, interval.HalfWidth)+by]
			return interval, err
		}}
	}
	for name, h := range map[string]heldOut{"k too low": shifted(-1), "k too high": shifted(1), "a leak": {infer.HeldOut, heldRows}} {
		for _, p := range holdoutParts(h)[:4] {
			t.Run(name+", "+p.name, func(t *testing.T) { mustFail(t, Kernel(), []part{p}, "held-out coverage ~") })
		}
	}
}

func TestALeakIntoTheFoldsIsCaught(t *testing.T) {
	// The columns are chosen on all rows, and only their coefficients are cross-validated.
	leaky := func(ctx context.Context, source model.Source, o model.Options) (*model.Model, error) {
		m, err := model.Select(ctx, source, o)
		if err != nil {
			return nil, err
		}
		o.Include = m.Predictors()
		return model.Select(ctx, source, o)
	}
	mustFail(t, Kernel(), []part{foldsPart(leaky)}, "a fold's prediction")
}
