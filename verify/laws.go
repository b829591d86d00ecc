package verify

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel/postsel/kernel"
)

// modelLaw is what Proposition 2.1 says of one fixed model.
type modelLaw struct {
	n, k   float64
	sigma2 float64
	b      distuv.Beta // of B = σ²/δ², unless k = 1
	// Nodes and weights for an expectation over B.
	nodes, weights []float64
}

func newModelLaw(p *Process, n int, model kernel.Model) (*modelLaw, error) {
	sigma2, rank, err := p.Population(model)
	l := &modelLaw{n: float64(n), k: float64(rank), sigma2: sigma2, nodes: []float64{1}, weights: []float64{1}}
	if rank > 1 {
		l.b = distuv.Beta{Alpha: (l.n - l.k + 1) / 2, Beta: (l.k - 1) / 2}
		l.nodes = make([]float64, 64)
		l.weights = make([]float64, 64)
		quad.Legendre{}.FixedLocations(l.nodes, l.weights, 0, 1)
		for i, u := range l.nodes {
			l.nodes[i] = l.b.Quantile(u)
		}
	}
	return l, err
}

// biasCDF is the distribution function of ν²/σ² ~ χ²(1)/(n·B).
func (l *modelLaw) biasCDF(x float64) (sum float64) {
	for i, b := range l.nodes {
		sum += l.weights[i] * math.Erf(math.Sqrt(l.n*b*x/2))
	}
	return sum
}

// errorMean is E[ρ²]/σ², for ρ²/σ² = (1 + Z²/n)/B.
func (l *modelLaw) errorMean() float64 { return (l.n - 2) / (l.n - 1 - l.k) * (1 + 1/l.n) }

// errorVariance is the variance of ρ²/E[ρ²], for n−k > 3.
func (l *modelLaw) errorVariance() float64 {
	square := (1 + 2/l.n + 3/(l.n*l.n)) * (l.n - 2) * (l.n - 4) / ((l.n - l.k - 1) * (l.n - l.k - 3))
	return square/(l.errorMean()*l.errorMean()) - 1
}

// rare is the chance that ρ²/E[ρ²] exceeds errorLimit.
const rare = 1e-12

func (l *modelLaw) errorLimit() float64 {
	least := 1.0
	if l.k > 1 {
		least = l.b.Quantile(rare / 2)
	}
	z := distuv.UnitNormal.Quantile(rare / 4)
	return (1 + z*z/l.n) / least / l.errorMean()
}

// observation is one sample's outcome for one model.
type observation struct {
	*modelLaw
	Truth
	w float64 // (n−k)·σ̂²/σ², with σ̂² from the implementation's RSS and rank
}

// The probability integral transforms of Z, B and W: independent and uniform.

func (o observation) uniformZ() float64 {
	return distuv.UnitNormal.CDF(o.Bias * math.Sqrt(o.n/o.Variance))
}
func (o observation) uniformW() float64 { return chiSquareCDF(o.n-o.k, o.w) }
func (o observation) uniformB() float64 {
	if math.IsNaN(o.Variance) {
		return math.NaN()
	}
	return o.b.CDF(o.sigma2 / o.Variance)
}

// scoreAndFit has the implementation score a batch, and fit the watched model of the batch.
func (r *runner) scoreAndFit(p *Process, reg Regression, batch []kernel.Model, watched int) (kernel.Score, Truth, error) {
	scores := make([]kernel.Score, len(batch))
	if err := reg.Score(r.ctx, scores, batch); err != nil {
		return kernel.Score{}, Truth{}, err
	}
	truth, err := r.truth(p, reg, batch[watched])
	return scores[watched], truth, err
}

func (r *runner) truth(p *Process, reg Regression, model kernel.Model) (Truth, error) {
	fit, err := reg.Fit(r.ctx, model)
	if err != nil {
		return Truth{}, err
	}
	return p.Truth(fit)
}

