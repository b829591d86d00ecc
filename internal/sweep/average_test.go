package sweep_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/kernel"
)

func TestAverageAgreesWithFittingEveryModel(t *testing.T) {
	each(t, 135, 18, func(seed int, p *kernel.Problem, rules family.Rules) {
		j := JobBy(t, p, rules, 1, []kernel.Criterion{kernel.BIC, kernel.EBIC, kernel.AIC, kernel.AICc}[seed%4])
		if seed%7 < 2 {
			j = ByGPrior(t, j, ranking.Prior{G: math.Pow(10, float64(seed%5)), Independent: seed%7 == 1, LogOdds: -1})
		}
		// In a design with a condition number of 1e8, the fits themselves are only as good as a QR factorisation.
		fitError := 0.0
		if slices.Contains([]string{"near-twin", "kahan", "near-perfect"}, Kinds[seed%len(Kinds)]) && j.D.P < j.D.N {
			fitError = reduced.EntryError * 1e8
		}
		checkAverage(t, p, j, fitError, sweep.Ways...)
	})
}

// checkAverage compares some ways with fitting every model. fitError is the relative error of those fits, where it
// is beyond the promise.
func checkAverage(t *testing.T, p *kernel.Problem, j board.Job, fitError float64, ways ...string) {
	j.Spread = true
	best := Must(bruteForce(t, j).Best())(t)
	least := j.Criterion.Value(max(best.RSS, j.D.Floor*j.D.TSS), best.Rank, len(best.Model))
	inclusion, coefficients, spread := make([]float64, j.D.P), make([]float64, j.D.P), make([]float64, j.D.P)
	var total, rss, rank float64
	for m := range Must(j.Family.Models(0, 1))(t) {
		if fit := Must(p.Fit(t.Context(), m))(t); j.Criterion.Defined(fit.Rank, len(m)) {
			w := math.Exp((least - j.Criterion.Value(max(fit.RSS, j.D.Floor*j.D.TSS), fit.Rank, len(m))) / 2)
			total, rss, rank = total+w, rss+w*fit.RSS, rank+w*float64(fit.Rank)
			floats.Scale(j.Criterion.Shrinkage(), fit.Coefficients)
			for i, c := range fit.Model {
				inclusion[c], coefficients[c] = inclusion[c]+w, coefficients[c]+w*fit.Coefficients[i]
				spread[c] = max(spread[c], math.Abs(fit.Coefficients[i])*max(w, 1e-4))
			}
		}
	}
	// Two routes may differ by the promised 1e-9 in an RSS, and so by 1e-9·n/2 in a weight.
	tolerance := reduced.Promise*float64(j.D.N)/2 + fitError
	for _, way := range ways {
		got := Must(sweep.MeanBy(j, way, best))(t)
		for c := range inclusion {
			if !(math.Abs(got.Inclusion[c]-inclusion[c]/total) <= tolerance && math.Abs(got.Coefficients[c]-coefficients[c]/total) <= tolerance*spread[c]) {
				t.Errorf("%s, column %d: got %v and %v, want %v and %v", way, c, got.Inclusion[c], got.Coefficients[c], inclusion[c]/total, coefficients[c]/total)
			}
		}
		if w := got.Weights[0]; !(math.Abs(w*total-1) <= tolerance && math.Abs(got.RSS*total/rss-1) <= tolerance && math.Abs(got.Rank*total/rank-1) <= tolerance) {
			t.Errorf("%s: weight %v, RSS %v and rank %v, want %v, %v and %v", way, w, got.RSS, got.Rank, 1/total, rss/total, rank/total)
		}
	}
}

