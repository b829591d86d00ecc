package family_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func TestCountsAndShardsCoverTheFamily(t *testing.T) {
	for seed := range Seeds(60) {
		s := NewSetting(t, seed, 12)
		want := s.All()
		slices.SortFunc(want, slices.Compare)
		counts := map[int]float64{}
		for _, m := range want {
			counts[len(m)]++
		}
		for _, f := range []*search.Family{s.Family, Must(search.List(slices.Concat(want, want[:1])))(t)} {
			for size := -1; size < 14; size++ {
				if !Near(math.Exp(f.LogCount(size)), counts[size]) || slices.Contains(f.Sizes(), size) != (counts[size] > 0) {
					t.Fatalf("seed %d: %v models of size %d, want %v", seed, math.Exp(f.LogCount(size)), size, counts[size])
				}
			}
			for _, shards := range []int{1, 2, 7, 100} {
				var got []kernel.Model
				for shard := range shards {
					part := Collect(t, f, shard, shards)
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
	paper := Unions(t, 1000, search.Blocks(20))
	if got := math.Log(0.05) + paper.LogShare(100); !Near(paper.LogTotal(), 50*math.Ln2) || !(math.Abs(got+21.493899) < 1e-6) {
		t.Errorf("log total %v, log risk %v", paper.LogTotal(), got)
	}
	const shards = min(1<<50, math.MaxInt)
	if last := Collect(t, paper, shards-1, shards); math.MaxInt > shards && (len(last) != 1 || len(last[0]) != 20 || last[0][0] != 980) {
		t.Errorf("the last of 2⁵⁰ models is %v", last)
	}
	huge := Unions(t, 100000)
	if _, err := huge.Models(0, 1); !Near(huge.LogTotal(), 100000*math.Ln2) || !errors.Is(err, search.ErrFamily) {
		t.Errorf("log total %v, error %v", huge.LogTotal(), err)
	}
}
