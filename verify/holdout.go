package verify

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/search"
)

// The held-out interval is tested with few rows, so that one rank more or less shows.
const (
	fittedRows, heldRows, testedRows, heldColumns = 25, 30, 100, 12
	heldLevel, heldRisk                           = 0.8, 0.2
)

// heldOut is how the interval is made. The tests plant faults in it.
type heldOut struct {
	interval func(residuals []float64, level float64, side infer.Side, logRisk float64) (infer.Interval, error)
	leak     int // held-out rows that the fit sees
}

// rowLaw draws a row of regressors, and returns its response.
type rowLaw struct {
	name string
	draw func(rng *rand.Rand, x []float64) float64
	ties bool
}

func holdoutParts(h heldOut) (parts []part) {
	var laws []rowLaw
	for _, law := range innovations {
		laws = append(laws, rowLaw{name: law.name, draw: func(rng *rand.Rand, x []float64) float64 {
			copy(x, draw(func() float64 { return law.draw(rng) }, len(x)))
			return x[0] + law.draw(rng)
		}})
	}
	laws = append(laws, rowLaw{name: "heteroscedastic", draw: func(rng *rand.Rand, x []float64) float64 {
		copy(x, draw(rng.NormFloat64, len(x)))
		return x[0] + math.Exp(x[1])*rng.NormFloat64()
	}}, rowLaw{name: "discrete", ties: true, draw: func(rng *rand.Rand, x []float64) float64 {
		copy(x, draw(func() float64 { return float64(rng.IntN(2)) }, len(x)))
		return x[0] + float64(rng.IntN(3))
	}})
	for _, law := range laws {
		parts = append(parts, part{"held-out rows, " + law.name, func(r *runner) error { return h.run(r, law) }})
	}
	return parts
}

// run tests that coverage is Beta(k, m+1−k), or no less if residuals can tie. The number of new rows that are covered
// is then beta-binomial, so its randomised probability integral transform is uniform.
func (h heldOut) run(r *runner, law rowLaw) error {
	k := 1
	for binomialTail(k, heldRows, heldLevel) > heldRisk {
		k++
	}
	chances, a, b := make([]float64, testedRows+1), float64(k), float64(heldRows+1-k)
	for i := range chances {
		count := float64(i)
		chances[i] = math.Exp(combin.LogGeneralizedBinomial(testedRows, count) + mathext.Lbeta(a+count, b+testedRows-count) - mathext.Lbeta(a, b))
	}
	family, err := search.Unions(heldColumns)
	if err != nil {
		return err
	}
	places, err := repeat(r, r.samples(900), func(i int, rng *rand.Rand) (float64, error) {
		x, y := mat.NewDense(fittedRows+heldRows+testedRows, heldColumns, nil), make([]float64, fittedRows+heldRows+testedRows)
		for row := range y {
			y[row] = law.draw(rng, x.RawRowView(row))
		}
		residuals, err := r.residuals(family, search.Forward, x, y, fittedRows+h.leak)
		if err != nil {
			return 0, err
		}
		if !(math.Abs(floats.Sum(residuals)) <= math.MaxFloat64) {
			return math.NaN(), nil // which fails the checks
		}
		interval, err := h.interval(residuals[fittedRows:][:heldRows], heldLevel, []infer.Side{infer.TwoSided, infer.Lower, infer.Upper}[i%3], math.Log(heldRisk))
		lower, upper := interval.Limits(0)
		covered := floats.Count(func(e float64) bool { return e >= lower && e <= upper }, residuals[fittedRows+heldRows:])
		return floats.Sum(chances[:covered]) + rng.Float64()*chances[covered], err
	})
	if err != nil {
		return err
	}
	if !law.ties {
		r.record("held-out coverage ~ Beta(k, m+1−k)", uniform(places))
	}
	r.record("held-out coverage is in the low quarter of that law at most that often", rateAtMost(below(places, 0.25), len(places), 0.25))
	return nil
}

// residuals selects and fits a model on the first rows, and returns its residuals on all the rows.
func (r *runner) residuals(family *search.Family, run searchFunc, x *mat.Dense, y []float64, rows int) ([]float64, error) {
	_, columns := x.Dims()
	reg, result, err := selector{runner: r, family: family, search: run, criterion: kernel.Rho2}.find(mat.DenseCopyOf(x.Slice(0, rows, 0, columns)), y[:rows])
	if err != nil {
		return nil, err
	}
	return r.misses(reg, result.Selected.Model, x, y)
}

// misses returns the responses less the implementation's fit of a model.
func (r *runner) misses(reg Regression, model kernel.Model, x *mat.Dense, y []float64) ([]float64, error) {
	fit, err := reg.Fit(r.ctx, model)
	_, columns := x.Dims()
	if err == nil && (score.Check(0, fit.Model, columns) != nil || len(fit.Coefficients) != len(fit.Model)) {
		err = fmt.Errorf("the fit of %v is one of %v, with %d coefficients", model, fit.Model, len(fit.Coefficients))
	}
	misses := make([]float64, len(y))
	for i := 0; i < len(y) && err == nil; i++ {
		misses[i] = y[i] - fit.Predict(x.RawRowView(i))
	}
	return misses, err
}