func TestAverageDoesNotDependOnWorkers(t *testing.T) {
	for _, c := range [][2]int{{21, 21}, {300, 2}} {
		var want *board.Mean
		for _, workers := range []int{1, 2, 5} {
			j := JobBy(t, Gaussian(Rand(1), 60, c[0], 0.5, 2, 3).Problem(t, kernel.WithWorkers(workers)), family.Rules{Block: 1, MaxSize: c[1]}, 1, kernel.BIC)
			j.Spread = true
			got := Must(sweep.Mean(j, Must(sweep.Search(j, 0, 1))(t).Models))(t)
			want = cmp.Or(want, &got)
			if !slices.Equal(got.StandardErrors, want.StandardErrors) || !slices.Equal(got.Inclusion, want.Inclusion) || !slices.Equal(got.Coefficients, want.Coefficients) {
				t.Errorf("%v: %d workers differ", c, workers)
			}
		}
	}
}

// The oracle takes each model's pseudo-inverse of the rows themselves.
func TestStandardErrors(t *testing.T) {
	const n, p = 40, 11
	for seed, name := range []string{"clean", "groups", "forced", "small", "twin", "total and constant", "near twin", "exact"} {
		d, rules := Gaussian(Rand(seed), n, p, 0.5, 3, 2), family.Rules{Block: 1, MaxSize: p}
		d.SetColumn(2, func(row []float64) float64 { return 100*row[2] + 7 })
		switch name {
		case "groups":
			rules.Groups, rules.MinSize = [][]int{{0, 1}, {4, 5, 6}}, 2
		case "forced":
			rules.Include = []int{3, 8}
		case "small":
			rules.MaxSize = 3
		case "twin":
			d.SetColumn(7, func(row []float64) float64 { return 3 * row[1] })
		case "total and constant":
			d.SetColumn(7, func(row []float64) float64 { return row[1] + row[2] })
			d.SetColumn(9, func([]float64) float64 { return 4 })
		case "near twin":
			d.SetColumn(7, func(row []float64) float64 { return row[1] + 1e-4*row[7] })
		case "exact":
			d = Gaussian(Rand(seed), n, p, 0.5, 3, 1e-4)
		}
		for _, g := range []float64{0, 30} {
			j := JobBy(t, d.Problem(t), rules, 1, kernel.BIC)
			if g > 0 {
				j = ByGPrior(t, j, ranking.Prior{G: g})
			}
			j.Spread = true
			want := AverageByDefinition(t, d, j)
			for _, way := range sweep.Ways {
				got := Must(sweep.MeanBy(j, way, Must(bruteForce(t, j).Best())(t)))(t)
				for c, spread := range want.StandardErrors {
					// A variance is a difference of squares, so it has the rounding of the coefficient's square.
					allowed := 1e-7*spread*spread + 1e-13*want.Coefficients[c]*want.Coefficients[c] + 1e-24
					if !(math.Abs(got.StandardErrors[c]*got.StandardErrors[c]-spread*spread) <= allowed && math.Abs(got.Inclusion[c]-want.Inclusion[c]) <= 1e-7) {
						t.Errorf("%s, g %v, %s, column %d: got %v and %v, want %v and %v", name, g, way, c, got.Inclusion[c], got.StandardErrors[c], want.Inclusion[c], spread)
					}
				}
			}
		}
	}
}

// The channels of a smooth spectrum are so alike that the settler takes the models nearly one by one. One dependence
// among all the columns spoils only the few complements that hold them all.
func TestTheTimeOfAnAverageAllowsForSplitting(t *testing.T) {
	const columns = 22
	seconds := func(d Data) float64 {
		rules := family.Rules{Block: 1, MaxSize: columns}
		return Must(sweep.MeanTime(JobBy(t, d.Problem(t), rules, 1, kernel.BIC)))(t)
	}
	d := Gaussian(Rand(1), 240, columns, 0.3, 3, 1)
	clean := seconds(d)
	d.SetColumn(0, func(row []float64) float64 { return floats.Sum(row[1:]) })
	if got := seconds(d) / clean; !(got < 5) {
		t.Errorf("one dependence takes %v times as long", got)
	}
	spectra := RealTable(t, "many-columns", "tecator")
	for column := range columns {
		d.X.SetCol(column, mat.Col(nil, 4*column, spectra.X))
	}
	d.Y = spectra.Y
	if got := seconds(d) / clean; !(got > 100) {
		t.Errorf("a spectrum takes %v times as long", got)
	}
}
