package verify

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/search"
)

type searchFunc func(context.Context, *kernel.Problem, *search.Family, search.Options) (search.Result, error)

// selector searches a family with package search, whatever the implementation: the
// guarantees hold for any way of selecting.
type selector struct {
	*runner
	family    *search.Family
	search    searchFunc
	criterion kernel.Criterion
	// guarantees gives, by size, the two-sided guarantee within the family.
	guarantees []func() (guarantee, error)
}

func (r *runner) newSelector(n, p, block int, run searchFunc) (selector, error) {
	family, err := search.Unions(p, search.Blocks(block))
	s := selector{runner: r, family: family, search: run, criterion: kernel.Rho2}
	for size := range p + 1 {
		s.guarantees = append(s.guarantees, sync.OnceValues(func() (guarantee, error) {
			return guaranteeFor(n, size+1, infer.TwoSided, math.Log(risk)+family.LogShare(size))
		}))
	}
	return s, err
}

// find returns the data in the implementation, and the search's result.
func (s selector) find(x *mat.Dense, y []float64) (reg Regression, result search.Result, err error) {
	reg, err = s.impl.Regress(x, y)
	if err != nil {
		return reg, result, err
	}
	problem, ours := reg.(*kernel.Problem)
	if !ours {
		problem, err = kernel.New(x, y, kernel.WithWorkers(1))
		if err != nil {
			return reg, result, err
		}
	}
	result, err = s.search(s.ctx, problem, s.family, search.Options{Criterion: s.criterion})
	return reg, result, cmp.Or(err, s.ctx.Err())
}

// choose is find, with the selected model's guarantee.
func (s selector) choose(x *mat.Dense, y []float64) (reg Regression, result search.Result, g guarantee, err error) {
	reg, result, err = s.find(x, y)
	if err == nil {
		g, err = s.guarantees[len(result.Selected.Model)]()
	}
	return reg, result, g, err
}

// selection is a setting in which a model is chosen from single columns.
type selection struct {
	n, p, samples int
	search        searchFunc
	expected      []float64 // the range of the plug-in interval's median coverage, or nil
}

// beta returns the true coefficients. One column in ten has a signal; in wide data only three columns have one.
func (s selection) beta() []float64 {
	beta, step, size := make([]float64, s.p), 10, 0.5
	if s.p > s.n {
		step = s.p/3 + 1
		size = 1.5
	}
	for j := 0; j < s.p; j += step {
		beta[j] = size
	}
	return beta
}

// setUp returns the setting's process, and a selector of single columns.
func (s selection) setUp(r *runner) (*Process, selector, error) {
	p, errProcess := NewProcess(Spec{Beta: s.beta(), Covariance: AR1(s.p, 0.5)})
	chooser, err := r.newSelector(s.n, s.p, 1, s.search)
	return p, chooser, cmp.Or(errProcess, err)
}

func (s selection) run(r *runner) error {
	p, selector, err := s.setUp(r)
	if err != nil {
		return err
	}
	if s.p > s.n {
		selector.criterion = "" // the default
	}
	type coverages struct{ plugin, certified, guaranteed float64 }
	seen, err := repeat(r, r.samples(s.samples), func(_ int, rng *rand.Rand) (coverages, error) {
		reg, result, g, err := selector.choose(p.Sample(rng, s.n))
		if err != nil {
			return coverages{}, err
		}
		all, err := r.assess(p, reg, s.n, result.Selected.Model)
		return coverages{all[0].coverage(infer.TwoSided, g.plugin), all[0].coverage(infer.TwoSided, g.certified), g.coverage}, err
	})
	if err != nil {
		return err
	}
	plugin, certified := column(seen, func(c coverages) float64 { return c.plugin }), column(seen, func(c coverages) float64 { return c.certified })
	spare := column(seen, func(c coverages) float64 { return c.plugin - c.guaranteed })
	r.record("certified interval fails at most at the risk", rateAtMost(below(certified, level), len(seen), risk))
	r.record("plug-in interval's guarantee fails at most at the risk", rateAtMost(below(spare, 0), len(seen), risk))
	if s.expected != nil {
		r.record(fmt.Sprint("plug-in coverage has its median in ", s.expected), medianWithin(plugin, s.expected[0], s.expected[1]))
	}
	r.figure("median coverage, plug-in", median(plugin), 0)
	r.figure("least coverage, certified", slices.Min(certified), 0)
	return nil
}
