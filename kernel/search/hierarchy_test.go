package search_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func TestHierarchiesAreCountedAndListed(t *testing.T) {
	for seed := range Seeds(300) {
		s := NewSetting(t, seed, 13)
		s.Requirements = RandomHierarchy(Rand(seed), s.Groups)
		_, p := s.X.Dims()
		want := s.All()
		f, err := family.Unions(p, s.Rules())
		if want == nil && errors.Is(err, search.ErrFamily) {
			continue
		}
		Check(t, err)
		var listed [][]int
		for shard := range 3 {
			before := len(listed)
			for m := range Must(f.Models(shard, 3))(t) {
				listed = append(listed, Sorted(m))
			}
			if count := len(listed) - before; count < len(want)/3 || count > len(want)/3+1 {
				t.Fatalf("seed %d: a shard has %d of %d models", seed, count, len(want))
			}
		}
		slices.SortFunc(listed, slices.Compare)
		slices.SortFunc(want, slices.Compare)
		same := func(a []int, b kernel.Model) bool { return slices.Equal(a, b) }
		if !slices.EqualFunc(listed, want, same) {
			t.Fatalf("seed %d: got %v, want %v", seed, listed, want)
		}
		for size := range p + 1 {
			ofSize := slices.DeleteFunc(slices.Clone(want), func(m kernel.Model) bool { return len(m) != size })
			got := slices.SortedFunc(f.OfSize(size), slices.Compare)
			if !slices.EqualFunc(got, ofSize, same) || f.Bounded || !Near(math.Exp(f.LogCount(size)), float64(len(ofSize))) {
				t.Fatalf("seed %d, size %d: counted %v and listed %v, want %v", seed, size, math.Exp(f.LogCount(size)), got, ofSize)
			}
		}
	}
}

func TestAllProductsAndSquaresAreCountedExactly(t *testing.T) {
	for _, p := range []int{3, 15, 200} {
		d, requirements := Quadratic(Rand(p), 1, p, 0)
		_, columns := d.X.Dims()
		f := Unions(t, columns, Requiring(requirements)...)
		for _, size := range []int{0, 1, 2, 3, 7, columns / 2, columns} {
			var terms []float64
			for m := range min(p, size) + 1 {
				if children := m * (m + 1) / 2; size-m <= children {
					terms = append(terms, combin.LogGeneralizedBinomial(float64(p), float64(m))+combin.LogGeneralizedBinomial(float64(children), float64(size-m)))
				}
			}
			if want := floats.LogSumExp(terms); f.Bounded() || !(math.Abs(f.LogCount(size)-want) <= 1e-9*(1+want)) {
				t.Errorf("%d columns, size %d: got %v, want %v", p, size, f.LogCount(size), want)
			}
		}
	}
}

// Thirty cubics make 4^30 models. Only their first powers are counted as parents, which makes 5^30.
func TestAnIntricateHierarchyIsBounded(t *testing.T) {
	var rules []search.Rule
	for j := 30; j < 90; j++ {
		rules = append(rules, search.Requires(j, j-30))
	}
	if f := Unions(t, 90, rules...); !f.Bounded() || !Near(f.LogTotal(), 30*math.Log(5)) {
		t.Errorf("got %v", f.LogTotal())
	}
}

