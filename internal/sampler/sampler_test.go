package sampler_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/sampler"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/kernel"
)

func exactly(t *testing.T, j board.Job) board.Mean {
	return Must(sweep.Mean(j, Must(sweep.Search(j, 0, 1))(t).Models))(t)
}

func sampled(t *testing.T, j board.Job, seed int, precision float64) sampler.Result {
	return Must(sampler.Average(j, sampler.Options{Seed: uint64(seed), Precision: precision, Budget: 3e9}))(t)
}

// agree holds an estimate to the exact average: each inclusion within six of its errors, and each coefficient and its
// standard error within a tenth of the latter. A column that is seldom in has too few visits for the last.
func agree(t *testing.T, name string, got sampler.Result, want board.Mean) {
	t.Helper()
	for c, inclusion := range want.Inclusion {
		if !(math.Abs(got.Inclusion[c]-inclusion) <= 6*got.InclusionError[c]+1e-4) {
			t.Errorf("%s, column %d: inclusion %v ± %v, want %v", name, c, got.Inclusion[c], got.InclusionError[c], inclusion)
		}
		allowed := want.StandardErrors[c]/10 + 1e-6*math.Abs(want.Coefficients[c])
		if inclusion > 0.1 && !(math.Abs(got.Coefficients[c]-want.Coefficients[c]) <= allowed && math.Abs(got.StandardErrors[c]-want.StandardErrors[c]) <= allowed) {
			t.Errorf("%s, column %d: %v ± %v, want %v ± %v", name, c, got.Coefficients[c], got.StandardErrors[c], want.Coefficients[c], want.StandardErrors[c])
		}
	}
	if !(math.Abs(got.Rank-want.Rank) <= 0.1 && math.Abs(got.Weights[0]-want.Weights[0]) <= 0.02) || !Near(got.Models[0].RSS+1e-12, want.Models[0].RSS+1e-12) {
		t.Errorf("%s: rank %v and best %v at %v, want %v and %v at %v", name, got.Rank, got.Models[0], got.Weights[0], want.Rank, want.Models[0], want.Weights[0])
	}
}

