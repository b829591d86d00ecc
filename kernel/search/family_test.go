package search_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func TestCountsAndShardsCoverTheFamily(t *testing.T) {
	for seed := range seeds(60) {
		s := newSetting(t, seed, 12)
		want := s.all()
		slices.SortFunc(want, slices.Compare)
		counts := map[int]float64{}
		for _, m := range want {
			counts[len(m)]++
		}
		for _, f := range []*search.Family{s.family, Must(search.List(slices.Concat(want, want[:1])))(t)} {
			for size := -1; size < 14; size++ {
				if !near(math.Exp(f.LogCount(size)), counts[size]) || slices.Contains(f.Sizes(), size) != (counts[size] > 0) {
					t.Fatalf("seed %d: %v models of size %d, want %v", seed, math.Exp(f.LogCount(size)), size, counts[size])
				}
			}
			for _, shards := range []int{1, 2, 7, 100} {
				var got []kernel.Model
				for shard := range shards {
					part := collect(t, f, shard, shards)
					if got = append(got, part...); len(part) > len(want)/shards+1 {
						t.Fatalf("seed %d: shard %d of %d has %d of %d models", seed, shard, shards, len(part), len(want))
					}
				}
				if slices.SortFunc(got, slices.Compare); !slices.EqualFunc(got, want, slices.Equal) {
					t.Fatalf("seed %d: %d shards do not cover the family", seed, shards)
				}
			}
		}
	}
}

func TestLargeFamilies(t *testing.T) {
	paper := unions(t, 1000, search.Blocks(20))
	if got := math.Log(0.05) + paper.LogShare(100); !near(paper.LogTotal(), 50*math.Ln2) || !(math.Abs(got+21.493899) < 1e-6) {
		t.Errorf("log total %v, log risk %v", paper.LogTotal(), got)
	}
	if last := collect(t, paper, 1<<50-1, 1<<50); len(last) != 1 || len(last[0]) != 20 || last[0][0] != 980 {
		t.Errorf("the last of 2⁵⁰ models is %v", last)
	}
	huge := unions(t, 100000)
	if _, err := huge.Models(0, 1); !near(huge.LogTotal(), 100000*math.Ln2) || !errors.Is(err, search.ErrFamily) {
		t.Errorf("log total %v, error %v", huge.LogTotal(), err)
	}
}

func TestBadFamilies(t *testing.T) {
	for name, rules := range map[string][]search.Rule{
		"out of range":  {search.Include(5)},
		"overlap":       {search.Group(0, 1), search.Group(1, 2)},
		"contradiction": {search.Include(1), search.Exclude(1)},
		"tight limit":   {search.Include(0), search.Blocks(2), search.MaxSize(1)},
		"no block":      {search.Blocks(0)},
	} {
		if _, err := search.Unions(5, rules...); !errors.Is(err, search.ErrFamily) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	p := Gaussian(Rand(1), 20, 5, 0, 1, 1).Problem(t)
	if _, err := search.Auto(t.Context(), p, unions(t, 6), search.Options{}); !errors.Is(err, kernel.ErrColumn) {
		t.Errorf("a family wider than the problem: got %v", err)
	}
	if _, err := search.Stepwise(t.Context(), p, unions(t, 5, search.Exclude(1)), search.Options{Start: kernel.Model{1}}); !errors.Is(err, search.ErrFamily) {
		t.Errorf("a start outside the family: got %v", err)
	}
}

func Example() {
	x := mat.NewDense(7, 2, []float64{1, 0, 2, 1, 3, 0, 4, 1, 5, 1, 6, 0, 7, 0})
	p, err := kernel.New(x, []float64{1, 3, 2, 5, 4, 7, 6})
	if err != nil {
		log.Fatal(err)
	}
	family, err := search.Unions(2)
	if err != nil {
		log.Fatal(err)
	}
	result, err := search.Auto(context.Background(), p, family, search.Options{})
	fmt.Println(result.Method, result.Selected.Model, result.Optimal, err)
	// Output: exact [0] true <nil>
}
