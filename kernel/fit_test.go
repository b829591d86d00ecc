package kernel_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
)

func TestFitIsTheLeastNormSolution(t *testing.T) {
	rng := Rand(1)
	for name, d := range map[string]Data{
		"plain": Design(rng, "plain", 40, 9), "dependent": Design(rng, "dependent", 40, 9), "wide": Gaussian(rng, 6, 9, 0, 2, 1),
	} {
		for j := range 9 {
			d.SetColumn(j, func(row []float64) float64 { return row[j] * float64(j+1) })
		}
		for _, model := range []kernel.Model{rng.Perm(9), append(rng.Perm(9), 4, 4, 2), {3}} {
			n := len(d.Y)
			centred := mat.NewDense(n, len(model), nil)
			for at, j := range model {
				column := mat.Col(nil, j, d.X)
				floats.AddConst(-stat.Mean(column, nil), column)
				centred.SetCol(at, column)
			}
			var svd mat.SVD
			want := mat.NewVecDense(len(model), nil)
			svd.Factorize(centred, mat.SVDThin)
			if svd.Values(nil)[0] > 1e-10 {
				svd.SolveVecTo(want, mat.NewVecDense(n, d.Y), svd.Rank(1e-10))
			}
			fit := Must(d.Problem(t).Fit(t.Context(), model))(t)
			if !floats.EqualApprox(fit.Coefficients, want.RawVector().Data, 1e-9) {
				t.Errorf("%s %v: got %v, want %v", name, model, fit.Coefficients, want.RawVector().Data)
			}
			rss := 0.0
			for i, y := range d.Y {
				rss += math.Pow(y-fit.Predict(d.X.RawRowView(i)), 2)
			}
			if !(math.Abs(rss-fit.RSS) <= 1e-9*rss+1e-20) {
				t.Errorf("%s %v: residuals give %v, the fit says %v", name, model, rss, fit.RSS)
			}
		}
	}
}

func TestTwinsOfExtremeScaleShareTheirCoefficient(t *testing.T) {
	d := Gaussian(Rand(2), 30, 3, 0, 3, 1)
	want := Must(d.Problem(t).Fit(t.Context(), kernel.Model{0, 1}))(t).Coefficients
	d.SetColumn(0, func(row []float64) float64 { return row[0] * 1e-100 })
	d.SetColumn(1, func(row []float64) float64 { return row[1] * 1e100 })
	d.SetColumn(2, func(row []float64) float64 { return row[1] })
	got := Must(d.Problem(t).Fit(t.Context(), kernel.Model{0, 1, 2}))(t).Coefficients
	if !Near(got[0], want[0]*1e100) || !Near(got[1], want[1]*0.5e-100) || !Near(got[2], got[1]) {
		t.Errorf("got %v from %v", got, want)
	}
}

func TestCriteria(t *testing.T) {
	// The values of AIC and BIC are R's, for lm(y ~ x1).
	x := mat.NewDense(7, 2, []float64{1, 0, 2, 1, 3, 0, 4, 1, 5, 1, 6, 0, 7, 0})
	p := Must(kernel.New(x, []float64{1, 3, 2, 5, 4, 7, 6}))(t)
	scores := Scores(t, p, kernel.Model{0}, kernel.Model{0, 1})
	const rss = 159.0 / 28
	for c, want := range map[kernel.Criterion]float64{
		kernel.Sigma2: rss / 5, kernel.Rho2: rss / 5 * 7 / 6, kernel.GCV: rss / 5 * 7 / 5, kernel.Sp: rss / 5 * 5 / 4,
		kernel.Unbiased: rss / 4 * 8 / 7, kernel.AIC: 24.400666265793, kernel.AICc: 24.400666265793 + 8, kernel.BIC: 24.238396712959,
		kernel.Cp: rss/(scores[1].RSS/4) - 7 + 4,
	} {
		if got := Must(p.Value(c, scores[0]))(t); !Near(got, want) {
			t.Errorf("%s: got %v, want %v", c, got, want)
		}
		if _, err := p.Value(c, kernel.Score{RSS: 1, Rank: 6}); !errors.Is(err, kernel.ErrUndefined) {
			t.Errorf("%s at rank n−1: got %v", c, err)
		}
	}
	if _, err := Gaussian(Rand(1), 5, 9, 0, 1, 1).Problem(t).Value(kernel.Cp, scores[0]); !errors.Is(err, kernel.ErrUndefined) {
		t.Errorf("Cp with p > n: got %v", err)
	}
}

func sameModels(a, b []kernel.Candidate) bool {
	return slices.EqualFunc(a, b, func(x, y kernel.Candidate) bool { return slices.Equal(x.Model, y.Model) })
}

func TestRankingKeepsTheBestInAnyOrder(t *testing.T) {
	rng := Rand(3)
	var models []kernel.Model
	for range 3000 {
		models = append(models, RandomModels(rng, 1, 10, rng.IntN(11))...)
	}
	for _, kind := range []string{"plain", "dependent", "ties"} {
		p := Design(rng, kind, 11, 10).Problem(t)
		for _, c := range []kernel.Criterion{kernel.Rho2, kernel.AICc, kernel.BIC} {
			var values []float64
			seen := map[[10]bool]bool{}
			for i, s := range Scores(t, p, models...) {
				var set [10]bool
				for _, j := range models[i] {
					set[j] = true
				}
				if v, err := p.Value(c, s); err == nil && !seen[set] {
					values, seen[set] = append(values, v), true
				}
			}
			slices.Sort(values)
			whole, merged := Must(p.NewRanking(c, 25))(t), Must(p.NewRanking(c, 25))(t)
			Check(t, whole.Score(t.Context(), slices.Values(models)))
			if !slices.EqualFunc(whole.Best(), values[:25], func(c kernel.Candidate, v float64) bool { return Near(c.Value, v) }) {
				t.Errorf("%s by %s: got %v, want %v", kind, c, whole.Best(), values[:25])
			}
			slices.Reverse(models)
			for part := range slices.Chunk(models, 170) {
				shard := Must(p.NewRanking(c, 25))(t)
				Check(t, shard.Score(t.Context(), slices.Values(part)))
				Check(t, merged.Merge(shard))
			}
			if !sameModels(whole.Best(), merged.Best()) {
				t.Errorf("%s by %s: merging changed the order", kind, c)
			}
			if err := whole.Merge(Must(p.NewRanking(kernel.GCV, 25))(t)); !errors.Is(err, kernel.ErrShape) {
				t.Errorf("merging criteria: got %v", err)
			}
		}
	}
}