func (s lawSetting) run(r *runner) error {
	p, err := NewProcess(s.spec)
	laws := make([]*modelLaw, len(s.batch))
	for i := 0; i < len(laws) && err == nil; i++ {
		laws[i], err = newModelLaw(p, s.n, s.batch[i])
	}
	if err != nil {
		return err
	}
	seen, err := repeat(r, r.samples(s.samples), func(i int, rng *rand.Rand) (observation, error) {
		reg, err := r.impl.Regress(p.Sample(rng, s.n))
		if err != nil {
			return observation{}, err
		}
		l := laws[i%len(laws)]
		score, truth, err := r.scoreAndFit(p, reg, s.batch, i%len(laws))
		return observation{l, truth, (l.n - l.k) * score.RSS / (l.n - float64(score.Rank)) / l.sigma2}, err
	})
	if err == nil {
		r.recordMarginals(seen, laws)
		r.recordJoint(seen)
	}
	return err
}

func (r *runner) recordMarginals(seen []observation, laws []*modelLaw) {
	sum := func(f func(observation) float64) float64 { return floats.Sum(column(seen, f)) }
	if laws[0].k == 1 {
		gaps := column(seen, func(o observation) float64 { return math.Abs(o.Variance/o.sigma2 - 1) })
		r.record("δ² = σ²", rateAtMost(above(gaps, 1e-9), len(seen), rare))
	} else {
		r.record("δ² ~ σ²(1 + χ²/χ²)", uniform(column(seen, observation.uniformB)))
	}
	r.record("ν² ~ χ²(1)·δ²/n", uniform(column(seen, func(o observation) float64 { return o.biasCDF(o.Bias * o.Bias / o.sigma2) })))
	r.record("E[ν] = 0", centred(column(seen, func(o observation) float64 { return o.Bias / math.Sqrt(o.sigma2) })))
	r.record("σ̂² ~ σ²·χ²/(n-k)", uniform(column(seen, observation.uniformW)))
	r.record("E[σ̂²] = σ²", chiSquareMean(sum(func(o observation) float64 { return o.n - o.k }), sum(func(o observation) float64 { return o.w })))
	// With few degrees of freedom ρ² has no variance, and its mean cannot be tested.
	if !slices.ContainsFunc(laws, func(l *modelLaw) bool { return l.k > 1 && l.n-l.k < 15 }) {
		ratios := column(seen, func(o observation) float64 { return o.MeanSquaredError() / o.sigma2 / o.errorMean() })
		most := floats.Max(column(laws, (*modelLaw).errorLimit))
		r.record("E[ρ²]", unitMean(ratios, sum(observation.errorVariance), most, rare*float64(len(seen))))
	}
}

// recordJoint tests that Z, B and W are independent, with their laws: each pair by the difference of its transforms,
// which is triangular, and all three together by Fisher's sum.
func (r *runner) recordJoint(seen []observation) {
	u := [][]float64{column(seen, observation.uniformZ), column(seen, observation.uniformW)}
	if seen[0].k > 1 {
		u = append(u, column(seen, observation.uniformB))
	}
	r.record("Z ~ N(0,1)", uniform(u[0]))
	values := make([]float64, len(seen))
	worst, pairs := outcome{p: 2}, 0.0
	for a := range u {
		for b := range a {
			for i := range values {
				d := u[a][i] - u[b][i]
				values[i] = 0.5 + d - math.Copysign(d*d/2, d)
			}
			if o := uniform(values); math.IsNaN(o.p) || o.p < worst.p {
				worst = o
			}
			pairs++
		}
	}
	worst.p *= pairs
	r.record("Z, B, W independent in pairs", worst)
	for i := range values {
		product := 1.0
		for _, list := range u {
			product *= list[i]
		}
		values[i] = chiSquareCDF(float64(2*len(u)), -2*math.Log(max(product, 1e-300)))
	}
	r.record("Z, B, W jointly", uniform(values))
}
