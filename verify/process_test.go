package verify

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
)

func TestTruthMatchesNewRows(t *testing.T) {
	const n = 200000
	rng := fixed(1)
	p := fixture.Must(NewProcess(Spec{Intercept: 1, Beta: []float64{1, -2, 0.5}, Mean: []float64{1, 2, 3, -1}, Covariance: Dense(3, rng), Omitted: 1}))(t)
	fit := kernel.Fit{Model: kernel.Model{1}, Intercept: 2, Coefficients: []float64{-1.5}}
	truth, limit := fixture.Must(p.Truth(fit))(t), infer.Interval{Side: infer.Lower, HalfWidth: 1}
	x, y := p.Sample(rng, n)
	misses := make([]float64, n)
	for i := range misses {
		misses[i] = fit.Predict(x.RawRowView(i)) - y[i]
	}
	mean, variance := stat.MeanVariance(misses, nil)
	sigma2, _, err := p.Population(fit.Model)
	fixture.Check(t, err)
	fitted := fixture.Scores(t, fixture.Data{X: x, Y: y}.Problem(t), fit.Model)[0].RSS / n
	for name, z := range map[string]float64{
		"ν":        (mean - truth.Bias) / math.Sqrt(truth.Variance/n),
		"δ²":       (variance/truth.Variance - 1) / math.Sqrt(2.0/n),
		"σ²":       (fitted/sigma2 - 1) / math.Sqrt(2.0/n),
		"coverage": (float64(below(misses, 1))/n - truth.Coverage(limit)) / math.Sqrt(0.25/n),
	} {
		if !(math.Abs(z) < 5) {
			t.Errorf("%s is %v standard errors off", name, z)
		}
	}
}

func TestTotalVariation(t *testing.T) {
	truth := Truth{Bias: 0.5, Variance: 4}
	for _, other := range []distuv.Normal{{Mu: 0.5, Sigma: 2}, {Sigma: 2}, {Mu: 0.5, Sigma: 1}, {Mu: -1, Sigma: 5}, {Mu: 3, Sigma: 1.9}} {
		want := quad.Fixed(func(x float64) float64 { return math.Abs(truth.law().Prob(x)-other.Prob(x)) / 2 }, -50, 50, 20000, nil, 0)
		if got := truth.TotalVariation(other); !(math.Abs(got-want) < 1e-5) {
			t.Errorf("to %v: got %v, want %v", other, got, want)
		}
	}
}

func TestBadSpecs(t *testing.T) {
	for name, s := range map[string]Spec{
		"no covariance": {Beta: []float64{1}},
		"wrong order":   {Beta: []float64{1}, Covariance: AR1(2, 0)},
		"indefinite":    {Beta: []float64{1}, Covariance: mat.NewSymDense(2, []float64{1, 2, 2, 1})},
		"NaN":           {Beta: []float64{math.NaN()}, Covariance: AR1(1, 0)},
		"all omitted":   {Beta: []float64{1}, Covariance: AR1(1, 0), Omitted: 1},
	} {
		if _, err := NewProcess(s); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

func ExampleProcess() {
	process, err := NewProcess(Spec{Beta: []float64{2, 1}, Covariance: AR1(2, 0)})
	if err != nil {
		log.Fatal(err)
	}
	problem, err := kernel.New(process.Sample(rand.New(rand.NewPCG(1, 1)), 100000))
	if err != nil {
		log.Fatal(err)
	}
	fit, err := problem.Fit(context.Background(), kernel.Model{0})
	if err != nil {
		log.Fatal(err)
	}
	truth, err := process.Truth(fit)
	fmt.Printf("%.2f %v\n", truth.MeanSquaredError(), err)
	// Output: 2.00 <nil>
}
