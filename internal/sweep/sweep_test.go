package sweep_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// each runs a test on seeded families: tall with any limits, and wide with small ones.
func each(t *testing.T, tall, wide int, test func(seed int, p *kernel.Problem, rules family.Rules)) {
	for seed := range Seeds(tall) {
		s := NewSetting(t, seed, 13)
		test(seed, s.Problem, s.Rules())
		if t.Failed() {
			t.Fatalf("seed %d, %s", seed, s.Kind)
		}
	}
	for seed := range min(wide, Seeds(wide)/3) {
		rng := Rand(seed)
		d, used := Gaussian(rng, 12+rng.IntN(20), []int{40, 1100}[seed%2], 0.5, 3, 1), []int{20, 26, 40}[seed%3]
		_, columns := d.X.Dims()
		c := rng.Perm(columns)
		rules := family.Rules{Block: 1, MaxSize: 5 - seed%3, MinSize: 3 * (seed / 3 % 2), Exclude: c[used:]}
		if seed%4 > 1 {
			d.SetColumn(c[0], func(row []float64) float64 { return row[c[1]] })
			d.SetColumn(c[2], func([]float64) float64 { return 3 })
			d.SetColumn(c[3], func(row []float64) float64 { return 1 + 1e-11*row[c[3]] })
		}
		if seed%5 > 2 {
			rules.Groups, rules.Include, rules.MaxSize = [][]int{c[4:6], c[6:9]}, c[:2], rules.MaxSize+2
		}
		test(seed, d.Problem(t, kernel.WithWorkers(1+seed%3), kernel.WithISA(kernel.ISAs()[seed/2%len(kernel.ISAs())])), rules)
		if t.Failed() {
			t.Fatalf("wide, seed %d", seed)
		}
	}
}

// bruteForce offers every model.
func bruteForce(t *testing.T, j board.Job) *board.Board {
	b := board.New(j)
	for m := range Must(j.Family.Models(0, 1))(t) {
		Check(t, b.Offer(t.Context(), m, math.Inf(1)))
	}
	return b
}

func TestEveryWayAgreesWithScoringEveryModel(t *testing.T) {
	each(t, 270, 60, func(seed int, p *kernel.Problem, rules family.Rules) {
		criterion := []kernel.Criterion{kernel.Rho2, kernel.BIC, kernel.EBIC, kernel.AICc, kernel.Sigma2}[seed%5]
		j := JobBy(t, p, rules, []int{1, 7, 60}[seed/2%3], criterion)
		j.Overall = seed%2 == 0
		want := bruteForce(t, j).Models()
		for _, way := range sweep.Ways {
			b, shards := board.New(j), 1+seed/5%2*6
			for shard := range shards {
				Check(t, sweep.BestBy(b, way, shard, shards))
			}
			if got := b.Models(); !SameEntries(got, want) {
				t.Errorf("%s in %d shards:\ngot  %v\nwant %v", way, shards, got, want)
			}
		}
	})
}

func TestShardsPartitionTheFamily(t *testing.T) {
	for i, c := range []struct {
		columns int
		rules   family.Rules
	}{{14, family.Rules{MaxSize: 14}}, {14, family.Rules{MinSize: 9, MaxSize: 11}}, {45, family.Rules{MaxSize: 3}}, {260, family.Rules{MaxSize: 2}}, {20, family.Rules{Groups: [][]int{{3, 9}}, MinSize: 4, MaxSize: 5}}} {
		c.rules.Block = 1
		j := JobBy(t, Gaussian(Rand(i), 40, c.columns, 0.5, 3, 1).Problem(t), c.rules, 1<<20, kernel.BIC)
		seen, total := map[string]bool{}, int(math.Round(math.Exp(j.Family.LogTotal())))
		for shard := range 5 {
			for _, e := range Must(sweep.Search(j, shard, 5))(t).Models {
				if seen[fmt.Sprint(e.Model)] {
					t.Fatalf("case %d: %v is in two shards", i, e.Model)
				}
				seen[fmt.Sprint(e.Model)] = true
			}
		}
		if len(seen) != total {
			t.Errorf("case %d: %d of %d models", i, len(seen), total)
		}
	}
}

