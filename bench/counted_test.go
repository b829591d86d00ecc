package bench

import (
	"fmt"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// BenchmarkCounted has a small case of each kind of work, on one core and without OpenBLAS. make counts runs it in an
// emulator, to count its instructions; on a real processor it gives their times.
func BenchmarkCounted(b *testing.B) {
	// each runs the function that prepare returns, with each instruction set.
	each := func(work string, prepare func(b *testing.B, opts []kernel.Option) func()) {
		machines(b, "work="+work, func(b *testing.B, opts ...kernel.Option) {
			run := prepare(b, append(opts, kernel.WithBackend(kernel.Go), kernel.WithWorkers(1)))
			for b.Loop() {
				run()
			}
		})
	}
	for _, k := range []int{8, 32, 128} {
		each(fmt.Sprint("score", k), func(b *testing.B, opts []kernel.Option) func() {
			p, models := gaussian(400, 200)().Problem(b, opts...), RandomModels(Rand(k), 1<<20/(k*k), 200, k)
			scores := make([]kernel.Score, len(models))
			return func() { Check(b, p.Score(b.Context(), scores, models)) }
		})
	}
	// searchAll is each for a search among all subsets of some columns, of which up to 20 matter.
	searchAll := func(work string, columns int, run func(*testing.B, *kernel.Problem, *search.Family)) {
		each(work, func(b *testing.B, opts []kernel.Option) func() {
			p, family := Gaussian(Rand(1), 400, columns, 0.5, min(columns/2, 20), 10).Problem(b, opts...), Must(search.Unions(columns))(b)
			return func() { run(b, p, family) }
		})
	}
	best := search.Options{Criterion: kernel.BIC, Keep: 100, Overall: true}
	searchAll("sweep", 24, func(b *testing.B, p *kernel.Problem, f *search.Family) {
		Must(search.Sweep(b.Context(), p, f, best))(b)
	})
	searchAll("average", 22, func(b *testing.B, p *kernel.Problem, f *search.Family) {
		Must(search.Average(b.Context(), p, f, best))(b)
	})
	searchAll("exact", 44, func(b *testing.B, p *kernel.Problem, f *search.Family) {
		Must(search.Exact(b.Context(), p, f, search.Options{}))(b)
	})
	searchAll("sampler", 200, func(b *testing.B, p *kernel.Problem, f *search.Family) {
		o := search.Options{Criterion: kernel.GPrior, Sampling: search.Sampling{Precision: 1e-9, Budget: 0.02}}
		Must(search.Sample(b.Context(), p, f, o))(b)
	})
	each("new", func(b *testing.B, opts []kernel.Option) func() {
		data := gaussian(2000, 200)()
		return func() { data.Problem(b, opts...) }
	})
}
