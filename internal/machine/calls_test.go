package machine_test

import (
	"context"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/kernel"
)

// counter stands between a machine and C.
type counter struct {
	machine.Backend
	qr, cholesky, level3 atomic.Int64
}

func (c *counter) QR(ctx context.Context, a blas64.General, tau []float64) error {
	c.qr.Add(1)
	return c.Backend.QR(ctx, a, tau)
}

func (c *counter) Cholesky(ctx context.Context, a blas64.General) error {
	c.cholesky.Add(1)
	return c.Backend.Cholesky(ctx, a)
}

func (c *counter) Syrk(ctx context.Context, t blas.Transpose, alpha float64, a blas64.General, beta float64, out blas64.General) error {
	c.level3.Add(1)
	return c.Backend.Syrk(ctx, t, alpha, a, beta, out)
}

func (c *counter) Trsm(ctx context.Context, t blas.Transpose, u, b blas64.General) error {
	c.level3.Add(1)
	return c.Backend.Trsm(ctx, t, u, b)
}

// take returns the calls of QR, Cholesky and level 3 since it was last called.
func (c *counter) take() [3]int64 {
	return [3]int64{c.qr.Swap(0), c.cholesky.Swap(0), c.level3.Swap(0)}
}

func TestEachBackendRunsWhatInfoSays(t *testing.T) {
	c := new(counter)
	var err error
	c.Backend, _, err = machine.OpenBLAS()
	if err != nil {
		t.Skip(err)
	}
	machine.ReplaceOpenBLAS(t, c)
	const p = 384
	rng := Rand(1)
	data := Gaussian(rng, 900, p, 0, 5, 3)
	for _, backend := range []kernel.Backend{kernel.Go, kernel.OpenBLAS, ""} {
		for _, isa := range kernel.ISAs() {
			problem := data.Problem(t, kernel.WithBackend(backend), kernel.WithISA(isa))
			info, calls := problem.Info(), c.take()
			if (calls != [3]int64{}) != (info.Reduction == kernel.OpenBLAS) || (calls[0] == 1) != (backend == kernel.OpenBLAS) || backend != "" && info.LargeModels != backend {
				t.Errorf("%q, %+v: New made the calls %v", backend, info, calls)
			}
			expect := func(work string, on kernel.Backend, want [3]int64) {
				if on == kernel.Go {
					want = [3]int64{}
				}
				if got := c.take(); got != want {
					t.Errorf("%q, %+v: %s made the calls %v, want %v", backend, info, work, got, want)
				}
			}
			Scores(t, problem, RandomModels(rng, 100, p, 20)...)
			expect("small models", info.SmallModels, [3]int64{0, 100, 0})
			Scores(t, problem, RandomModels(rng, 5, p, 230)...)
			expect("large models", info.LargeModels, [3]int64{0, 5, 0})
			Scores(t, problem, Chain(rng, p)[230:]...)
			expect("a chain", info.LargeModels, [3]int64{0, 1, 0})
			Scores(t, problem, AroundBase(rng, 21, p, 231, 4)...)
			expect("a base", info.LargeModels, [3]int64{0, 1, 1})
			Scores(t, problem, RandomModels(rng, 12, p, p-5)...)
			expect("the inverse", info.LargeModels, [3]int64{0, 1, 4})
			Must(problem.Value(kernel.Cp, kernel.Score{RSS: 1, Rank: 1}))(t)
			expect("the full model", info.LargeModels, [3]int64{0, 1, 0})
		}
	}
}
