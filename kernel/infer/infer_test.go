package infer

import (
	"errors"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"

	"github.com/postsel/postsel/internal/coverage"
	"github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
)

func estimate(n, k int) Estimate {
	return Estimate{Rows: n, Score: kernel.Score{RSS: float64(n - k), Rank: k}}
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: got %.9g, want %.9g", what, got, want)
	}
}

var table = []struct {
	n, k       int
	logRisk, c float64
}{
	{30, 1, math.Log(0.05), 2.5549},
	{30, 10, math.Log(0.05), 2.8360},
	{100, 50, math.Log(0.05), 2.4644},
	{2000, 101, -21.493899, 2.1787},
	{2000, 1001, -37.653091, 2.4988},
	{400, 41, -105.725528, 3.8906},
}

func TestCertifiedTable(t *testing.T) {
	for _, row := range table {
		got := fixture.Must(estimate(row.n, row.k).Certified(0.95, TwoSided, row.logRisk))(t)
		within(t, fmt.Sprint(row), got.Multiplier, row.c, 1e-4)
	}
	within(t, "the paper's example", fixture.Must(estimate(2000, 1001).GuaranteedCoverage(0.95, TwoSided, -37.653091))(t), 0.876, 5e-4)
}

// The values come from another route: SciPy's incomplete gamma function, with its series
// in the far tail, summed in log space over a fine grid of Z and B.
func TestFarTails(t *testing.T) {
	for _, row := range []struct {
		n, k     int
		c, level float64
		side     Side
		logRisk  float64
	}{
		{30, 10, 2.5, 0.95, TwoSided, -1.921253},
		{30, 10, 2.5, 0.95, Lower, -3.242372},
		{2000, 101, 40, 0.95, TwoSided, -4653.262587},
		{2000, 1001, 400, 0.95, TwoSided, -4474.637087},
		{2000, 101, 40, 0.99, Lower, -4194.122843},
		{20000, 1, 3.6, 0.95, TwoSided, -5128.552421},
		{20000, 300, 3.1, 0.95, Lower, -4069.746975},
		{400, 41, 1e+06, 0.9, TwoSided, -4558.373505},
		{12, 10, 1e+100, 0.95, TwoSided, -458.178298},
		{5, 2, 30, 0.8, Lower, -9.302894},
		{4, 2, 9, 0.5, TwoSided, -4.555975},
		{88, 65, 1e+80, 0.95, Lower, -4205.139053},
	} {
		within(t, fmt.Sprint(row), coverage.NewLaw(row.n, row.k, row.side != TwoSided).LogShortfall(row.c, row.level), row.logRisk, 1e-4)
		got := fixture.Must(estimate(row.n, row.k).Certified(row.level, row.side, row.logRisk))(t)
		within(t, fmt.Sprint(row), got.Multiplier/row.c, 1, 1e-4)
	}
}

// At the guaranteed coverage, the certified interval is the plug-in one.
func TestGuaranteeInvertsCertified(t *testing.T) {
	for _, size := range [][2]int{{3, 1}, {4, 2}, {30, 28}, {30, 2}, {500, 250}, {100000, 3}, {1e9, 50}, {1e9, 1e5}} {
		for _, logRisk := range []float64{-0.1, -3, -60, -5000} {
			for _, level := range []float64{0.3, 0.95, 0.9999} {
				for _, side := range []Side{TwoSided, Upper} {
					e, what := estimate(size[0], size[1]), fmt.Sprint(size, logRisk, level, side)
					coverage := fixture.Must(e.GuaranteedCoverage(level, side, logRisk))(t)
					plugin := fixture.Must(e.Plugin(level, side))(t)
					certified, err := e.Certified(max(coverage, 1e-9), side, logRisk)
					switch {
					case coverage == 0 && (errors.Is(err, ErrUnbounded) || certified.Multiplier >= plugin.Multiplier):
					case coverage > 1-2e-9 && err == nil && certified.Multiplier <= plugin.Multiplier:
					case err != nil:
						t.Errorf("%s: coverage %v: %v", what, coverage, err)
					default:
						within(t, what, certified.Multiplier, plugin.Multiplier, 1e-4)
					}
				}
			}
		}
	}
}

func TestPluginAndTest(t *testing.T) {
	e := Estimate{Rows: 20, Score: kernel.Score{RSS: 48, Rank: 5}} // δ̂ = 2
	lower, upper := fixture.Must(e.Plugin(0.95, TwoSided))(t).Limits(10)
	within(t, "lower", lower, 10-2*1.959963985, 1e-8)
	within(t, "upper", upper, 10+2*1.959963985, 1e-8)
	lower, upper = fixture.Must(e.Plugin(0.95, Lower))(t).Limits(10)
	within(t, "one-sided", lower, 10-2*1.644853627, 1e-8)
	below, above, err := e.Test(10, lower)
	within(t, "below", below, 0.05, 1e-12)
	within(t, "above", above, 0.95, 1e-12)
	if open, _ := fixture.Must(e.Plugin(0.95, Upper))(t).Limits(10); err != nil || !math.IsInf(upper, 1) || !math.IsInf(open, -1) {
		t.Errorf("the open ends are %v and %v; error %v", open, upper, err)
	}
}

