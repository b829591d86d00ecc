package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
)

func reportModels(b *testing.B, models []kernel.Model) {
	flops := 0.0
	for _, m := range models {
		flops += math.Pow(float64(len(m)+1), 3) / 3
	}
	perSecond(b, float64(len(models)), "models/s")
	perSecond(b, flops/1e9, "GFLOP/s") // of one Cholesky factorisation for each model
}

func score(b *testing.B, p *kernel.Problem, models []kernel.Model) {
	dst := make([]kernel.Score, len(models))
	b.ReportAllocs()
	for b.Loop() {
		Check(b, p.Score(b.Context(), dst, models))
	}
	reportModels(b, models)
}

// cLoop measures the loop in C on one core, on both triangles, for the better to count.
func cLoop(b *testing.B, name string, data func() Data, models []kernel.Model) {
	for _, triangle := range []byte("LU") {
		b.Run(fmt.Sprintf("%s/impl=dpotrf-%c", name, triangle), func(b *testing.B) {
			if openBLAS == nil {
				b.Skip("needs -tags openblas")
			}
			p, rss := data().Problem(b, cores(b, 1)), make([]float64, len(models))
			loop := openBLAS.loop(Inside(b, p).Gram, models, triangle)
			for b.Loop() {
				loop(rss)
			}
			reportModels(b, models)
			for i, s := range Scores(b, p, models...) {
				if peer := rss[i] * Inside(b, p).TSS; !(math.Abs(peer-s.RSS) <= 1e-9*peer) {
					b.Fatalf("model %d: the peer has %v, postsel %v", i, peer, s.RSS)
				}
			}
		})
	}
}

// against measures one core of each machine, and the C loop.
func against(b *testing.B, name string, data func() Data, models []kernel.Model) {
	machines(b, name, func(b *testing.B, opts ...kernel.Option) {
		score(b, data().Problem(b, append(opts, cores(b, 1))...), models)
	})
	cLoop(b, name, data, models)
}

// BenchmarkScore scores random models of k columns out of p, on one core.
func BenchmarkScore(b *testing.B) {
	for _, p := range []int{200, 1000} {
		data := gaussian(2000, p)
		for _, k := range []int{4, 8, 16, 32, 64, 128, 256, 500} {
			if k > p {
				continue
			}
			name := fmt.Sprintf("p=%d/k=%d", p, k)
			models := RandomModels(Rand(k), min(1<<16, max(32, 1<<22/(k*k))), p, k)
			against(b, name, data, models)
			b.Run(name+"/impl=gonum-qr", func(b *testing.B) {
				d := data()
				for b.Loop() {
					d.QR(models[0], nil, true)
				}
				perSecond(b, 1, "models/s")
			})
		}
	}
}

// BenchmarkBackends scores models out of 1000 columns on all cores, by each route that a
// backend can take.
func BenchmarkBackends(b *testing.B) {
	data, rng := gaussian(2000, 1000), Rand(1)
	for _, work := range []struct {
		name   string
		models []kernel.Model
	}{
		{"k=16", RandomModels(rng, 1<<14, 1000, 16)}, {"k=160", RandomModels(rng, 256, 1000, 160)}, {"k=500", RandomModels(rng, 32, 1000, 500)},
		{"chain", Chain(rng, 1000)}, {"base", AroundBase(rng, 1000, 1000, 200, 4)},
	} {
		for _, isa := range slices.Backward(kernel.ISAs()) {
			backends(b, fmt.Sprintf("work=%s/isa=%s", work.name, isa), func(b *testing.B, backend kernel.Option) {
				p := data().Problem(b, backend, kernel.WithISA(isa))
				settle()
				score(b, p, work.models)
			})
		}
	}
}

// BenchmarkGuarded scores a problem with twin columns, so that every model pays for
// its own error bound. No model holds both twins.
func BenchmarkGuarded(b *testing.B) {
	data := gaussian(2000, 201)
	twinned := func() Data {
		data().SetColumn(200, func(row []float64) float64 { return row[0] })
		return data()
	}
	for _, k := range []int{8, 16, 32, 128} {
		against(b, fmt.Sprintf("p=200/k=%d", k), twinned, RandomModels(Rand(k), 1<<22/(k*k), 200, k))
	}
}

// BenchmarkFamily scores batches with structure, out of 1000 columns, on one core.
func BenchmarkFamily(b *testing.B) {
	data, rng := gaussian(2000, 1000), Rand(1)
	var mix []kernel.Model
	for _, k := range rng.Perm(501) {
		mix = append(mix, RandomModels(rng, 1, 1000, k)...)
	}
	against(b, "work=mix", data, mix)
	against(b, "work=base", data, AroundBase(rng, 1000, 1000, 200, 4))

	// Each round has a new problem, so that the inverse is paid for every time.
	lacking := RandomModels(rng, 1000, 1000, 980)
	machines(b, "work=lack20", func(b *testing.B, opts ...kernel.Option) {
		opts = append(opts, cores(b, 1))
		stored := Must(data().Problem(b, opts...).MarshalBinary())(b)
		for range b.N {
			b.StopTimer()
			p := Must(kernel.Load(stored, opts...))(b)
			b.StartTimer()
			Scores(b, p, lacking...)
		}
		reportModels(b, lacking)
	})
	cLoop(b, "work=lack20", data, lacking[:10])

	chain := Chain(rng, 1000)
	for _, c := range []struct {
		name   string
		models []kernel.Model
	}{{"work=chain", chain}, {"work=largest", chain[999:]}} {
		machines(b, c.name, func(b *testing.B, opts ...kernel.Option) {
			score(b, data().Problem(b, append(opts, cores(b, 1))...), c.models)
		})
	}
}

// BenchmarkScaling varies the workers, the rows and the batch, for models of 16 columns.
func BenchmarkScaling(b *testing.B) {
	const usual = 1 << 16
	for _, c := range [][3]int{{1, 2000, usual}, {2, 2000, usual}, {1, 20000, usual}, {1, 2000, 10 * usual}} {
		b.Run(fmt.Sprintf("workers=%d/n=%d/batch=%d", c[0], c[1], c[2]), func(b *testing.B) {
			score(b, gaussian(c[1], 200)().Problem(b, cores(b, c[0])), RandomModels(Rand(1), c[2], 200, 16))
		})
	}
}

// BenchmarkCancel reports the longest that Score ran on after its deadline.
func BenchmarkCancel(b *testing.B) {
	data, rng := gaussian(4000, 2000), Rand(1)
	large := RandomModels(rng, 8, 2000, 1200)
	for name, models := range map[string][]kernel.Model{
		"lanes":      slices.Repeat(RandomModels(rng, 64, 2000, 48), 10000),
		"large":      slices.Repeat(large, 100),
		"redo":       {append(slices.Clone(large[0]), large[0][0])},
		"complement": RandomModels(rng, 4000, 2000, 1800),
	} {
		b.Run("route="+name, func(b *testing.B) {
			p, dst, worst := data().Problem(b), make([]kernel.Score, len(models)), time.Duration(0)
			for i := 0; b.Loop(); i++ {
				deadline := time.Now().Add(time.Duration(5+i%8*15) * time.Millisecond)
				ctx, cancel := context.WithDeadline(b.Context(), deadline)
				err := p.Score(ctx, dst, models)
				cancel()
				if errors.Is(err, context.DeadlineExceeded) {
					worst = max(worst, time.Since(deadline))
				}
			}
			b.ReportMetric(worst.Seconds()*1000, "late-ms")
		})
	}
}
