package sampler_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/sampler"
	"github.com/postsel/postsel/kernel"
)

// The noise is up to a thousand times the leak at which a chain builds its fit again.
func TestDriftDoesNotChangeARank(t *testing.T) {
	for _, left := range []float64{0, 1e-15, 1e-11, 1e-8} {
		d := Gaussian(Rand(1), 40, 7, 0.5, 2, 1)
		d.SetColumn(1, func(row []float64) float64 { return row[0] + row[1]/100 })
		d.SetColumn(6, func(row []float64) float64 { return row[1] - 3*row[2] + row[4] + left*row[6] })
		problem, others := d.Problem(t), []int{0, 1, 2, 3, 4, 5}
		want := Scores(t, problem, append(others, 6))[0].Rank - 1
		if isIndependent := left > 1e-13; (want == 7) != isIndependent {
			t.Fatalf("with %g left, Score finds %d independent columns", left, want)
		}
		for _, noise := range []float64{0, 1e-13, 1e-10, 1e-7} {
			j := JobBy(t, problem, family.Rules{Block: 1, MaxSize: 7}, 1, kernel.BIC)
			if got := Must(sampler.RankAfterDrift(j, others, noise, 6))(t); got != want {
				t.Errorf("with %g left and noise of %g, got %d independent columns, want %d", left, noise, got, want)
			}
		}
	}
}

// tangled has powers of one column, which magnify rounding errors, and then columns that depend on those exactly.
func tangled(seed int) Data {
	d := Gaussian(Rand(seed), 60, 16, 0, 0, 1)
	for power := 1; power < 6; power++ {
		d.SetColumn(power, func(row []float64) float64 { return math.Pow(8+math.Round(4*row[0])/4, float64(power+1)) })
	}
	d.SetColumn(0, func(row []float64) float64 { return 8 + math.Round(4*row[0])/4 })
	d.SetColumn(6, func(row []float64) float64 { return row[1] - 16*row[0] })
	d.SetColumn(7, func(row []float64) float64 { return row[2] - 24*row[1] + 192*row[0] })
	d.SetColumn(8, func(row []float64) float64 { return 2 * row[3] })
	d.SetColumn(9, func(row []float64) float64 { return row[10] + row[11] })
	for i := range d.Y {
		d.Y[i] += 3*math.Sin(d.X.At(i, 0)) + d.X.At(i, 9)/2
	}
	return d
}

func TestLongChainsAmongTangledColumns(t *testing.T) {
	for seed := range Seeds(4) {
		j := JobBy(t, tangled(seed).Problem(t), family.Rules{Block: 1, MaxSize: 16}, 1, kernel.BIC)
		j.Spread = true
		got, want := sampled(t, j, seed, 0.003), exactly(t, j)
		for column, inclusion := range want.Inclusion {
			miss := math.Abs(got.Coefficients[column] - want.Coefficients[column])
			if !(math.Abs(got.Inclusion[column]-inclusion) <= 5*got.InclusionError[column] && miss <= want.StandardErrors[column]/10) {
				t.Errorf("seed %d, column %d: got %v ± %v and %v, want %v and %v", seed, column, got.Inclusion[column], got.InclusionError[column], got.Coefficients[column], inclusion, want.Coefficients[column])
			}
			// Rare models with huge coefficients make up most of a standard error, so that settles slowly.
			if ratio := got.StandardErrors[column] / want.StandardErrors[column]; !(ratio > 0.5 && ratio < 2) {
				t.Errorf("seed %d, column %d: the standard error is %v times the true one", seed, column, ratio)
			}
		}
	}
}

// Under BIC all exact fits tie, so the least rounding error in an RSS would be an overwhelming difference.
func TestAnExactFitAmongNearTwins(t *testing.T) {
	for _, gap := range []float64{3e-2, 1e-2, 1e-3, 1e-4, 1e-5} {
		d := Gaussian(Rand(1), 40, 10, 0.3, 0, 1)
		for column := 5; column < 10; column++ {
			d.SetColumn(column, func(row []float64) float64 { return row[column-5] + gap*row[column] })
		}
		for i := range d.Y {
			d.Y[i] = d.X.At(i, 0) - d.X.At(i, 2)
		}
		j := JobBy(t, d.Problem(t), family.Rules{Block: 1, MaxSize: 10}, 1, kernel.BIC)
		got, want := sampled(t, j, 1, 0.004), exactly(t, j)
		for column, inclusion := range want.Inclusion {
			if !(math.Abs(got.Inclusion[column]-inclusion) <= 5*got.InclusionError[column]) {
				t.Errorf("gap %g, column %d: got %v ± %v, want %v", gap, column, got.Inclusion[column], got.InclusionError[column], inclusion)
			}
		}
	}
}

// The table has 107 columns, and a rank of 74. A dependent column that passes for independent gives coefficients in the
// millions.
func TestCoefficientsOfARealDependentTable(t *testing.T) {
	SkipIfShort(t)
	d := RealTable(t, "few-rows", "resid")
	j := ByGPrior(t, JobBy(t, d.Problem(t), family.Rules{Block: 1, MaxSize: 107}, 1, kernel.BIC), ranking.Prior{G: 372})
	j.Spread = true
	var first sampler.Result
	for seed := range uint64(4) {
		got := Must(sampler.Average(j, sampler.Options{Seed: seed, Precision: 0.005, Budget: 2e8, EstimatesG: true}))(t)
		if seed == 0 {
			first = got
		}
		norm := floats.Norm(got.Coefficients, 2)
		if !(norm < 100 && floats.Distance(got.Coefficients, first.Coefficients, 2) < norm/4) || got.Disagree {
			t.Errorf("seed %d: the coefficients are %v", seed, got.Coefficients)
		}
	}
}

// A product needs its factors, which no chain takes in so few steps.
func TestAnUnvisitedColumnHasErrors(t *testing.T) {
	rules := family.Rules{Block: 1, MaxSize: 30, Exclude: []int{28}, Requirements: []family.Requirement{{Column: 29, Needs: []int{20, 21, 22, 23, 24, 25}}}}
	j := ByGPrior(t, JobBy(t, Gaussian(Rand(1), 12, 30, 0, 1, 0.1).Problem(t), rules, 1, kernel.BIC), ranking.Prior{G: 100})
	j.Spread = true
	for _, calls := range []int{0, 1000} {
		j.Ctx = After(t, calls)
		got := sampled(t, j, 1, 0.01)
		if got.Inclusion[29] != 0 || !(got.InclusionError[29] > 0 && got.StandardErrors[29] > 0) {
			t.Errorf("after %d calls: the inclusion is %v ± %v, and the coefficient ± %v", calls, got.Inclusion[29], got.InclusionError[29], got.StandardErrors[29])
		}
		if got.InclusionError[28] != 0 || got.StandardErrors[28] != 0 {
			t.Errorf("after %d calls an excluded column has errors", calls)
		}
		if least := slices.Min(got.InclusionError[:28]); calls == 0 && !(least > 0.05) {
			t.Errorf("one step of each chain gives an error of %v", least)
		}
	}
}