func TestTheSamplerAgreesWithTheExactAverage(t *testing.T) {
	const n, p = 50, 14
	groups := [][]int{{0, 1}, {4, 5, 6}}
	twin := func(noise float64) func(Data) {
		return func(d Data) { d.SetColumn(7, func(row []float64) float64 { return 3*row[1] + noise*row[7] }) }
	}
	dependent := func(d Data) {
		twin(0)(d)
		d.SetColumn(5, func(row []float64) float64 { return row[4] + row[2] })
		d.SetColumn(6, func(row []float64) float64 { return 1 - row[4] })
		d.SetColumn(9, func([]float64) float64 { return 4 })
	}
	weights := make([]float64, n)
	for i := range weights {
		weights[i] = float64(i % 3)
	}
	for seed, c := range []struct {
		name    string
		rules   family.Rules
		change  func(Data)
		options []kernel.Option
	}{
		{name: "clean"},
		{name: "groups", rules: family.Rules{Groups: groups}},
		{name: "forced and excluded", rules: family.Rules{Include: []int{3, 8}, Exclude: []int{2}}},
		{name: "size limit", rules: family.Rules{Groups: groups, MaxSize: 3}},
		{name: "one size", rules: family.Rules{MinSize: 5, MaxSize: 5}},
		{name: "least size", rules: family.Rules{Groups: groups, MinSize: 6}},
		{name: "one size of groups", rules: family.Rules{Groups: groups, MinSize: 3, MaxSize: 3}},
		{name: "hierarchy", rules: family.Rules{Requirements: []family.Requirement{{Column: 7, Needs: []int{1, 4}}, {Column: 2, Needs: []int{1}}}}, change: twin(1e-2)},
		{name: "one model", rules: family.Rules{Include: []int{1}, MaxSize: 1}},
		{name: "weights", options: []kernel.Option{kernel.WithWeights(weights)}},
		{name: "no intercept", options: []kernel.Option{kernel.WithoutIntercept()}},
		{name: "twin", change: twin(0)},
		{name: "twin to 1e-2", change: twin(1e-2)},
		{name: "twin to 1e-5", change: twin(1e-5)},
		{name: "twin to 1e-8", change: twin(1e-8)},
		{name: "dependent", change: dependent},
		{name: "dependent groups", rules: family.Rules{Groups: groups}, change: dependent},
		{name: "dependent and forced", rules: family.Rules{Include: []int{1, 4, 6}}, change: dependent},
		{name: "exact fit", change: func(d Data) {
			for i := range d.Y {
				d.Y[i] = d.X.At(i, 1) - d.X.At(i, 4)
			}
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			if !slices.Contains([]string{"clean", "groups", "twin", "exact fit"}, c.name) { // these reach all the vector code
				SkipIfShort(t)
			}
			t.Parallel()
			d := Gaussian(Rand(seed), n, p, 0.6, 3, 2)
			for i := range d.Y {
				d.Y[i] += 0.7 * (d.X.At(i, 1) + d.X.At(i, 4))
			}
			if c.change != nil {
				c.change(d)
			}
			c.rules.Block = 1
			if c.rules.MaxSize == 0 {
				c.rules.MaxSize = p
			}
			isas := kernel.ISAs()
			j := JobBy(t, d.Problem(t, append(c.options, kernel.WithISA(isas[seed%len(isas)]))...), c.rules, 5, kernel.BIC)
			j.Spread = true
			agree(t, "bic", sampled(t, j, seed, 0.0025), exactly(t, j))
			j = ByGPrior(t, j, ranking.Prior{G: 20})
			want := exactly(t, j)
			agree(t, "gprior", sampled(t, j, seed, 0.0025), want)
			// Most moves are then swaps, so that a bias of theirs would show.
			agree(t, "swaps", Must(sampler.Swapping(j, sampler.Options{Seed: uint64(seed), Precision: 0.002, Budget: 3e8}, 6))(t), want)
		})
	}
}

// The first has its Gram matrix, and the second makes its rows as they are needed.
func TestMoreColumnsThanRows(t *testing.T) {
	SkipIfShort(t)
	for _, c := range [][2]int{{60, 4}, {1100, 2}} {
		d := Gaussian(Rand(1), 25, c[0], 0.8, 2, 1)
		var want sampler.Result
		for _, workers := range []int{1, 3} {
			j := ByGPrior(t, JobBy(t, d.Problem(t, kernel.WithWorkers(workers)), family.Rules{Block: 1, MaxSize: c[1]}, 3, kernel.BIC), ranking.Prior{G: 25})
			j.Spread = true
			got := sampled(t, j, 1, 0.005)
			if workers == 1 {
				want = got
				agree(t, "wide", got, exactly(t, j))
			}
			if !slices.Equal(got.Inclusion, want.Inclusion) || !slices.Equal(got.Coefficients, want.Coefficients) || !slices.Equal(got.Weights, want.Weights) {
				t.Errorf("%v: the result depends on the workers", c)
			}
		}
	}
}

// twoModes returns data that either of two sets of so many columns explains. No part of a set is of any use.
func twoModes(n, width, p int) Data {
	rng := Rand(2)
	d := Gaussian(rng, n, p, 0, 0, 1)
	for i := range d.Y {
		row, signal := d.X.RawRowView(i), rng.NormFloat64()
		for _, first := range []int{0, width} {
			row[first] = signal/8 - floats.Sum(row[first+1:first+width]) + rng.NormFloat64()/200
		}
		d.Y[i] += signal
	}
	return d
}

