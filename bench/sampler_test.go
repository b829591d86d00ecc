package bench

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// reportVariance reports the sum over columns of the variance of their inclusions, which are listed run by run.
func reportVariance(b *testing.B, inclusions []float64, columns int) {
	sum := 0.0
	for column := range columns {
		var own []float64
		for run := range slices.Chunk(inclusions, columns) {
			own = append(own, run[column])
		}
		sum += stat.Variance(own, nil)
	}
	b.ReportMetric(sum, "variance")
}

// BenchmarkSampler runs the sampler and both of BMS's several times, on one core. Less variance times time is better.
func BenchmarkSampler(b *testing.B) {
	for _, c := range []struct {
		folder, table, prior string
		g                    float64
	}{{"few-rows", "fls", "uniform", 1681}, {"few-rows", "coalnir", "sizes", 62}, {"many-columns", "tecator", "sizes", 700}} {
		b.Run("data="+c.table, func(b *testing.B) {
			d := RealTable(b, c.folder, c.table)
			_, columns := d.X.Dims()
			b.Run("impl=postsel", func(b *testing.B) {
				const runs = 24
				o := search.Options{Criterion: kernel.GPrior, Prior: search.Prior{G: c.g, Uniform: c.prior == "uniform"}, StandardErrors: true}
				var inclusions []float64
				began := time.Now()
				for seed := range uint64(runs) {
					o.Sampling = search.Sampling{Seed: seed, Precision: 1e-9, Budget: 0.5}
					average := Must(search.Sample(b.Context(), d.Problem(b, kernel.WithWorkers(1)), Must(search.Unions(columns))(b), o))(b)
					inclusions = append(inclusions, average.Inclusion...)
				}
				reportOnce(b, time.Since(began).Seconds()/runs)
				reportVariance(b, inclusions, columns)
			})
			for _, sampler := range []string{"bd", "rev.jump"} {
				b.Run("impl=BMS-"+sampler, func(b *testing.B) {
					const runs, steps = "8", "100000"
					inclusions := timeR(b, "BMS", "sample.R", csvFile(b, d), sampler, fmt.Sprint(c.g), c.prior, runs, steps)
					reportVariance(b, inclusions, columns)
				})
			}
		})
	}
}

// BenchmarkStep times one step of the sampler on real tables with dependent columns, and on clean data that has the same
// shape and models of the same size.
func BenchmarkStep(b *testing.B) {
	timeSteps := func(b *testing.B, d Data) (rank float64) {
		_, columns := d.X.Dims()
		problem, family := d.Problem(b, kernel.WithWorkers(1)), Must(search.Unions(columns))(b)
		o := search.Options{Criterion: kernel.GPrior, StandardErrors: true, Sampling: search.Sampling{Precision: 1e-9, Budget: 2}}
		began := time.Now()
		average := Must(search.Sample(b.Context(), problem, family, o))(b)
		reportOnce(b, time.Since(began).Seconds()/float64(average.Sampled.Steps))
		b.ReportMetric(average.Rank, "rank")
		return average.Rank
	}
	for _, table := range []string{"logs", "flight"} {
		b.Run("table="+table, func(b *testing.B) {
			d, rank := RealTable(b, "many-columns", table), 0.0
			rows, columns := d.X.Dims()
			b.Run("data=real", func(b *testing.B) { rank = timeSteps(b, d) })
			b.Run("data=clean", func(b *testing.B) { timeSteps(b, Gaussian(Rand(1), rows, columns, 0.5, int(math.Round(rank)), 1)) })
		})
	}
}
