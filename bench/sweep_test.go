package bench

import (
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/postsel/postsel/internal/dense"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// sweeps runs a search of a family with each instruction set on one core, and on two.
func sweeps(b *testing.B, name string, data func() Data, family *search.Family, run func(*kernel.Problem) error) {
	measure := func(b *testing.B, opts ...kernel.Option) {
		p := data().Problem(b, opts...)
		for b.Loop() {
			Check(b, run(p))
		}
		perSecond(b, math.Exp(family.LogTotal()), "models/s")
	}
	machines(b, name, func(b *testing.B, opts ...kernel.Option) {
		if info := Must(kernel.Describe(opts...))(b); info.ISA == kernel.Portable && len(kernel.ISAs()) > 1 && family.LogTotal() > math.Log(1e8) {
			b.Skip("it takes many seconds")
		}
		measure(b, append(opts, cores(b, 1))...)
	})
	b.Run(name+"/impl=two-workers", func(b *testing.B) { measure(b, cores(b, 2)) })
}

// BenchmarkSweep goes through whole families, and keeps the best 100.
func BenchmarkSweep(b *testing.B) {
	o := search.Options{Criterion: kernel.BIC, Keep: 100, Overall: true}
	for _, c := range []struct {
		work           string
		n, p, size, of int
	}{{"subsets", 2000, 32, 32, 1}, {"triples", 200, 3000, 3, 1}, {"pairs", 200, 30000, 2, 1}, {"eights", 2000, 48, 8, 1}, {"groups", 2000, 72, 72, 3}} {
		family := Must(search.Unions(c.p, search.MaxSize(c.size), search.Blocks(c.of)))(b)
		data := sync.OnceValue(func() Data { return Gaussian(Rand(1), c.n, c.p, 0.5, 10, 3) })
		sweeps(b, "work="+c.work, data, family, func(p *kernel.Problem) error {
			_, err := search.Sweep(b.Context(), p, family, o)
			return err
		})
		switch c.work {
		case "subsets":
			cLoop(b, "work=subsets", data, RandomModels(Rand(1), 1<<12, 32, 16))
			sweeps(b, "work=averaged", data, family, func(p *kernel.Problem) error {
				_, err := search.Average(b.Context(), p, family, o)
				return err
			})
		case "triples": // the loop has its Gram matrix in cache
			cLoop(b, "work=triples", gaussian(200, 100), RandomModels(Rand(1), 1<<14, 100, 3))
		case "pairs":
			b.Run("work=pairs/impl=dsyrk", func(b *testing.B) { dsyrk(b, 4000, c.n) })
		}
	}
}

// dsyrk forms the products of pairs of p columns on n rows, on one core.
func dsyrk(b *testing.B, p, n int) {
	if openBLAS == nil {
		b.Skip("needs -tags openblas")
	}
	cores(b, 1)
	a, c := gaussian(p, n)().X.RawMatrix(), dense.New(p, p)
	openBLAS.syrk(a, c) // starts its threads and buffers
	for b.Loop() {
		openBLAS.syrk(a, c)
	}
	perSecond(b, float64(p*(p+1)/2), "models/s")
}

// BenchmarkKeep keeps the best million of all subsets of 30 columns.
func BenchmarkKeep(b *testing.B) {
	p, family := Gaussian(Rand(1), 2000, 30, 0.5, 10, 3).Problem(b), Must(search.Unions(30))(b)
	for b.Loop() {
		Must(search.Sweep(b.Context(), p, family, search.Options{Criterion: kernel.BIC, Keep: 1e6, Overall: true}))(b)
	}
}

// BenchmarkAverage averages all subsets of 20 columns, from raw rows, beside the R package BAS.
func BenchmarkAverage(b *testing.B) {
	d, family := Gaussian(Rand(1), 200, 20, 0.5, 8, 3), Must(search.Unions(20))(b)
	average := func(b *testing.B) search.Averaged {
		return Must(search.Average(b.Context(), d.Problem(b), family, search.Options{}))(b)
	}
	b.Run("impl=postsel", func(b *testing.B) {
		for b.Loop() {
			average(b)
		}
	})
	b.Run("impl=BAS", func(b *testing.B) {
		theirs, mine := timeR(b, "BAS", "average.R", csvFile(b, d)), average(b)
		if !slices.EqualFunc(theirs, slices.Concat(mine.Inclusion, mine.Coefficients), func(a, b float64) bool { return math.Abs(a-b) <= 1e-9 }) {
			b.Errorf("BAS has %v, postsel %v and %v", theirs, mine.Inclusion, mine.Coefficients)
		}
	})
}
