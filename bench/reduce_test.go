package bench

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/postsel/postsel/fallback"
	"github.com/postsel/postsel/internal/dense"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
)

// overCopies times f on a new copy of a, without the copying.
func overCopies(b *testing.B, a []float64, f func(a []float64)) {
	scratch := slices.Clone(a)
	for b.Loop() {
		b.StopTimer()
		copy(scratch, a)
		b.StartTimer()
		f(scratch)
	}
}

func dgeqrf(b *testing.B, impl factoriser, d Data) {
	n, p := d.X.Dims()
	tau, work := make([]float64, p), make([]float64, 128*p)
	overCopies(b, d.X.RawMatrix().Data, func(a []float64) { impl.Dgeqrf(n, p, a, p, tau, work, len(work)) })
}

// netlibDgeqrf measures the peer on one thread and on all, for the better to count.
func netlibDgeqrf(b *testing.B, name string, data func() Data) {
	for threads, impl := range []string{"dgeqrf-netlib", "dgeqrf-netlib-serial"} {
		b.Run(name+"/impl="+impl, func(b *testing.B) {
			if openBLAS == nil {
				b.Skip("needs -tags openblas")
			}
			cores(b, threads)
			dgeqrf(b, openBLAS.lapack, data())
		})
	}
}

// BenchmarkNew reduces rows on all cores. Twin columns force the Householder route.
func BenchmarkNew(b *testing.B) {
	for _, size := range [][2]int{{2000, 1000}, {1000000, 50}} {
		data := gaussian(size[0], size[1])
		for _, kind := range []string{"plain", "twins"} {
			name := fmt.Sprintf("n=%d/p=%d/data=%s", size[0], size[1], kind)
			for _, isa := range slices.Backward(kernel.ISAs()) {
				backends(b, name+"/isa="+string(isa), func(b *testing.B, backend kernel.Option) {
					d := data()
					if kind == "twins" {
						d.SetColumn(1, func(row []float64) float64 { return row[0] })
					}
					for b.Loop() {
						d.Problem(b, backend, kernel.WithISA(isa))
					}
				})
			}
			if kind == "plain" {
				netlibDgeqrf(b, name+"/isa=any", data)
				b.Run(name+"/isa=any/impl=dgeqrf-gonum", func(b *testing.B) { dgeqrf(b, gonum.Implementation{}, data()) })
			}
		}
	}
}

// BenchmarkCholesky factors a matrix of order 1000 on all cores.
func BenchmarkCholesky(b *testing.B) {
	const n = 1000
	a := dense.New(n, n)
	Check(b, fallback.Backend{}.Syrk(b.Context(), blas.Trans, 1, gaussian(2000, n)().X.RawMatrix(), 0, a))
	backends(b, "n=1000", func(b *testing.B, option kernel.Option) {
		backend, u := Inside(b, gaussian(2, 1)().Problem(b, option)).For(b.Context(), 0), a
		overCopies(b, a.Data, func(data []float64) {
			u.Data = data
			Check(b, backend.Cholesky(b.Context(), u))
		})
		perSecond(b, n*n*n/3e9, "GFLOP/s")
	})
	b.Run("n=1000/impl=dpotrf-gonum", func(b *testing.B) {
		overCopies(b, a.Data, func(data []float64) {
			if !(gonum.Implementation{}).Dpotrf(blas.Upper, n, data, n) {
				b.Fatal("not positive definite")
			}
		})
		perSecond(b, n*n*n/3e9, "GFLOP/s")
	})
}
