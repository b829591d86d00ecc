package verify

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/search"
)

const level, risk = 0.95, 0.05

func guaranteeParts() []part {
	return []part{
		{"8 models, n=1000", (*runner).bounds},
		{"one fixed model, n=30, |m|=10", (*runner).fixedModel},
		{"forward search of 20 columns, n=60", selection{60, 20, 600, search.Forward, nil}.run},
		{"backward search of 200 columns, n=400", selection{400, 200, 40, search.Backward, []float64{0.83, 0.89}}.run},
		{"the default search of 300 columns, n=60", selection{60, 300, 100, search.Auto, []float64{0.9, 0.97}}.run},
	}
}

// assessed is a model's score from the implementation, and the truth about its fit.
type assessed struct {
	infer.Estimate
	Truth
}

// assess has the implementation score and fit the models.
func (r *runner) assess(p *Process, reg Regression, n int, models ...kernel.Model) ([]assessed, error) {
	scores, all := make([]kernel.Score, len(models)), make([]assessed, len(models))
	err := reg.Score(r.ctx, scores, models)
	for i := 0; i < len(all) && err == nil; i++ {
		all[i].Estimate = infer.Estimate{Score: scores[i], Rows: n}
		all[i].Truth, err = r.truth(p, reg, models[i])
	}
	return all, err
}

// estimated returns ρ̂², which is δ̂². Like distance and coverage, it is NaN for a score that no model can have, which
// then fails its check.
func (a assessed) estimated() float64 {
	law, err := a.ErrorLaw()
	if err != nil {
		return math.NaN()
	}
	return law.Sigma * law.Sigma
}

func (a assessed) distance() float64 {
	law, _ := a.ErrorLaw()
	law.Sigma = math.Sqrt(a.estimated())
	return a.TotalVariation(law)
}

// coverage returns the true coverage of the interval with multiplier c.
func (a assessed) coverage(side infer.Side, c float64) float64 {
	return a.Coverage(infer.Interval{Side: side, HalfWidth: c * math.Sqrt(a.estimated())})
}

// q is the multiplier of the paper's two-sided interval.
var q = math.Sqrt2 * math.Erfinv(level)

// bounds tests each of the paper's bounds at the ε where the bound is one tenth.
func (r *runner) bounds() error {
	const n, bound = 1000, 0.1
	p, err := NewProcess(Spec{Beta: []float64{0.1, 0.05, 0, 0.3}, Covariance: Dense(4, fixed(2)), Omitted: 1})
	if err != nil {
		return err
	}
	models := []kernel.Model{{}, {0}, {1}, {2}, {0, 1}, {0, 2}, {1, 2}, {0, 1, 2}}
	seen, err := repeat(r, r.samples(300), func(_ int, rng *rand.Rand) ([]assessed, error) {
		reg, err := r.impl.Regress(p.Sample(rng, n))
		if err != nil {
			return nil, err
		}
		return r.assess(p, reg, n, models...)
	})
	if err != nil {
		return err
	}
	logRatio := func(a, b float64) float64 { return math.Abs(math.Log(a / b)) }
	least := func(all []assessed, f func(assessed) float64) float64 { return slices.Min(column(all, f)) }
	slack := 1 / math.Sqrt(n)
	for _, c := range []struct {
		law   string
		bound infer.Bound
		of    func(all []assessed, largest, chosen assessed) float64
	}{
		{"Theorem 3.1", infer.Theorem31, func(_ []assessed, m, _ assessed) float64 { return logRatio(m.estimated(), m.MeanSquaredError()) }},
		{"Corollary 3.2 (5)", infer.Corollary32Regret, func(all []assessed, _, m assessed) float64 {
			return logRatio(m.MeanSquaredError(), least(all, assessed.MeanSquaredError))
		}},
		{"Corollary 3.2 (6)", infer.Corollary32Estimate, func(_ []assessed, _, m assessed) float64 { return logRatio(m.estimated(), m.MeanSquaredError()) }},
		{"Theorem 4.1", infer.Theorem41, func(_ []assessed, m, _ assessed) float64 { return m.distance() - slack }},
		{"Corollary 4.2", infer.Corollary42, func(_ []assessed, _, m assessed) float64 { return m.distance() - slack }},
		{"Proposition 4.3", infer.Proposition43, func(_ []assessed, _, m assessed) float64 {
			return math.Abs(m.coverage(infer.TwoSided, q)-level) - slack
		}},
		{"Proposition 4.4", infer.Proposition44, func(all []assessed, _, m assessed) float64 {
			return logRatio(m.estimated(), least(all, func(a assessed) float64 { return a.Variance })) / 2
		}},
	} {
		epsilon, err := c.bound.Epsilon(infer.Pool{Rows: n, MaxRank: 4, LogCount: math.Log(8)}, math.Log(bound))
		if err != nil {
			return err
		}
		values := column(seen, func(all []assessed) float64 {
			return c.of(all, all[7], all[floats.MinIdx(column(all, assessed.estimated))])
		})
		r.record(fmt.Sprintf("%s: P(> %.2f) ≤ %v", c.law, epsilon, bound), rateAtMost(above(values, epsilon), len(values), bound))
	}
	return nil
}

// fixedModel tests that the exact coverage law is exact: for one model, each guarantee
// fails as often as its risk says.
func (r *runner) fixedModel() error {
	const n, k = 30, 10
	p, err := NewProcess(Spec{Beta: draw(fixed(3).NormFloat64, 12), Covariance: Dense(12, fixed(4)), Omitted: 3})
	if err != nil {
		return err
	}
	seen, err := repeat(r, r.samples(8000), func(_ int, rng *rand.Rand) (assessed, error) {
		reg, err := r.impl.Regress(p.Sample(rng, n))
		if err != nil {
			return assessed{}, err
		}
		all, err := r.assess(p, reg, n, sequence(k-1))
		return all[0], err
	})
	if err != nil {
		return err
	}
	for side, name := range []string{infer.TwoSided: "interval", infer.Lower: "lower limit", infer.Upper: "upper limit"} {
		side := infer.Side(side)
		g, err := guaranteeFor(n, k, side, math.Log(risk))
		if err != nil {
			return err
		}
		failures := func(c, level float64) int {
			return below(column(seen, func(a assessed) float64 { return a.coverage(side, c) }), level)
		}
		r.record("certified "+name+" fails at the risk", rateIs(failures(g.certified, level), len(seen), risk))
		r.record("plug-in "+name+"'s guarantee fails at the risk", rateIs(failures(g.plugin, g.coverage), len(seen), risk))
	}
	return nil
}

// guarantee holds the multipliers of the plug-in and the certified interval, and the plug-in interval's guaranteed coverage.
type guarantee struct{ plugin, certified, coverage float64 }

func guaranteeFor(n, k int, side infer.Side, logRisk float64) (guarantee, error) {
	e := infer.Estimate{Score: kernel.Score{RSS: 1, Rank: k}, Rows: n}
	plugin, errPlugin := e.Plugin(level, side)
	certified, errCertified := e.Certified(level, side, logRisk)
	coverage, err := e.GuaranteedCoverage(level, side, logRisk)
	return guarantee{plugin.Multiplier, certified.Multiplier, coverage}, cmp.Or(errPlugin, errCertified, err)
}
