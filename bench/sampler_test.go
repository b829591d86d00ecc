package bench

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// unpacked returns one of the reference tables with few rows.
func unpacked(b *testing.B, name string) Data {
	file := Must(os.Open(Reference(b, "prediction", "few-rows", name+".csv.gz")))(b)
	text := Must(io.ReadAll(Must(gzip.NewReader(file))(b)))(b)
	path := filepath.Join(b.TempDir(), "data.csv")
	Check(b, errors.Join(file.Close(), os.WriteFile(path, text, 0o600)))
	return ReadCSV(b, path, "y")
}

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
		table, prior string
		g            float64
	}{{"fls", "uniform", 1681}, {"coalnir", "sizes", 62}} {
		b.Run("data="+c.table, func(b *testing.B) {
			d := unpacked(b, c.table)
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
