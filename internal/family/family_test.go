package family_test

import (
	"errors"
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/family"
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
					got = append(got, part...)
					if len(part) > len(want)/shards+1 {
						t.Fatalf("seed %d: shard %d of %d has %d of %d models", seed, shard, shards, len(part), len(want))
					}
				}
				slices.SortFunc(got, slices.Compare)
				if !slices.EqualFunc(got, want, slices.Equal) {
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

// slowCounts multiplies the groups in one at a time.
func slowCounts(groups [][]int, columns int) []float64 {
	counts := slices.Repeat([]float64{math.Inf(-1)}, columns+1)
	counts[0] = 0
	for _, g := range groups {
		for size := columns; size >= len(g); size-- {
			counts[size] = floats.LogSumExp([]float64{counts[size], counts[size-len(g)]})
		}
	}
	return counts
}

// mixed returns rules for so many groups of each width.
func mixed(groupsOfWidth map[int]int) (r family.Rules, columns int) {
	r = family.Rules{Block: 1, MaxSize: math.MaxInt}
	for _, width := range slices.Sorted(maps.Keys(groupsOfWidth)) {
		for range groupsOfWidth[width] {
			group := make([]int, width)
			for i := range group {
				group[i] = columns + i
			}
			r.Groups, columns = append(r.Groups, group), columns+width
		}
	}
	return r, columns
}

func TestRoundingDoesNotDecideALimitOfJustTheCount(t *testing.T) {
	for columns := range 40 {
		counts, models := family.Subsets(columns, 0, columns), math.Ldexp(1, columns)
		if counts.Exceeds(models) || !counts.Exceeds(models-1) {
			t.Errorf("the subsets of %d columns are not counted as %v", columns, models)
		}
	}
}

func TestCountsOfMixedWidths(t *testing.T) {
	for _, widths := range []map[int]int{{1: 700, 2: 400}, {2: 300, 3: 200, 7: 50}, {4: 100, 6: 100, 9: 1}, {1: 1, 500: 2, 501: 3}, {30: 1, 31: 100}} {
		rules, columns := mixed(widths)
		f := Must(family.Unions(columns, rules))(t)
		for size, want := range slowCounts(rules.Groups, columns) {
			if got := f.LogCount(size); got != want && !(math.Abs(got-want) <= 1e-9) {
				t.Fatalf("%v: size %d has the log-count %v, want %v", widths, size, got, want)
			}
		}
	}
}

// Multiplying term by term would take minutes here.
func TestCountsOfManyGroups(t *testing.T) {
	rules, columns := mixed(map[int]int{1: 60000, 2: 60000})
	f := Must(family.Unions(columns, rules))(t)
	if !Near(f.LogTotal(), 120000*math.Ln2) || !Near(f.LogCount(2), math.Log(60000.0*59999/2+60000)) || !Near(f.LogCount(70000), f.LogCount(110000)) {
		t.Errorf("the log-counts are %v in all, %v of two columns, and %v and %v", f.LogTotal(), f.LogCount(2), f.LogCount(70000), f.LogCount(110000))
	}
}

func TestHugePoolsAreCountedToTheLastDigits(t *testing.T) {
	for among := 5000; among <= math.MaxInt/10; among *= 10 {
		want := 0.0
		for size := 1; size <= 2500; size++ {
			want += math.Log(float64(among-size+1) / float64(size))
			if got := family.Subsets(among, 0, 2500).LogCount(size); !(math.Abs(got-want) <= 1e-11*want) {
				t.Fatalf("%d of %d: got %v, want %v", size, among, got, want)
			}
		}
	}
}

func TestScreeningKeepsTheModelsAndNeverRaisesAShare(t *testing.T) {
	for rows := 3; rows < 14; rows++ {
		whole := Must(family.Unions(8, family.Rules{Block: 1, MaxSize: math.MaxInt}))(t)
		for _, pool := range []int{8, 128} {
			screened := Must(whole.Screened(pool, rows))(t).WithIntercept()
			for size := range 9 {
				if !screened.Has(size) || !(screened.Pool.LogShare(size) <= whole.LogShare(size)) {
					t.Errorf("%d rows, pool %d: size %d has the log-share %v", rows, pool, size, screened.Pool.LogShare(size))
				}
			}
		}
	}
	wide := Must(Must(family.Unions(40, family.Rules{Block: 1, MaxSize: math.MaxInt}))(t).Screened(40, 10))(t)
	if wide.MaxSize != 8 || wide.WithIntercept().MaxSize != 7 || !Near(wide.Pool.LogShare(1), -math.Log(8*40)) {
		t.Errorf("wide data has up to %d columns, and the log-share %v", wide.MaxSize, wide.Pool.LogShare(1))
	}
}
