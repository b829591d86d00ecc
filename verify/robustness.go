package verify

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/search"
)

// innovation is a law of mean 0 and variance 1, which drives the regressors and the error.
type innovation struct {
	name string
	draw func(*rand.Rand) float64
}

var innovations = []innovation{
	{"Gaussian", (*rand.Rand).NormFloat64},
	{"heavy-tailed (t with 3 degrees of freedom)", func(rng *rand.Rand) float64 {
		return distuv.StudentsT{Sigma: 1 / math.Sqrt(3), Nu: 3, Src: rng}.Rand()
	}},
	{"skewed (exponential)", func(rng *rand.Rand) float64 { return rng.ExpFloat64() - 1 }},
}

// robustnessParts measures coverage where the theory says nothing, so it checks nothing.
func robustnessParts() (parts []part) {
	for _, s := range []selection{{n: 400, p: 10}, {n: 400, p: 200}} {
		for _, law := range innovations {
			parts = append(parts, part{fmt.Sprintf("%s, %d columns, n=%d", law.name, s.p, s.n), func(r *runner) error { return r.robustness(s, law) }})
		}
	}
	return parts
}

// robustness counts coverage on new rows, the same ones for every training sample.
func (r *runner) robustness(s selection, law innovation) error {
	const samples, newRows = 200, 40000
	p, errProcess := s.process()
	selector, err := r.newSelector(s.n, s.p, 1, search.Backward)
	if err = cmp.Or(errProcess, err); err != nil {
		return err
	}
	sample := func(rng *rand.Rand) func() float64 { return func() float64 { return law.draw(rng) } }
	x, y := p.sample(sample(fixed(5)), newRows)
	seen, err := repeat(r, samples, func(_ int, rng *rand.Rand) (covered [2]float64, err error) {
		reg, result, g, err := selector.choose(p.sample(sample(rng), s.n))
		if err != nil {
			return covered, err
		}
		fit, err := reg.Fit(r.ctx, result.Selected.Model)
		if _, bad := p.Truth(fit); cmp.Or(err, bad) != nil {
			return covered, cmp.Or(err, bad)
		}
		deviation := math.Sqrt(assessed{Estimate: infer.Estimate{Score: result.Selected.Score, Rows: s.n}}.estimated())
		misses := make([]float64, newRows)
		for i := range misses {
			misses[i] = math.Abs(y[i]-fit.Predict(x.RawRowView(i))) / deviation
		}
		return [2]float64{1 - float64(above(misses, g.plugin))/newRows, 1 - float64(above(misses, g.certified))/newRows}, nil
	})
	if err != nil {
		return err
	}
	for i, name := range []string{"plug-in", "certified"} {
		coverage := column(seen, func(c [2]float64) float64 { return c[i] })
		r.figure("median coverage, "+name, median(coverage), 0)
		r.figure("share of samples below 0.95, "+name, float64(below(coverage, level))/samples, 0)
	}
	return nil
}
