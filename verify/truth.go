package verify

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
)

func (p *Process) check(model kernel.Model) error {
	for _, j := range model {
		if j < 0 || j >= len(p.variables)-1 {
			return &kernel.ModelError{Column: j}
		}
	}
	return nil
}

// Population returns σ²(m), the variance of y given the model's regressors, and |m|, the number of independent
// regressors plus one for the intercept.
func (p *Process) Population(model kernel.Model) (variance float64, rank int, err error) {
	if err := p.check(model); err != nil {
		return 0, 0, err
	}
	var basis [][]float64
	residual := func(v variable) []float64 {
		r := make([]float64, p.normals)
		v.addTo(r, 1)
		for range 2 {
			for _, q := range basis {
				floats.AddScaled(r, -floats.Dot(q, r), q)
			}
		}
		return r
	}
	for _, j := range model {
		r := residual(p.variables[j])
		if norm := floats.Norm(r, 2); norm > 1e-10*floats.Norm(p.variables[j].loadings, 2) {
			basis = append(basis, floats.ScaleTo(r, 1/norm, r))
		}
	}
	r := residual(p.variables[len(p.variables)-1])
	return floats.Dot(r, r), len(basis) + 1, nil
}

// Truth is the law of a fit's prediction error, ŷ − y, on a new row: N(Bias, Variance).
type Truth struct {
	Bias     float64 // ν(m)
	Variance float64 // δ²(m)
}

// Truth returns the law of a fit's prediction error on a new row.
func (p *Process) Truth(fit kernel.Fit) (Truth, error) {
	if len(fit.Model) != len(fit.Coefficients) {
		return Truth{}, fmt.Errorf("postsel: %w: %d coefficients for %d columns", kernel.ErrShape, len(fit.Coefficients), len(fit.Model))
	}
	if err := p.check(fit.Model); err != nil {
		return Truth{}, err
	}
	y, sum := p.variables[len(p.variables)-1], make([]float64, p.normals)
	y.addTo(sum, -1)
	bias := fit.Intercept - y.mean
	for i, j := range fit.Model {
		p.variables[j].addTo(sum, fit.Coefficients[i])
		bias += fit.Coefficients[i] * p.variables[j].mean
	}
	return Truth{bias, floats.Dot(sum, sum)}, nil
}

// MeanSquaredError returns ρ²(m) = ν² + δ².
func (t Truth) MeanSquaredError() float64 { return t.Bias*t.Bias + t.Variance }

func (t Truth) law() distuv.Normal { return distuv.Normal{Mu: t.Bias, Sigma: math.Sqrt(t.Variance)} }

// Coverage returns the chance that an interval around the fit holds a new response.
func (t Truth) Coverage(i infer.Interval) float64 {
	lower, upper := i.Limits(0)
	return t.law().CDF(-lower) - t.law().CDF(-upper)
}

// TotalVariation returns the total variation distance to another normal law.
func (t Truth) TotalVariation(other distuv.Normal) float64 {
	// In units in which the true law is standard, the densities cross at the roots of
	// (1−s²)x² + 2μs²x + 2·log s − μ²s², with 1/s the other law's deviation.
	mu, s := (other.Mu-t.Bias)/t.law().Sigma, t.law().Sigma/other.Sigma
	a, b, c := 1-s*s, mu*s*s, 2*math.Log(s)-mu*mu*s*s
	q := -(b + math.Copysign(math.Sqrt(b*b-a*c), b))
	if q == 0 {
		return 0
	}
	gap := func(x float64) float64 { return distuv.UnitNormal.CDF(x) - distuv.UnitNormal.CDF((x-mu)*s) }
	return math.Abs(gap(q/a) - gap(c/q))
}
