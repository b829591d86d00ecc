package verify

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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

// robustnessParts compares the four intervals, also where the Gaussian theory says nothing. It
// checks nothing.
func robustnessParts() (parts []part) {
	for _, s := range []selection{{n: 400, p: 10, search: search.Backward}, {n: 400, p: 200, search: search.Backward}} {
		for _, law := range innovations {
			parts = append(parts, part{fmt.Sprintf("%s, %d columns, n=%d", law.name, s.p, s.n), func(r *runner) error { return r.robustness(s, law) }})
		}
	}
	return parts
}

// robustness counts coverage on new rows, which are the same for every training sample. The held-out interval's model
// is selected and fitted without a quarter of the sample. The oracle knows the regression, and the error's law.
func (r *runner) robustness(s selection, law innovation) error {
	const samples, newRows = 200, 40000
	p, selector, err := s.setUp(r)
	if err != nil {
		return err
	}
	sample := func(rng *rand.Rand) func() float64 { return func() float64 { return law.draw(rng) } }
	newX, newY := p.sample(sample(fixed(5)), newRows)
	noise, beta := make([]float64, newRows), s.beta()
	for i := range noise {
		noise[i] = math.Abs(newY[i] - floats.Dot(beta, newX.RawRowView(i)))
	}
	slices.Sort(noise)
	type measure struct{ coverage, width float64 }
	against := func(misses []float64, halfWidth float64) measure {
		return measure{float64(floats.Count(func(e float64) bool { return math.Abs(e) <= halfWidth }, misses)) / newRows, halfWidth / noise[level*newRows]}
	}
	seen, err := repeat(r, samples, func(_ int, rng *rand.Rand) (all [4]measure, err error) {
		x, y := p.sample(sample(rng), s.n)
		reg, result, g, err := selector.choose(x, y)
		if err != nil {
			return all, err
		}
		misses, err := r.misses(reg, result.Selected.Model, newX, newY)
		deviation := math.Sqrt(assessed{Estimate: infer.Estimate{Score: result.Selected.Score, Rows: s.n}}.estimated())
		all[0], all[1] = against(misses, g.plugin*deviation), against(misses, g.certified*deviation)
		halfWidth, errFolds := r.foldsHalfWidth(x, y)
		all[3] = against(misses, halfWidth)
		kept := s.n * 3 / 4
		reg, result, errFind := selector.find(mat.DenseCopyOf(x.Slice(0, kept, 0, s.p)), y[:kept])
		err = cmp.Or(err, errFolds, errFind)
		if err != nil {
			return all, err
		}
		held, errHeld := r.misses(reg, result.Selected.Model, x, y)
		misses, err = r.misses(reg, result.Selected.Model, newX, newY)
		interval, errInterval := infer.HeldOut(held[kept:], level, infer.TwoSided, math.Log(risk))
		all[2] = against(misses, interval.HalfWidth)
		return all, cmp.Or(errHeld, err, errInterval)
	})
	if err != nil {
		return err
	}
	for i, name := range []string{"plug-in", "certified", "held-out", "cross-validated"} {
		coverage := column(seen, func(m [4]measure) float64 { return m[i].coverage })
		r.figure("median coverage, "+name, median(coverage), 0)
		r.figure("share of samples below 0.95, "+name, float64(below(coverage, level))/samples, 0)
		r.figure("median width over the oracle's, "+name, median(column(seen, func(m [4]measure) float64 { return m[i].width })), 0)
	}
	return nil
}