// With 15 degrees of freedom, 2.13 standard errors cover 95%. Stopping at a low error costs a little of that.
func TestTheErrorsCover(t *testing.T) {
	SkipIfShort(t)
	twins := Gaussian(Rand(1), 60, 16, 0.3, 16, 4)
	for column := 8; column < 16; column++ {
		twins.SetColumn(column, func(row []float64) float64 { return row[column-8] + row[column]/30 })
	}
	for name, d := range map[string]Data{"twins": twins, "two modes": twoModes(80, 3, 14)} {
		_, p := d.X.Dims()
		j := ByGPrior(t, JobBy(t, d.Problem(t), family.Rules{Block: 1, MaxSize: p}, 1, kernel.BIC), ranking.Prior{G: 100})
		want, covered, counted := exactly(t, j), 0, 0
		if name == "two modes" && !(min(want.Inclusion[0], want.Inclusion[3]) > 0.2) {
			t.Fatalf("there is only one mode: %v", want.Inclusion)
		}
		for seed := range 100 {
			got := sampled(t, j, seed, 0.02)
			unseen := floats.Min(got.InclusionError) // which is meant to be more than the miss
			for c, inclusion := range want.Inclusion {
				miss := math.Abs(got.Inclusion[c] - inclusion)
				if got.InclusionError[c] > unseen || !(miss <= 2.13*unseen) {
					counted++
				}
				if got.InclusionError[c] > unseen && miss <= 2.13*got.InclusionError[c] {
					covered++
				}
			}
		}
		if share := float64(covered) / float64(counted); !(share >= 0.88 && share <= 0.995) {
			t.Errorf("%s: the errors cover %v", name, share)
		}
	}
}

// No chain can flip its way between sets of six, but each set is among the landmarks.
func TestChainsJumpBetweenFarModels(t *testing.T) {
	j := ByGPrior(t, JobBy(t, twoModes(80, 6, 16).Problem(t), family.Rules{Block: 1, MaxSize: 16}, 3, kernel.BIC), ranking.Prior{G: 100, Independent: true, LogOdds: -1})
	j.Spread = true
	want := exactly(t, j)
	if !(min(want.Inclusion[0], want.Inclusion[6]) > 0.05) {
		t.Fatalf("there is only one mode: %v", want.Inclusion)
	}
	got := sampled(t, j, 1, 0.005)
	agree(t, "far models", got, want)
	if got.Disagree || !(floats.Max(got.InclusionError) <= 0.005) {
		t.Errorf("the errors are %v", got.InclusionError)
	}
}

// Here so many columns are idle that a chain never comes back to a model.
func TestChainsThatCannotCrossDisagree(t *testing.T) {
	j := ByGPrior(t, JobBy(t, twoModes(200, 10, 90).Problem(t), family.Rules{Block: 1, MaxSize: 90}, 1, kernel.BIC), ranking.Prior{G: 100, Independent: true, LogOdds: 1})
	got := Must(sampler.Average(j, sampler.Options{Precision: 0.005, Budget: 1e8}))(t)
	if !got.Disagree || !(got.Work < 2e8) {
		t.Errorf("got %v ± %v for %v", got.Inclusion, got.InclusionError, got.Work)
	}
	if floats.Min(got.InclusionError) != floats.Max(got.InclusionError) {
		t.Errorf("every column should have the largest error, of %v", got.InclusionError)
	}
}

