package reduced_test

import (
	"math"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/reduced"
)

// An engine's verdict must never contradict the rule, and between its two verdicts it must have none.
func TestAnEngineDecidesOnlyClearOfTheTolerance(t *testing.T) {
	for _, c := range []struct {
		share                                           float64
		surelyDependent, independent, surelyIndependent bool
	}{
		{0, true, false, false},
		{2e-14, true, false, false},
		{3e-14, false, false, false},
		{1e-13, false, false, false},
		{2e-13, false, true, false},
		{9e-13, false, true, false},
		{2e-12, false, true, true},
	} {
		got := [4]bool{reduced.SurelyDependent(c.share), !reduced.MayBeIndependent(c.share), reduced.Independent(c.share), reduced.RankIsSure(1 / c.share)}
		if want := [4]bool{c.surelyDependent, c.surelyDependent, c.independent, c.surelyIndependent}; got != want {
			t.Errorf("a share of %g: got %v, want %v", c.share, got, want)
		}
	}
	if nan := math.NaN(); reduced.SurelyDependent(nan) || reduced.MayBeIndependent(nan) || reduced.Independent(nan) || reduced.RankIsSure(nan) {
		t.Error("NaN passes a test of rank")
	}
}

// Column 2 is column 0 plus a small residual. Only column 0 has a large mean, so the residual is far above the tolerance of
// column 2 and may yet be the rounding of column 0.
func TestADependenceAgreesWithScore(t *testing.T) {
	for _, left := range []float64{1e-9, 1e-5} {
		data := Gaussian(Rand(1), 50, 3, 0, 1, 1)
		data.SetColumn(0, func(row []float64) float64 { return 1e6 + row[0] })
		data.SetColumn(2, func(row []float64) float64 { return row[0] - 1e6 + left*row[2] })
		problem := data.Problem(t)
		d := Inside(t, problem)
		dependence := d.DependenceOf(2)
		if !reduced.Independent(dependence.Share(left)) {
			t.Errorf("with %g left, column 2 is dependent by its own norm", left)
		}
		dependence.Add(-1, d.Ratio[0])
		dependence.Add(1e-3, d.Ratio[1])
		got, want := reduced.Independent(dependence.Share(left)), Scores(t, problem, []int{0, 1, 2})[0].Rank == 4
		if got != want || want != (left > 1e-7) || !Near(dependence.Scale(), 1/d.LeastRatio([]int{0, 1, 2})) {
			t.Errorf("with %g left, independent is %v, and by Score %v; the scale is %g", left, got, want, dependence.Scale())
		}
	}
}
