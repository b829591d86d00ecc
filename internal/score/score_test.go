package score_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/postsel/postsel/internal/dense"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestEverySizeAgainstQR(t *testing.T) {
	rng := Rand(1)
	n, p, sizes := 340, 310, append(dense.Sequence(71), 95, 112, 128, 129, 203, 300)
	if testing.Short() {
		n, p, sizes = 100, 75, dense.Sequence(71)
	}
	data := Gaussian(rng, n, p, 0.3, 20, 20)
	twinned := Gaussian(rng, n, p+1, 0, 0, 1) // its last column makes every model need the guard
	twinned.X.Copy(data.X)
	twinned.Y = data.Y
	twinned.SetColumn(p, func(row []float64) float64 { return row[0] })
	var models []kernel.Model
	var want []float64
	for _, k := range sizes {
		for _, m := range RandomModels(rng, 2, p, k) {
			models, want = append(models, m), append(want, data.QR(m, nil, true))
		}
	}
	Machines(t, func(t *testing.T, opts ...kernel.Option) {
		for i, d := range []Data{data, twinned} {
			problem := d.Problem(t, opts...)
			for at, got := range Scores(t, problem, models...) {
				if !Near(got.RSS, want[at]) || got.Rank != len(models[at])+1 {
					t.Fatalf("%d columns: got %v, want %v", len(models[at]), got, want[at])
				}
			}
			if inside := Inside(t, problem); inside.Safe != (i == 0) || inside.Scored("qr") > 0 {
				t.Errorf("data %d: safe is %v, and %d models were redone", i, inside.Safe, inside.Scored("qr"))
			}
		}
	})
}

func TestRemaindersMixesShufflesAndRepeats(t *testing.T) {
	rng := Rand(2)
	data := Gaussian(rng, 60, 30, 0.5, 5, 1)
	Machines(t, func(t *testing.T, opts ...kernel.Option) {
		p := data.Problem(t, opts...)
		for count := range 35 {
			distinct := RandomModels(rng, count, 30, 5)
			for range count / 2 {
				distinct = append(distinct, RandomModels(rng, 1, 30, rng.IntN(20))...)
			}
			rng.Shuffle(len(distinct), func(i, j int) { distinct[i], distinct[j] = distinct[j], distinct[i] })
			models := slices.Clone(distinct)
			for i, m := range models {
				if len(m) > 0 && rng.IntN(4) == 0 {
					models[i] = slices.Insert(slices.Clone(m), rng.IntN(len(m)), m[rng.IntN(len(m))])
				}
			}
			for i, got := range Scores(t, p, models...) {
				if want := data.QR(distinct[i], nil, true); !Near(got.RSS, want) || got.Rank != len(distinct[i])+1 {
					t.Fatalf("%v: got %v, want %v", models[i], got, want)
				}
			}
		}
	})
}

func TestHardDesignsKeepThePromise(t *testing.T) {
	for seed, kind := range Kinds {
		rng := Rand(seed)
		data := Design(rng, kind, 70, 30)
		var models []kernel.Model
		for k := range 31 {
			models = append(append(models, RandomModels(rng, 3, 30, k)...), dense.Sequence(k))
		}
		truths := TruthsOf(data, models)
		t.Run(kind, func(t *testing.T) {
			Machines(t, func(t *testing.T, opts ...kernel.Option) { CheckPromise(t, data.Problem(t, opts...), models, truths) })
		})
	}
}

func TestSharedRoutesKeepThePromise(t *testing.T) {
	const p = 205
	kinds := Kinds
	if testing.Short() {
		kinds = []string{"plain", "near-perfect"}
	}
	for seed, kind := range kinds {
		rng := Rand(seed)
		data := Design(rng, kind, 400, p)
		oracle, chain := data.Oracle(), Chain(rng, p)[100:]
		rng.Shuffle(len(chain), func(i, j int) { chain[i], chain[j] = chain[j], chain[i] })
		lacking := append(RandomModels(rng, 9, p, p-5), RandomModels(rng, 3, p, p-1)...)
		lacking = append(lacking, append(slices.Clone(lacking[0]), lacking[0][0]), rng.Perm(p))
		for route, models := range map[string][]kernel.Model{
			"chain":      chain,
			"base":       AroundBase(rng, 21, p, 131, 4),
			"complement": lacking,
			"large":      RandomModels(rng, 5, p, 130),
		} {
			// The oracle is slow, so it judges a sample of each batch.
			var sample []int
			var truths []Truth
			for i := len(models) - 1; i >= 0 && (!testing.Short() || len(sample) < 2); i -= 1 + len(models)/12 {
				sample, truths = append(sample, i), append(truths, oracle.Score(models[i]))
			}
			t.Run(kind, func(t *testing.T) {
				Machines(t, func(t *testing.T, opts ...kernel.Option) {
					problem := data.Problem(t, opts...)
					scores := Scores(t, problem, models...)
					for at, i := range sample {
						if !truths[at].Holds(scores[i]) {
							t.Errorf("route %s, %d columns: got %v, want %+v", route, len(models[i]), scores[i], truths[at])
						}
					}
					mustReach := kind == "plain" || kind == "near-perfect" || kind == "near-twin" && route == "chain"
					if mustReach && Inside(t, problem).Scored(route) == 0 {
						t.Errorf("route %s was not taken", route)
					}
				})
			})
		}
	}
}

