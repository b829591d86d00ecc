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
	family *search.Family
	search searchFunc
	// guarantees gives, by size, the two-sided guarantee within the family.
	guarantees []func() (guarantee, error)
}

func (r *runner) newSelector(n, p, block int, run searchFunc) (selector, error) {
	family, err := search.Unions(p, search.Blocks(block))
	s := selector{runner: r, family: family, search: run}
	for size := range p + 1 {
		s.guarantees = append(s.guarantees, sync.OnceValues(func() (guarantee, error) {
			return guaranteeFor(n, size+1, infer.TwoSided, math.Log(risk)+family.LogShare(size))
		}))
	}
	return s, err
}

// choose returns the data in the implementation, the search's result, and the selected
// model's guarantee.
func (s selector) choose(x *mat.Dense, y []float64) (reg Regression, result search.Result, g guarantee, err error) {
	if reg, err = s.impl.Regress(x, y); err != nil {
		return reg, result, g, err
	}
	problem, ours := reg.(*kernel.Problem)
	if !ours {
		if problem, err = kernel.New(x, y, kernel.WithWorkers(1)); err != nil {
			return reg, result, g, err
		}
	}
	if result, err = s.search(s.ctx, problem, s.family, search.Options{}); err == nil {
		g, err = s.guarantees[len(result.Selected.Model)]()
	}
	return reg, result, g, cmp.Or(err, s.ctx.Err())
}

// selection is a setting in which a model is chosen from single columns.
type selection struct {
	n, p, samples int
	search        searchFunc
	expected      []float64 // the range of the plug-in interval's median coverage, or nil
}

// process has signal in one column in ten.
func (s selection) process() (*Process, error) {
	beta := make([]float64, s.p)
	for j := 0; j < s.p; j += 10 {
		beta[j] = 0.5
	}
	return NewProcess(Spec{Beta: beta, Covariance: AR1(s.p, 0.5)})
}

func (s selection) run(r *runner) error {
	p, errProcess := s.process()
	selector, err := r.newSelector(s.n, s.p, 1, s.search)
	if err = cmp.Or(errProcess, err); err != nil {
		return err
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
