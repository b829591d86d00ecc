package bench

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// awkwardKinds are clean data, each trouble of real tables alone, and some together.
var awkwardKinds = slices.Concat([]string{"clean"}, Awkwardnesses, []string{"twin+sum+nested", "near4+near6+near8", "near8+noise4", "near8+indicators+noise4", "twin+powers+noise6"})

// BenchmarkAwkward runs whole jobs from raw rows, on all cores, on clean and on awkward data.
func BenchmarkAwkward(b *testing.B) {
	best, tenBest := search.Options{Criterion: kernel.BIC, Overall: true}, search.Options{Keep: 10, Overall: true}
	type job func(ctx context.Context, p *kernel.Problem, f *search.Family) (finished bool, err error)
	searching := func(run SearchFunc, o search.Options) job {
		return func(ctx context.Context, p *kernel.Problem, f *search.Family) (bool, error) {
			result, err := run(ctx, p, f, o)
			return result.Optimal, err
		}
	}
	selecting := func(run SearchFunc) job {
		return func(ctx context.Context, p *kernel.Problem, f *search.Family) (bool, error) {
			result, err := run(ctx, p, f, search.Options{})
			return !result.Interrupted, err
		}
	}
	for _, c := range []struct {
		name string
		n, p int
		run  job
	}{
		{"average", 1000, 28, averaging},
		{"sweep", 1000, 26, searching(search.Sweep, tenBest)},
		{"sizes", 1000, 40, searching(search.Exact, search.Options{})},
		{"proof300", 3000, 300, searching(search.Exact, best)},
		{"proof1000", 10000, 1000, searching(search.Exact, best)},
		{"default", 600, 150, selecting(search.Auto)},
		{"backward", 2000, 1000, selecting(search.Backward)},
		{"wide", 1000, 10000, selecting(search.Auto)},
	} {
		for _, kinds := range awkwardKinds {
			b.Run(fmt.Sprintf("job=%s/data=%s", c.name, kinds), func(b *testing.B) {
				d, rules := Awkward(Rand(1), c.n, c.p, kinds)
				family := Must(search.Unions(c.p, rules...))(b)
				for b.Loop() {
					ctx, cancel := context.WithTimeout(b.Context(), 10*time.Second)
					finished := Must(c.run(ctx, d.Problem(b), family))(b)
					cancel()
					if !finished {
						fmt.Printf("unfinished: %s\n", b.Name())
						b.SkipNow()
					}
				}
			})
		}
	}
}

func averaging(ctx context.Context, p *kernel.Problem, f *search.Family) (finished bool, err error) {
	o := search.Options{Keep: 10}
	_, err = search.AverageSeconds(ctx, p, f, o)
	if err == nil {
		_, err = search.Average(ctx, p, f, o)
	}
	return err == nil, err
}

// BenchmarkLevels averages the 32,768 models of a table with 15 terms, and up to 400 levels in one.
func BenchmarkLevels(b *testing.B) {
	d, rules := Levels(Rand(1), 5000)
	_, columns := d.X.Dims()
	family := Must(search.Unions(columns, rules...))(b)
	for b.Loop() {
		Must(averaging(b.Context(), d.Problem(b), family))(b)
	}
}
