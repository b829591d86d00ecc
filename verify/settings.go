package verify

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/kernel"
)

// lawSetting is a process and a batch of fixed models. Each sample scores the whole
// batch and watches one model, in turn, so that the observations are independent.
type lawSetting struct {
	name    string
	n       int
	samples int // in the quick suite
	spec    Spec
	batch   []kernel.Model
}

// lawSettings covers the corners of Proposition 2.1, and every route through the kernel.
func lawSettings() []lawSetting {
	rng := fixed(1)
	spec := func(p int, covariance mat.Symmetric) Spec {
		mean := draw(rng.NormFloat64, p+1)
		floats.Scale(3, mean)
		return Spec{Intercept: 2, Beta: draw(rng.NormFloat64, p), Mean: mean, Covariance: covariance}
	}
	random := func(count, p, k int) (models []kernel.Model) {
		for range count {
			models = append(models, rng.Perm(p)[:k])
		}
		return models
	}
	omitting := spec(14, Dense(14, rng))
	omitting.Omitted = 4
	correct := spec(8, AR1(8, 0.5))
	clear(correct.Beta[3:])
	noise := spec(12, AR1(12, 0))
	clear(noise.Beta)
	precise := spec(6, AR1(6, 0.5))
	floats.Scale(1e6, precise.Beta)
	// Regressor 3 repeats regressor 0, and 4 is the sum of 1 and 2.
	var singular mat.SymDense
	singular.SymOuterK(1, mat.NewDense(7, 5, []float64{
		1, 0, 0, 0, 0, 0.5, 1, 0, 0, 0, 0, 0, 2, 0, 0, 1, 0, 0, 0, 0, 0.5, 1, 2, 0, 0, 0, 0, 1, 1, 0, 0.5, 0, 0, 0, 1,
	}))

	// Model j lacks regressor j, and has σ² = 1 + 4^j: no lane can pass for another. The
	// regressors have mean zero, so none can stand in for a lost intercept.
	graded := Spec{Intercept: 2, Beta: make([]float64, 8), Covariance: AR1(8, 0)}
	var lanes []kernel.Model
	for j := range graded.Beta {
		graded.Beta[j] = math.Ldexp(1, j)
		lanes = append(lanes, slices.Delete(sequence(8), j, j+1))
	}

	const p = 142
	large := spec(p, AR1(p, 0.5))
	floats.Scale(0.2, large.Beta)
	largePrecise := spec(p, AR1(p, 0.5))
	clear(largePrecise.Beta[5:])
	floats.Scale(1e5, largePrecise.Beta)
	var chain, based []kernel.Model
	for i := range 5 {
		chain = append(chain, sequence(130+2*i))
		based = append(based, append(sequence(130), 131+2*i, 132+2*i))
	}
	wide := spec(1030, AR1(1030, 0))
	clear(wide.Beta[8:])
	return []lawSetting{
		{"intercept only", 8, 4000, spec(3, Dense(3, rng)), []kernel.Model{{}}},
		{"fewest rows", 4, 4000, spec(3, Dense(3, rng)), []kernel.Model{{0}, {1}, {2}}},
		{"|m| = n-2", 12, 4000, spec(11, AR1(11, 0.9)), random(3, 11, 9)},
		{"correct models", 200, 4000, correct, []kernel.Model{{0, 1, 2}, {2, 1, 0, 7}, sequence(8)}},
		{"omitted regressors, correlated error", 40, 4000, omitting, random(8, 10, 4)},
		{"no signal", 25, 3000, noise, random(5, 12, 3)},
		{"more columns than rows", 14, 3000, spec(30, AR1(30, 0.5)), random(9, 30, 6)},
		{"far more columns than rows", 14, 600, wide, random(9, 12, 5)},
		{"reduced rank", 20, 3000, spec(6, &singular), []kernel.Model{{0, 3}, {1, 2, 4, 5}, sequence(6), {5, 5}}},
		{"near-perfect fit", 60, 3000, precise, []kernel.Model{sequence(6)}},
		{"a different error in each lane", 40, 1000, graded, lanes},
		{"large models", 260, 300, large, random(2, p, 131)},
		{"large models that lack few columns", 260, 200, large, random(8, p, 136)},
		{"large models around one base", 260, 200, large, based},
		{"large nested models", 260, 200, large, chain},
		{"large nested models, near-perfect fit", 200, 150, largePrecise, chain},
	}
}

func sequence(k int) kernel.Model {
	m := make(kernel.Model, k)
	for j := range m {
		m[j] = j
	}
	return m
}

func lawParts() (parts []part) {
	for _, s := range lawSettings() {
		parts = append(parts, part{fmt.Sprintf("%s, n=%d", s.name, s.n), s.run})
	}
	return parts
}