func TestRefusals(t *testing.T) {
	weighted, origin := estimate(30, 3), estimate(30, 3)
	weighted.Weighted, origin.NoIntercept = true, true
	for name, c := range map[string]struct {
		e              Estimate
		level, logRisk float64
		want           error
	}{
		"saturated":    {estimate(30, 29), 0.95, -3, ErrArgument},
		"level":        {estimate(30, 3), math.NaN(), -3, ErrArgument},
		"risk":         {estimate(30, 3), 0.95, 0.05, ErrArgument},
		"weights":      {weighted, 0.95, -3, ErrAssumptions},
		"no intercept": {origin, 0.95, -3, ErrAssumptions},
		"hopeless":     {estimate(30, 28), 0.95, -5000, ErrUnbounded},
	} {
		if _, err := c.e.Certified(c.level, TwoSided, c.logRisk); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestBounds(t *testing.T) {
	paper := Pool{Rows: 2000, MaxRank: 1001, LogCount: 50 * math.Ln2}
	epsilon := fixture.Must(Proposition43.Epsilon(paper, math.Log(0.05)))(t)
	within(t, "the paper's guarantee", 0.95-epsilon-1/math.Sqrt(2000), 0.49, 0.005)
	pool := Pool{Rows: 10010, MaxRank: 10, LogCount: 3}
	for b, want := range map[Bound]float64{
		Theorem31:           math.Log(6) - 10000.0/8*0.25/8.5,
		Corollary32Regret:   math.Log(6) + 3 - 10000.0/16*0.25/16.5,
		Corollary32Estimate: math.Log(6) + 3 - 10000.0/8*0.25/8.5,
		Theorem41:           math.Log(7) - 500,
		Corollary42:         math.Log(7) + 3 - 500,
		Proposition43:       math.Log(7) + 3 - 500,
		Proposition44:       math.Log(4) + 3 - 500,
	} {
		within(t, "risk", fixture.Must(b.LogRisk(pool, 0.5))(t), want, 1e-10)
		within(t, "ε", fixture.Must(b.Epsilon(pool, want))(t), 0.5, 1e-12)
		if _, err := b.LogRisk(pool, 1e-3); !errors.Is(err, ErrVacuous) {
			t.Errorf("bound %d at a tiny ε: got %v", b, err)
		}
	}
	if _, err := Corollary42.Epsilon(Pool{Rows: 400, MaxRank: 201, LogCount: 200 * math.Ln2}, -3); !errors.Is(err, ErrVacuous) {
		t.Errorf("200 columns on 400 rows: got %v", err)
	}
}

func Example() {
	// The largest of 2⁵⁰ models, on 2000 rows.
	e := Estimate{Rows: 2000, Score: kernel.Score{RSS: 999, Rank: 1001}}
	logRisk := math.Log(0.05) - 50*math.Ln2
	coverage, err := e.GuaranteedCoverage(0.95, TwoSided, logRisk)
	if err != nil {
		log.Fatal(err)
	}
	certified, err := e.Certified(0.95, TwoSided, logRisk)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the plug-in interval covers at least %.3f; ±%.3f δ̂ covers 0.95\n", coverage, certified.Multiplier)
	// Output: the plug-in interval covers at least 0.876; ±2.499 δ̂ covers 0.95
}

func TestHeldOutTakesTheRightOrderStatistic(t *testing.T) {
	for m, k := range map[int]float64{59: 59, 100: 99, 200: 196, 1000: 962, 1000000: 950359} {
		residuals := make([]float64, m)
		for i := range residuals {
			residuals[i] = -float64(m - i)
		}
		for side, want := range map[Side]float64{TwoSided: k, Lower: k, Upper: k - float64(m) - 1} {
			if got, err := HeldOut(residuals, 0.95, side, math.Log(0.05)); err != nil || got.HalfWidth != want {
				t.Errorf("%d rows, side %d: got %v, %v; want %v", m, side, got, err, want)
			}
		}
	}
	if _, err := HeldOut(make([]float64, 58), 0.95, TwoSided, math.Log(0.05)); !errors.Is(err, ErrUnbounded) || !strings.Contains(err.Error(), "needs 59") {
		t.Errorf("58 rows: got %v", err)
	}
	if _, err := HeldOut([]float64{math.NaN()}, 0.01, TwoSided, math.Log(0.5)); !errors.Is(err, ErrArgument) {
		t.Errorf("NaN: got %v", err)
	}
}

func TestAWrongChoiceListsTheRightOnes(t *testing.T) {
	_, errSide := estimate(50, 3).Plugin(0.95, Upper+1)
	_, errBound := (Proposition44 + 1).Epsilon(Pool{Rows: 50, MaxRank: 3}, -1)
	for want, err := range map[string]error{"TwoSided, Lower and Upper": errSide, "Proposition43 and Proposition44": errBound} {
		if !errors.Is(err, ErrArgument) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, which should list %s", err, want)
		}
	}
}
