package score

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// BenchmarkCalibrate forces each route on the same models, to place the crossovers.
func BenchmarkCalibrate(b *testing.B) {
	const n, p, count = 2000, 600, 128
	rng := rand.New(rand.NewPCG(1, 1))
	values := make([]float64, n*(p+1))
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	for _, isa := range simd.Available() {
		c, _, _ := machine.OpenBLAS()
		m := machine.New(isa, 1, c, c != nil)
		data, err := reduced.Direct(b.Context(), machine.New(isa, 1, nil, false), reduced.Layout{P: p, Intercept: true}, reduced.NewRows(mat.NewDense(n, p, values[n:]), values[:n], nil))
		if err != nil {
			b.Fatal(err)
		}
		d, all := &factor.Problem{Data: data, Machine: m, Gram: data.Matrix, Proof: reduced.Proof{Stable: true, Safe: true}}, dense.Sequence(count)
		for _, k := range []int{16, 32, 48, 64, 80, 96, 112, 128, 160, 192, 256, 500} {
			s := scorer{batch: batch{ctx: b.Context(), d: d, dst: make([]Score, count)}}
			for range count {
				s.models = append(s.models, rng.Perm(p)[:k])
			}
			run := func(route string, step int, score func(i int) error) {
				b.Run(fmt.Sprintf("isa=%s/k=%d/route=%s", isa, k, route), func(b *testing.B) {
					for b.Loop() {
						for i := 0; i < count; i += step {
							if err := score(i); err != nil {
								b.Fatal(err)
							}
						}
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N*count), "ns/model")
				})
			}
			run("lanes", d.ISA.Width(), func(i int) error { return s.scoreLanes(all[i:i+d.ISA.Width()], k) })
			for route, factor := range []func(g blas64.General, m int) (bool, error){s.factorPanels, s.factorOnBackend} {
				run([]string{"panels", "backend"}[route], 1, func(i int) error {
					s.index = append(s.ascending(s.models[i]), p)
					_, err := factor(d.Gram, k+1)
					return err
				})
			}
		}
	}
}
