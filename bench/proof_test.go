package bench

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/postsel/postsel/internal/dense"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// proof is a search for the best model overall, on data with coefficients of 1.
type proof struct {
	n, p      int
	rho       float64
	active    int
	sd        float64
	criterion kernel.Criterion
}

func (c proof) data(seed int) Data { return Gaussian(Rand(seed), c.n, c.p, c.rho, c.active, c.sd) }

// medianOfSeeds reports the median time of a search of reduced data over five seeds, of which one
// that does not finish counts as the limit; and how many did. It returns the first seed's result too.
func medianOfSeeds(b *testing.B, limit time.Duration, data func(seed int) Data, family *search.Family, o search.Options) (first search.Result, median time.Duration) {
	var times []time.Duration
	proven := 0
	for seed := 1; seed <= 5; seed++ {
		if len(times)-proven == 3 { // the median is settled
			times = append(times, limit)
			continue
		}
		p := data(seed).Problem(b)
		runtime.GC()
		ctx, cancel := context.WithTimeout(b.Context(), limit)
		began := time.Now()
		result := Must(search.Exact(ctx, p, family, o))(b)
		times = append(times, min(time.Since(began), limit))
		if result.Optimal {
			proven++
		}
		cancel()
		if seed == 1 {
			first = result
		}
	}
	slices.Sort(times)
	reportOnce(b, times[2].Seconds())
	b.ReportMetric(float64(proven), "proven")
	return first, times[2]
}

func (c proof) run(b *testing.B, limit time.Duration) (search.Result, time.Duration) {
	return medianOfSeeds(b, limit, c.data, Must(search.Unions(c.p))(b), search.Options{Criterion: c.criterion, Overall: true})
}

// BenchmarkProof proves the best model by BIC. lmSelect gets the first seed.
func BenchmarkProof(b *testing.B) {
	for _, c := range []proof{
		{1000, 100, 0, 50, 10, kernel.BIC}, {1000, 100, 0.5, 50, 10, kernel.BIC}, {500, 100, 0.5, 10, 2, kernel.BIC}, {2000, 200, 0.5, 10, 2, kernel.BIC},
		{2000, 300, 0.5, 10, 2, kernel.BIC}, {10000, 500, 0.5, 10, 2, kernel.BIC}, {10000, 1000, 0, 10, 2, kernel.BIC},
		{1000, 100, 0.9, 50, 10, kernel.BIC}, {10000, 2000, 0, 10, 2, kernel.BIC},
	} {
		b.Run(fmt.Sprintf("n=%d/p=%d/rho=%v/true=%d/sd=%v", c.n, c.p, c.rho, c.active, c.sd), func(b *testing.B) {
			var want []float64
			b.Run("impl=postsel", func(b *testing.B) {
				if first, _ := c.run(b, patience); first.Optimal {
					want = []float64{first.Selected.Value}
				}
			})
			if c.p <= 1000 && c.rho < 0.9 {
				b.Run("impl=lmSelect", func(b *testing.B) {
					exactCase{data: c.data(1), maxSize: c.p}.runR(b, "lmSubsets", "lmSelect", c.p/10, want)
				})
			}
		})
	}
}

// BenchmarkReach finds how many columns a proof reaches in two seconds, with ten rows for each, ten
// true ones and noise of deviation 2.
func BenchmarkReach(b *testing.B) {
	for _, criterion := range []kernel.Criterion{kernel.Certified, kernel.EBIC, kernel.BIC, kernel.AIC, kernel.Rho2} {
		for _, rho := range []float64{0, 0.5, 0.9} {
			for _, p := range []int{100, 150, 200, 300, 500, 1000, 2000} {
				const limit = 2 * time.Second
				reached := true
				b.Run(fmt.Sprintf("by=%s/rho=%v/p=%d", criterion, rho, p), func(b *testing.B) {
					_, median := proof{10 * p, p, rho, 10, 2, criterion}.run(b, limit)
					reached = median < limit
				})
				if !reached {
					break
				}
			}
		}
	}
}

// BenchmarkGroups finds the best of each size among 40 groups of 1 to 4 columns, and among 40 columns.
// A quarter of the groups' columns are true, so about half the groups matter; so do half the 40.
func BenchmarkGroups(b *testing.B) {
	var rules []search.Rule
	for first, g := 0, 0; g < 40; first, g = first+1+g%4, g+1 {
		rules = append(rules, search.Group(dense.Sequence(100)[first:][:1+g%4]...))
	}
	for _, sd := range []float64{1, 10} {
		for _, o := range []search.Options{{}, {Criterion: kernel.BIC, Overall: true}} {
			name := fmt.Sprintf("goal=%s/sd=%v", cmp.Or(o.Criterion, "sizes"), sd)
			b.Run(name+"/impl=groups", func(b *testing.B) {
				medianOfSeeds(b, patience, proof{1000, 100, 0.5, 25, sd, ""}.data, Must(search.Unions(100, rules...))(b), o)
			})
			b.Run(name+"/impl=columns", func(b *testing.B) {
				medianOfSeeds(b, patience, proof{1000, 40, 0.5, 20, sd, ""}.data, Must(search.Unions(40))(b), o)
			})
		}
	}
}