func TestPairsAndTriplesAcrossTiles(t *testing.T) {
	SkipIfShort(t)
	for _, c := range [][3]int{{1100, 2, 0}, {1100, 3, 1}, {250, 3, 0}} {
		Machines(t, func(t *testing.T, opts ...kernel.Option) {
			d := Gaussian(Rand(c[0]), 30, 1100, 0.5, 0, 1)
			j := JobBy(t, d.Problem(t, opts...), family.Rules{Block: 1, MaxSize: c[1], Include: []int{700}[:c[2]], Exclude: dense.Sequence(1100)[c[0]:]}, 50, kernel.AIC)
			want := board.New(j)
			Check(t, sweep.BestBy(want, "list", 0, 1))
			for _, way := range []string{"scan", "tiles"} {
				got := board.New(j)
				Check(t, sweep.BestBy(got, way, 0, 1))
				if !SameEntries(got.Models(), want.Models()) {
					t.Errorf("%v by %s", c, way)
				}
			}
		})
	}
}

func TestAwkwardColumnsSlowOnlyTheirModels(t *testing.T) {
	for _, c := range []struct{ columns, size, most int }{{22, 22, 5000}, {200, 3, 3000}} {
		d := Gaussian(Rand(1), 100, c.columns, 0.5, 3, 1)
		d.SetColumn(0, func(row []float64) float64 { return row[7] })
		d.SetColumn(1, func([]float64) float64 { return 2 })
		d.SetColumn(2, func(row []float64) float64 { return row[9] + 1e-4*row[2] })
		j := JobBy(t, d.Problem(t), family.Rules{Block: 1, MaxSize: c.size}, 10, kernel.BIC)
		Must(sweep.Search(j, 0, 1))(t)
		if scored := j.D.Scored("lanes") + j.D.Scored("qr"); scored > int64(c.most) {
			t.Errorf("%d of %d columns: %d models were scored one by one", c.size, c.columns, scored)
		}
	}
}

func TestProgressAndDeadline(t *testing.T) {
	for _, c := range [][2]int{{50, 50}, {400, 6}} {
		j := JobBy(t, Gaussian(Rand(1), 100, c[0], 0.5, 3, 1).Problem(t), family.Rules{Block: 1, MaxSize: c[1]}, 1, kernel.BIC)
		ctx, cancel := context.WithCancel(t.Context())
		var last board.Progress
		j.Ctx, j.Progress = ctx, func(p board.Progress) {
			last = p
			if p.Done > 0 {
				cancel()
			}
		}
		got := Must(sweep.Search(j, 0, 1))(t)
		cancel()
		if !got.Interrupted || got.Optimal || len(got.Selected.Model) < 3 || !(last.Done < 0.1) || last.Left < time.Second {
			t.Errorf("%v: got %+v after %+v", c, got, last)
		}
	}
}

func TestColumnsThatHelpOnlyInPairsAreFound(t *testing.T) {
	for seed := range 4 {
		d, want := Gaussian(Rand(seed), 100, 600, 0.98, 0, 0.1), []int{100, 101, 400, 401}
		for i := range d.Y {
			d.Y[i] += 3 * (d.X.At(i, 100) - d.X.At(i, 101) + d.X.At(i, 400) - d.X.At(i, 401))
		}
		if got := Must(search.Auto(t.Context(), d.Problem(t), Unions(t, 600), search.Options{Criterion: kernel.Certified}))(t); !slices.Equal(got.Selected.Model, want) {
			t.Errorf("seed %d: got %v", seed, got.Selected)
		}
	}
}

func TestBestWithinIsBestIfTheBudgetAllows(t *testing.T) {
	each(t, 45, 12, func(_ int, p *kernel.Problem, rules family.Rules) {
		j := Job(t, p, rules, 3)
		want, got := board.New(j), board.New(j)
		Check(t, sweep.Best(want, 0, 1))
		if !Must(sweep.BestWithin(got, 1e12))(t) || !SameEntries(got.Models(), want.Models()) {
			t.Errorf("got %v, want %v", got.Models(), want.Models())
		}
		if Must(sweep.BestWithin(board.New(j), sweep.Cost(j.D, j.Family)/2))(t) {
			t.Error("it finished in half its cost")
		}
	})
}