// Without a clear column the data says little of g, and one pilot is off by about 0.3 in the logarithm. So that case is
// held only on average. The true models have an odd and an even size.
func TestThePilotFindsG(t *testing.T) {
	SkipIfShort(t)
	const seeds = 25
	for _, size := range []int{1, 4} {
		for _, noise := range []float64{10, 1, 1e-3} {
			j := ByGPrior(t, JobBy(t, Gaussian(Rand(1), 50, 12, 0.5, size, noise).Problem(t), family.Rules{Block: 1, MaxSize: 12}, 1, kernel.BIC), ranking.Prior{G: 50})
			want := Must(sampler.EstimateG(j, sampler.Options{}))(t) // a pilot without a budget would be far off
			// With k clear columns, g is about their F statistic.
			if noise <= 1 && !(want*noise*noise > 20 && want*noise*noise < 300) {
				t.Errorf("%d columns, noise %v: scoring every model gives %v", size, noise, want)
			}
			var misses []float64
			for seed := range uint64(seeds) {
				got := Must(sampler.Average(j, sampler.Options{Seed: seed, Precision: 0.5, Budget: 1e9, EstimatesG: true}))(t)
				misses = append(misses, math.Log(got.Criterion.Prior.G/want))
			}
			bias, typical := floats.Sum(misses)/seeds, floats.Norm(misses, 2)/math.Sqrt(seeds)
			if !(math.Abs(bias) <= 0.2) || noise <= 1 && !(typical <= 0.2) {
				t.Errorf("%d columns, noise %v: log g is off by %v on average, and typically by %v", size, noise, bias, typical)
			}
		}
	}
}

func TestAnEndedContextGivesAnEstimate(t *testing.T) {
	SkipIfShort(t)
	d := Gaussian(Rand(1), 40, 1200, 0.5, 3, 1)
	for _, calls := range []int{0, 30, 3000} {
		j := ByGPrior(t, JobBy(t, d.Problem(t), family.Rules{Block: 1, MaxSize: 20, Include: []int{5}}, 1, kernel.BIC), ranking.Prior{G: 40})
		j.Ctx = After(t, calls)
		got := Must(sampler.Average(j, sampler.Options{Precision: 1e-9, Budget: 1e11, EstimatesG: true}))(t)
		if sum := floats.Sum(got.Inclusion) + floats.Sum(got.Coefficients) + got.Criterion.Prior.G; !got.Interrupted || math.IsNaN(sum) || got.Inclusion[5] != 1 || j.Ctx.Err() != context.Canceled {
			t.Errorf("after %d calls: %v", calls, sum)
		}
	}
}

// From the model without either, both of two columns have odds far beyond the range of float64.
func TestOverwhelmingNeighboursAreToldApart(t *testing.T) {
	d := Gaussian(Rand(1), 3000, 6, 0, 0, 1)
	d.SetColumn(1, func(row []float64) float64 { return row[0] + row[1]/10 })
	for i := range d.Y {
		d.Y[i] += 5 * d.X.At(i, 0)
	}
	for _, rules := range []family.Rules{{Block: 1, MaxSize: 1}, {Block: 1, MaxSize: 2, Groups: [][]int{{0, 2}, {1, 3}}}} {
		j := JobBy(t, d.Problem(t), rules, 1, kernel.BIC)
		j.Spread = true
		agree(t, "overwhelming", sampled(t, j, 1, 0.005), exactly(t, j))
	}
}

// Each of many like effects is weak by itself, so a chain spends hundreds of steps on its way, with a small g and much weight.
func TestAShortRunForgetsItsWayToALargeModel(t *testing.T) {
	const columns, active = 200, 130
	for seed := range Seeds(4) {
		problem := Gaussian(Rand(seed), 700, columns, 0, active, 1).Problem(t)
		j := ByGPrior(t, Job(t, problem, family.Rules{Block: 1, MaxSize: columns}, 1), ranking.Prior{G: 700})
		o := sampler.Options{Seed: uint64(seed), Precision: 0.005, Budget: 30e9, UsualBudget: 1e5, Chains: 2, EstimatesG: true}
		got := Must(sampler.Average(j, o))(t)
		if noise := got.RSS / (700 - got.Rank); !(noise < 1.2 && got.Criterion.Prior.G > 100 && got.Work < 1e8) {
			t.Errorf("seed %d: a rank of %v leaves a variance of %v; g is %v, and the work %v", seed, got.Rank, noise, got.Criterion.Prior.G, got.Work)
		}
	}
}