func TestMoreColumnsThanRows(t *testing.T) {
	SkipIfShort(t)
	for _, p := range []int{120, 1100} { // with and without a stored Gram matrix
		rng := Rand(p)
		data := Gaussian(rng, 90, p, 0.2, 3, 1)
		models := Chain(rng, p)[:100]
		for _, k := range []int{0, 1, 9, 40, 70, 88, 89, 90, 120} {
			models = append(models, RandomModels(rng, 5, p, k)...)
		}
		truths := TruthsOf(data, models)
		Machines(t, func(t *testing.T, opts ...kernel.Option) {
			problem := data.Problem(t, opts...)
			CheckPromise(t, problem, models, truths)
			if stored := Inside(t, problem).Gram.Data != nil; stored != (p == 120) {
				t.Errorf("%d columns: Gram matrix stored: %v", p, stored)
			}
		})
	}
}

func TestWeightsAndNoIntercept(t *testing.T) {
	rng := Rand(3)
	for _, kind := range []string{"plain", "near-twin"} { // one for each way of reducing
		data := Design(rng, kind, 50, 8)
		for _, scale := range []float64{1, 1e120} {
			weights, positive := make([]float64, 50), 0
			for i := range weights {
				if i%7 != 0 {
					weights[i], positive = scale*math.Exp(2*rng.NormFloat64()), positive+1
				}
			}
			models := append(RandomModels(rng, 6, 8, 1), nil)
			for base, opt := range []kernel.Option{kernel.WithoutIntercept(), nil} {
				p := data.Problem(t, kernel.WithWeights(weights), opt)
				if n, _ := p.Dims(); n != positive || !p.Weighted() || p.HasIntercept() != (base == 1) {
					t.Errorf("%d rows, weighted %v, intercept %v", n, p.Weighted(), p.HasIntercept())
				}
				for i, got := range Scores(t, p, models...) {
					if want := data.QR(models[i], weights, base == 1); !Near(got.RSS, want) || got.Rank != len(models[i])+base {
						t.Errorf("%s %v: got %v, want %v", kind, models[i], got, want)
					}
				}
			}
		}
	}
}

func mixedBatch(p int) []kernel.Model {
	rng := Rand(4)
	models := slices.Concat(Chain(rng, p), AroundBase(rng, 20, p, 131, 3), RandomModels(rng, 12, p, p-3))
	for range 700 {
		models = append(models, RandomModels(rng, 1, p, rng.IntN(141))...)
	}
	return models
}

func TestWorkersDoNotChangeBits(t *testing.T) {
	SkipIfShort(t)
	models := mixedBatch(205)
	for _, kind := range []string{"plain", "near-perfect"} {
		data := Design(Rand(5), kind, 13000, 205)
		for _, backend := range kernel.Backends() {
			want := Scores(t, data.Problem(t, kernel.WithBackend(backend), kernel.WithWorkers(1)), models...)
			for _, workers := range []int{2, 7} {
				if !slices.Equal(want, Scores(t, data.Problem(t, kernel.WithBackend(backend), kernel.WithWorkers(workers)), models...)) {
					t.Errorf("%s on %s: %d workers differ from one", kind, backend, workers)
				}
			}
		}
	}
}

func TestConcurrentCallers(t *testing.T) {
	SkipIfShort(t)
	data, models := Design(Rand(6), "plain", 300, 205), append(mixedBatch(205)[:200], kernel.Model{1, 1})
	want, p := Scores(t, data.Problem(t), models...), data.Problem(t)
	var callers sync.WaitGroup
	for range 32 {
		callers.Add(1)
		go func() {
			defer callers.Done()
			got := make([]kernel.Score, len(models))
			if err := p.Score(t.Context(), got, models); err != nil || !slices.Equal(got, want) {
				t.Errorf("scores differ; error %v", err)
			}
		}()
	}
	callers.Wait()
}

func TestNoAllocationPerModel(t *testing.T) {
	rng := Rand(7)
	p := Gaussian(rng, 100, 40, 0, 5, 1).Problem(t)
	models, dst := RandomModels(rng, 20000, 40, 8), make([]kernel.Score, 20000)
	if allocs := testing.AllocsPerRun(3, func() { Check(t, p.Score(t.Context(), dst, models)) }); !(allocs < 100) {
		t.Errorf("%v allocations for %d models", allocs, len(models))
	}
}

// Each batch takes far longer than its deadline. BenchmarkCancel measures the delay.
func TestCancellationStopsEveryRoute(t *testing.T) {
	SkipIfShort(t)
	rng := Rand(8)
	p := Gaussian(rng, 900, 600, 0, 5, 5).Problem(t)
	large := RandomModels(rng, 8, 600, 380)
	for name, models := range map[string][]kernel.Model{
		"lanes": RandomModels(rng, 8, 600, 48),
		"large": large,
		"redo":  {append(slices.Clone(large[0]), large[0][0])},
	} {
		models = slices.Repeat(models, 100000)
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
		err := p.Score(ctx, make([]kernel.Score, len(models)), models)
		cancel()
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	after := Scores(t, p, kernel.Model{1, 1}, kernel.Model{1})
	if !Near(after[0].RSS, after[1].RSS) {
		t.Errorf("after a cancellation: %v", after)
	}
}
