package bench

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/search"
)

// BenchmarkGreedy goes from raw rows to the selected model, on all cores, on the data
// size of the paper's section 5.
func BenchmarkGreedy(b *testing.B) {
	data := gaussian(2000, 1000)
	for _, block := range []int{20, 1} {
		machines(b, fmt.Sprint("search=backward/block=", block), func(b *testing.B, opts ...kernel.Option) {
			d := data()
			for b.Loop() {
				family := Must(search.Unions(1000, search.Blocks(block)))(b)
				Must(search.Backward(b.Context(), d.Problem(b, opts...), family, search.Options{}))(b)
			}
		})
	}
	netlibDgeqrf(b, "search=backward", data)
}

// BenchmarkWide selects 64 columns out of 8,192 on 88 rows. B/op bounds its memory.
func BenchmarkWide(b *testing.B) {
	d := gaussian(88, 8192)()
	b.ReportAllocs()
	for b.Loop() {
		Must(search.Forward(b.Context(), d.Problem(b), Must(search.Unions(8192, search.MaxSize(64)))(b), search.Options{}))(b)
	}
}

// BenchmarkCertified computes a certified interval and a guaranteed coverage.
func BenchmarkCertified(b *testing.B) {
	for _, c := range []struct{ n, k, logRisk int }{{30, 10, -3}, {2000, 1001, -38}, {400, 41, -5000}} {
		b.Run(fmt.Sprintf("n=%d/k=%d/logrisk=%d", c.n, c.k, c.logRisk), func(b *testing.B) {
			e := infer.Estimate{Rows: c.n, Score: kernel.Score{RSS: 1, Rank: c.k}}
			for b.Loop() {
				logRisk := float64(c.logRisk) - 1e-3*rand.Float64() // answers are remembered, so each question is new
				Must(e.Certified(0.95, infer.TwoSided, logRisk))(b)
				Must(e.GuaranteedCoverage(0.95, infer.TwoSided, logRisk))(b)
			}
		})
	}
}

// BenchmarkAliased searches 22 factors of 55 levels, which share a level on 84% of 2000 rows,
// and 60 numeric columns.
func BenchmarkAliased(b *testing.B) {
	d := Aliased(Rand(1), 2000, 22, 55, 0.84, 60)
	var rules []search.Rule
	for group := range slices.Chunk(dense.Sequence(22*54), 54) {
		rules = append(rules, search.Group(group...))
	}
	family := Must(search.Unions(22*54+60, rules...))(b)
	for name, run := range map[string]SearchFunc{"auto": search.Auto, "forward": search.Forward, "backward": search.Backward, "stepwise": search.Stepwise} {
		b.Run("search="+name, func(b *testing.B) {
			for b.Loop() {
				ctx, cancel := context.WithTimeout(b.Context(), 30*time.Second)
				result := Must(run(ctx, d.Problem(b), family, search.Options{}))(b)
				cancel()
				if result.Interrupted {
					b.Error("it did not finish")
				}
			}
		})
	}
}

// BenchmarkResponses goes forward to 10 columns for each of 1000 responses on 2000×1000 predictors. All
// cores share the responses, and it runs again with a twin among the predictors.
// The peer is New and Forward for a tenth of them, and its time is multiplied by ten.
func BenchmarkResponses(b *testing.B) {
	const n, p, responses = 2000, 1000, 1000
	rng, x, all := Rand(1), gaussian(n, p)().X, mat.NewDense(n, p+responses, nil)
	all.Copy(x)
	for r := range responses {
		model := RandomModels(rng, 1, p, 10)[0]
		for i := range n {
			y := 3 * rng.NormFloat64()
			for _, j := range model {
				y += x.At(i, j)
			}
			all.Set(i, p+r, y)
		}
	}
	family := Must(search.Unions(p, search.MaxSize(10)))(b)
	shared := func(b *testing.B) {
		for b.Loop() {
			whole, candidates := Must(kernel.New(all, make([]float64, n)))(b), dense.Sequence(p)
			Check(b, parallel.For(b.Context(), runtime.GOMAXPROCS(0), responses, func(_, r int) error {
				problem, err := whole.ForResponse(b.Context(), p+r, candidates)
				if err == nil {
					_, err = search.Forward(b.Context(), problem, family, search.Options{})
				}
				return err
			}))
		}
	}
	b.Run("impl=shared", shared)
	b.Run("impl=anew", func(b *testing.B) {
		began := time.Now()
		for r := range responses / 10 {
			Must(search.Forward(b.Context(), Must(kernel.New(x, mat.Col(nil, p+r, all)))(b), family, search.Options{}))(b)
		}
		reportOnce(b, 10*time.Since(began).Seconds())
	})
	all.SetCol(1, mat.Col(nil, 0, all))
	b.Run("impl=twin", shared)
}

// BenchmarkGivingUp runs the default search on data whose best model it cannot prove, beside backward
// search alone. The difference is the time of the failed proofs and of the other greedy searches.
func BenchmarkGivingUp(b *testing.B) {
	knotted := Gaussian(Rand(1), 1000, 300, 0, 10, 3)
	for j := 150; j < 300; j += 3 {
		knotted.SetColumn(j, func(row []float64) float64 { return row[j-150] + row[j-149] })
	}
	for _, c := range []struct {
		name  string
		data  Data
		block int
	}{
		{"correlated", Gaussian(Rand(1), 600, 150, 0.95, 50, 10), 1},
		{"knotted", knotted, 1},
		{"exact", Gaussian(Rand(1), 600, 150, 0.5, 75, 1e-11), 1},
		{"factors", Aliased(Rand(1), 2000, 30, 21, 0.84, 0), 20},
	} {
		_, columns := c.data.X.Dims()
		p, family := c.data.Problem(b), Must(search.Unions(columns, search.Blocks(c.block)))(b)
		for name, run := range map[string]SearchFunc{"auto": search.Auto, "backward": search.Backward} {
			b.Run(fmt.Sprintf("data=%s/impl=%s", c.name, name), func(b *testing.B) {
				for b.Loop() {
					Must(run(b.Context(), p, family, search.Options{Criterion: kernel.AIC}))(b)
				}
			})
		}
	}
}