func TestRequirementsMeetTheOtherRules(t *testing.T) {
	product := search.Requires(2, 0, 1)
	for want, rules := range map[string][]search.Rule{
		"[[0 1 2]]":                {product, search.Include(2)},
		"[[] [1]]":                 {product, search.Exclude(0)},
		"[[0] [0 1] [0 1 2]]":      {product, search.Include(0)},
		"[[] [0] [0 1] [1]]":       {product, search.MaxSize(2)},
		"[[] [0 1 2] [1]]":         {product, search.Requires(0, 2)},
		"[[] [0] [0 1 2]]":         {product, search.Group(1, 2)},
		"[[0 1] [0 1 2]]":          {product, search.MinSize(2)},
		"[[] [0] [0 1] [0 1 2]]":   {search.Requires(2, 1), search.Requires(1, 0, 1)},
		"[[] [0 1] [0 1 2] [2]]":   {search.Requires(0, 1), search.Requires(1, 0)},
		"[[] [0] [0 1] [1]] again": {product, search.Exclude(2)},
	} {
		got := Collect(t, Unions(t, 3, rules...), 0, 1)
		slices.SortFunc(got, slices.Compare)
		if text := fmt.Sprint(got); text != want && text+" again" != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	for _, rules := range [][]search.Rule{{product, search.Include(2), search.Exclude(0)}, {product, search.Include(2), search.MaxSize(2)}, {search.Requires(2, 3)}} {
		if _, err := search.Unions(3, rules...); !errors.Is(err, search.ErrFamily) {
			t.Errorf("got %v", err)
		}
	}
}

// These parts are large enough for the lanes and the scan. Listing the models does not go through the sweep.
func TestSweepsOfAHierarchyAgreeWithScoringItsModels(t *testing.T) {
	SkipIfShort(t)
	for seed := range 12 {
		d, requirements := Quadratic(Rand(seed), 60, 5, float64(seed%3*20))
		if seed%4 == 1 {
			d.SetColumn(9, func(row []float64) float64 { return row[8] })
		}
		p := d.Problem(t, kernel.WithWorkers(1+seed%3))
		f := Unions(t, 20, append(Requiring(requirements), search.MaxSize([]int{20, 9}[seed%2]))...)
		o := search.Options{Criterion: kernel.BIC, Keep: 5, Overall: true}
		models := Collect(t, f, 0, 1)
		best, weights := Must(search.NewRanking(p, f, o))(t), make([]float64, len(models))
		for i, s := range Scores(t, p, models...) {
			best.Add(models[i], s)
			weights[i] = -Must(best.Value(models[i], s))(t) / 2
		}
		total, inclusion := floats.LogSumExp(weights), make([]float64, 20)
		for i, m := range models {
			for _, j := range m {
				inclusion[j] += math.Exp(weights[i] - total)
			}
		}
		for name, run := range map[string]SearchFunc{"sweep": search.Sweep, "exact": search.Exact} {
			if got := Must(run(t.Context(), p, f, o))(t); !SameModels(got.Models, best.Best()) {
				t.Errorf("seed %d: %s has %v, want %v", seed, name, got.Models, best.Best())
			}
		}
		if got := Must(search.Average(t.Context(), p, f, o))(t); !floats.EqualApprox(got.Inclusion, inclusion, 1e-7) {
			t.Errorf("seed %d: got %v, want %v", seed, got.Inclusion, inclusion)
		}
	}
}

func TestEverySearchFindsAProductWhoseFactorsDoNothingAlone(t *testing.T) {
	SkipIfShort(t)
	d, requirements := Quadratic(Rand(1), 600, 40, 0)
	p, f := d.Problem(t), Unions(t, 860, append(Requiring(requirements), search.MaxSize(40))...)
	product := requirements[slices.IndexFunc(requirements, func(r family.Requirement) bool { return slices.Equal(r.Needs, []int{37, 39}) })].Column
	for name, run := range map[string]SearchFunc{"auto": search.Auto, "forward": search.Forward, "stepwise": search.Stepwise} {
		got := Must(run(t.Context(), p, f, search.Options{Criterion: kernel.EBIC}))(t).Selected.Model
		if !slices.Contains(got, product) || !(Setting{Requirements: requirements}).Closed(got) {
			t.Errorf("%s selects %v", name, got)
		}
	}
	o := search.Options{Criterion: kernel.GPrior, Sampling: search.Sampling{Precision: 0.03}}
	if got := Must(search.Sample(t.Context(), p, f, o))(t); !(got.Inclusion[product] > 0.99) {
		t.Errorf("the sampler gives it %v", got.Inclusion[product])
	}
}

func TestExpectedSizeUnderAHierarchy(t *testing.T) {
	d, requirements := Quadratic(Rand(1), 100, 4, 0)
	// With so small a g the data has no say, and the mean rank is that of the prior.
	o := search.Options{Criterion: kernel.GPrior, Prior: search.Prior{G: 1e-9, ExpectedSize: 5}}
	if got := Must(search.Average(t.Context(), d.Problem(t), Unions(t, 14, Requiring(requirements)...), o))(t); !(math.Abs(got.Rank-6) < 1e-5) {
		t.Errorf("the mean rank is %v", got.Rank)
	}
}

// Each step of forward search, screened or not, must be the best addition of a column with the parents that it lacks.
func TestForwardStepsUnderAHierarchyAreTheBest(t *testing.T) {
	for seed := range Seeds(40) {
		d, requirements := Quadratic(Rand(seed), 30+seed, 7, float64(seed%3*5))
		if seed%4 == 0 { // a cube, which needs a square
			d.SetColumn(8, func(row []float64) float64 { return row[0] * row[7] })
			requirements[1].Needs = []int{0, 7}
		}
		p := d.Problem(t)
		f := Unions(t, 35, append(Requiring(requirements), search.MaxSize(12))...)
		path := Must(search.Forward(t.Context(), p, f, search.Options{}))(t).Models
		for step := 1; step < len(path); step++ {
			before, mostGain := path[step-1], 0.0
			gain := func(m kernel.Model) float64 {
				return (before.RSS - Scores(t, p, m)[0].RSS) / float64(len(m)-len(before.Model))
			}
			for column := range 35 {
				larger := append(slices.Clone(before.Model), column)
				if column >= 7 {
					larger = append(larger, requirements[column-7].Needs...)
				}
				if larger = slices.Compact(Sorted(larger)); len(larger) > len(before.Model) && len(larger) <= 12 {
					mostGain = max(mostGain, gain(larger))
				}
			}
			if got := gain(path[step].Model); !(math.Abs(got-mostGain) <= 1e-7*before.RSS) {
				t.Fatalf("seed %d, step %d: it gains %v for each column, and could gain %v", seed, step, got, mostGain)
			}
		}
	}
}
