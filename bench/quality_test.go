package bench

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

const qualitySets, qualityRows, qualityColumns, qualitySize = 40, 120, 2000, 10

// sparse returns wide data, and its true columns. Their coefficients are 1; or, in pairs, neighbours
// have 1.5 and −1.5.
func sparse(seed int, rho float64, pairs bool) (Data, kernel.Model) {
	rng := Rand(seed)
	d, truth := Gaussian(rng, qualityRows, qualityColumns, rho, 0, 1), kernel.Model(rng.Perm(qualityColumns / 2)[:qualitySize])
	for at := range truth {
		size := 1.0
		truth[at] *= 2
		if pairs {
			truth[at], size = truth[at&^1]+at%2, 1.5*float64(1-at%2*2)
		}
		for i := range d.Y {
			d.Y[i] += size * d.X.At(i, truth[at])
		}
	}
	return d, truth
}

// BenchmarkQuality asks Auto, abess and L0Learn for a model of the true size. It reports the mean of
// its RSS over the true model's, the share of the true columns that it has, and the sets in which it
// fits better than Auto's.
func BenchmarkQuality(b *testing.B) {
	family := Must(search.Unions(qualityColumns, search.MinSize(qualitySize), search.MaxSize(qualitySize)))(b)
	for _, c := range []struct {
		rho   float64
		pairs bool
	}{{0, false}, {0.5, false}, {0.8, false}, {0.5, true}, {0.8, true}} {
		b.Run(fmt.Sprintf("rho=%v/pairs=%v", c.rho, c.pairs), func(b *testing.B) {
			var problems []*kernel.Problem
			var truths, ours []kernel.Model
			var raw []byte
			var took time.Duration
			for seed := range qualitySets {
				d, truth := sparse(seed, c.rho, c.pairs)
				began := time.Now()
				p := d.Problem(b)
				ours = append(ours, Must(search.Auto(b.Context(), p, family, search.Options{}))(b).Selected.Model)
				problems, truths, took = append(problems, p), append(truths, truth), took+time.Since(began)
				for i, y := range d.Y {
					raw = Must(binary.Append(raw, binary.NativeEndian, append(slices.Clip(d.X.RawRowView(i)), y)))(b)
				}
			}
			judge := func(b *testing.B, models []kernel.Model) {
				var ratio, found, better float64
				for i, m := range models {
					s := Scores(b, problems[i], m, truths[i], ours[i])
					ratio += s[0].RSS / s[1].RSS
					if s[0].RSS < s[2].RSS*(1-1e-9) {
						better++
					}
					found += float64(len(slices.DeleteFunc(slices.Clone(truths[i]), func(j int) bool { return !slices.Contains(m, j) })))
				}
				b.ReportMetric(ratio/qualitySets, "rss")
				b.ReportMetric(found/qualitySets/qualitySize, "found")
				b.ReportMetric(better, "better")
			}
			b.Run("impl=postsel", func(b *testing.B) {
				reportOnce(b, took.Seconds()/qualitySets)
				judge(b, ours)
			})
			path := filepath.Join(b.TempDir(), "sets")
			Check(b, os.WriteFile(path, raw, 0o600))
			for _, peer := range []string{"abess", "L0Learn"} {
				b.Run("impl="+peer, func(b *testing.B) {
					var columns kernel.Model
					for _, j := range timeR(b, peer, "sparse.R", append([]string{path, peer}, strings.Fields(fmt.Sprint(qualitySets, qualityRows, qualityColumns, qualitySize))...)...) {
						columns = append(columns, int(j))
					}
					judge(b, slices.Collect(slices.Chunk(columns, qualitySize)))
				})
			}
		})
	}
}
