package search_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func ExampleSweepShard() { // errors are left out for brevity
	x := mat.NewDense(7, 2, []float64{1, 0, 2, 1, 3, 0, 4, 1, 5, 1, 6, 0, 7, 0})
	p, _ := kernel.New(x, []float64{1, 3, 2, 5, 4, 7, 6})
	family, _ := search.Unions(2)
	options := search.Options{Overall: true}
	ranking, _ := search.NewRanking(p, family, options)
	for shard := range 10 { // each on any machine; most are empty here
		part, _ := search.SweepShard(context.Background(), p, family, options, shard, 10)
		for _, c := range part.Models {
			ranking.Add(c.Model, c.Score)
		}
	}
	fmt.Println(ranking.Best()[0].Model)
	// Output: [0]
}

func TestAShardClaimsNothingOfTheRest(t *testing.T) {
	p, f, empty := Gaussian(Rand(1), 40, 3, 0, 2, 1).Problem(t), Unions(t, 3), 0
	o := search.Options{Progress: func(p search.Progress) {
		if !math.IsInf(p.Bound, -1) {
			t.Errorf("progress has the bound %v", p.Bound)
		}
	}}
	for shard := range 20 {
		part := Must(search.SweepShard(t.Context(), p, f, o, shard, 20))(t)
		if len(part.Models) == 0 {
			empty++
		}
		if !math.IsInf(part.Bound, -1) || part.Optimal != (len(part.Models) > 0) || math.IsNaN(part.Selected.Value) == part.Optimal {
			t.Errorf("shard %d: %+v", shard, part)
		}
	}
	if empty != 12 {
		t.Errorf("%d shards are empty", empty)
	}
}

func TestAConstantResponseGetsTheFirstModels(t *testing.T) {
	d := Gaussian(Rand(1), 100, 50, 0, 0, 1)
	p := Data{X: d.X, Y: slices.Repeat([]float64{0.3}, 100)}.Problem(t)
	for name, run := range map[string]SearchFunc{"exact": search.Exact, "sweep": search.Sweep} {
		for want, c := range map[string]struct {
			family  *search.Family
			overall bool
		}{
			"[[] [0] [1]]":              {Unions(t, 50), true},
			"[[]]":                      {Unions(t, 50), false},
			"[[0 1 9] [0 2 9] [0 3 9]]": {Unions(t, 50, search.MinSize(3), search.Group(0, 9)), false},
		} {
			got := Must(run(t.Context(), p, c.family, search.Options{Keep: 3, Overall: c.overall}))(t)
			if fmt.Sprint(ModelsOf(got.Models)) != want || !got.Optimal {
				t.Errorf("%s: got %v, want %s", name, ModelsOf(got.Models), want)
			}
		}
	}
}
