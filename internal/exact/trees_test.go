package exact_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact"
	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func TestRelaxedTreeAgreesWithTheSweep(t *testing.T) {
	suited := 0
	for seed := range Seeds(540) {
		s, rng := NewSetting(t, seed, 18), Rand(seed)
		j := JobBy(t, s.Problem, s.Rules(), 1+4*rng.IntN(3), []kernel.Criterion{kernel.Rho2, kernel.BIC, kernel.EBIC, kernel.AICc, kernel.Sigma2, kernel.GCV}[rng.IntN(6)])
		j.Overall = seed%3 > 0
		got, ok, err := exact.SearchBy(j, true)
		Check(t, err)
		if ok {
			suited++
			if !SameEntries(got.Models(), Must(sweep.Search(j, 0, 1))(t).Models) {
				t.Fatalf("seed %d, %s", seed, s.Kind)
			}
		}
	}
	if suited < Seeds(540)/2 {
		t.Errorf("the tree suited only %d families", suited)
	}
}

func TestTheTreesAgreeUpToSixtyColumns(t *testing.T) {
	SkipIfShort(t)
	for seed := range 44 {
		rng, p := Rand(seed), 30+10*(seed%4)
		d, rules := Gaussian(rng, 400, p, []float64{0, 0.5, 0.8}[seed%3], p/4, 2), family.Rules{Block: 1 + seed/4%2, MaxSize: p, Include: []int{3}[:seed%5/4]}
		if seed%7 == 0 {
			d.SetColumn(1, func([]float64) float64 { return 1 })
		}
		if seed%5 == 1 {
			rules.MinSize, rules.MaxSize = 4, 8
		}
		j := JobBy(t, d.Problem(t, kernel.WithWorkers(1+seed%3)), rules, 1+seed%2*4, kernel.Criteria()[seed%len(kernel.Criteria())])
		j.Overall = rules.MaxSize == p
		var found [2][]ranking.Entry
		for i := range found {
			b, ok, err := exact.SearchBy(j, i == 1)
			Check(t, err)
			if !ok {
				t.Fatalf("seed %d: tree %d does not suit", seed, i)
			}
			found[i] = b.Models()
		}
		if !SameEntries(found[0], found[1]) {
			t.Errorf("seed %d: %v and %v", seed, found[0], found[1])
		}
	}
}

func TestManyColumns(t *testing.T) {
	SkipIfShort(t)
	d := Gaussian(Rand(1), 4000, 400, 0.3, 10, 2)
	d.SetColumn(0, func([]float64) float64 { return 1 })
	p, f, o := d.Problem(t), Unions(t, 400), search.Options{Criterion: kernel.BIC}
	auto := Must(search.Auto(t.Context(), p, f, o))(t)
	if greedy := Must(search.Stepwise(t.Context(), p, f, o))(t); !auto.Optimal || auto.Method != "exact" || !(auto.Bound <= greedy.Selected.Value+1e-6) {
		t.Fatalf("auto gave %+v", auto)
	}
	// The best of each size is out of reach, but the selected model is proven on the way.
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.Progress = func(p search.Progress) {
		if !(p.Bound <= auto.Bound) {
			t.Errorf("the bound %v is above the best, %v", p.Bound, auto.Bound)
		} else if p.Bound == auto.Bound {
			cancel()
		}
	}
	if got := Must(search.Exact(ctx, p, f, o))(t); !got.Interrupted || got.Bound != auto.Bound || !slices.Equal(got.Selected.Model, auto.Selected.Model) {
		t.Errorf("got %v with the bound %v", got.Selected, got.Bound)
	}
}

// With over 64 groups the two trees race. A size limit lets a sweep be the oracle; without one, an
// orthogonal design does, whose best models are known in closed form.
func TestTheRaceAgreesWithAnOracle(t *testing.T) {
	SkipIfShort(t)
	for seed := range 16 {
		rng, groups, block := Rand(seed), []int{65, 72, 90, 131}[seed%4], 1+seed/4%2
		p := groups * block
		d := Gaussian(rng, 4*p, p, []float64{0, 0.5, 0.8}[seed%3], 5, []float64{1, 4}[seed/8%2])
		rules := family.Rules{Block: block, MaxSize: 2 + 2*block, MinSize: seed % 3}
		j := JobBy(t, d.Problem(t, kernel.WithWorkers(1+seed%3)), rules, 1+seed%5, []kernel.Criterion{kernel.BIC, kernel.Rho2, kernel.EBIC}[seed%3])
		j.Overall = seed%5 > 1
		want := Must(sweep.Search(j, 0, 1))(t).Models
		if got := Must(exact.Search(j, math.Inf(1)))(t); !got.Optimal || !SameEntries(got.Models, want) {
			t.Errorf("seed %d: got %v, want %v", seed, got.Models, want)
		}
		for _, relaxed := range []bool{false, true} {
			b, ok, err := exact.SearchBy(j, relaxed)
			Check(t, err)
			if !ok || !SameEntries(b.Models(), want) {
				t.Errorf("seed %d: the tree alone (relaxed: %v) suits: %v, and differs", seed, relaxed, ok)
			}
		}
	}
}

// Blocks of six columns are correlated within and orthogonal between, so the best model by Cp, which
// adds over blocks, is the union of each block's best.
func TestTheRaceAgreesWithBlocksSolvedApart(t *testing.T) {
	SkipIfShort(t)
	const width, height = 6, 40
	for seed := range 6 {
		rng, blocks := Rand(seed), []int{11, 14, 22}[seed%3]
		d := Data{X: mat.NewDense(blocks*height, blocks*width, nil)}
		for b := range blocks {
			part := Gaussian(rng, height, width, 0.2+0.2*float64(seed/3), 1+b%3, 1)
			d.X.Slice(b*height, (b+1)*height, b*width, (b+1)*width).(*mat.Dense).Copy(part.X)
			d.Y = append(d.Y, part.Y...)
		}
		p, o := d.Problem(t, kernel.WithoutIntercept()), search.Options{Criterion: kernel.Cp, Overall: true}
		var want kernel.Model
		for b := range blocks {
			all := dense.Sequence(blocks * width)
			ranking := Must(p.NewRanking(kernel.Cp, 1))(t)
			Check(t, ranking.Score(t.Context(), Must(Unions(t, len(all), search.Exclude(slices.Delete(all, b*width, (b+1)*width)...)).Models(0, 1))(t)))
			want = append(want, ranking.Best()[0].Model...)
		}
		if got := Must(search.Exact(t.Context(), p, Unions(t, blocks*width), o))(t); !got.Optimal || !slices.Equal(got.Selected.Model, want) {
			t.Errorf("seed %d: got %v, want %v", seed, got.Selected.Model, want)
		}
	}
}
