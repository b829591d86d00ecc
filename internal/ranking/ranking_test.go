package ranking_test

import (
	"math"
	"slices"
	"testing"

	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/search"
)

func TestLimitUndoesKey(t *testing.T) {
	d := Inside(t, Gaussian(Rand(1), 30, 8, 0, 3, 1).Problem(t)).Problem
	for _, name := range kernel.Criteria() {
		c := Must(ranking.Named(t.Context(), d, ranking.Usual(d, string(name))))(t)
		for rank := 1; rank < 9; rank++ {
			if limit := c.Limit(c.Key(7, rank, rank-1), rank, rank-1, 0); !(limit >= 7 && limit < 7*(1+1e-9)) {
				t.Errorf("%s at rank %d: the limit is %v", name, rank, limit)
			}
		}
	}
}

func TestTiesGoToFewerThenEarlierColumns(t *testing.T) {
	d := Inside(t, Gaussian(Rand(1), 30, 8, 0, 3, 1).Problem(t)).Problem
	want := [][]int{{5}, {0, 7}, {1, 2}, {0, 1, 2}}
	for seed := range 20 {
		list := ranking.List{Criterion: ranking.ByRSS(d), N: 3}
		for _, i := range Rand(seed).Perm(8) { // each twice, with another last bit
			list.Add(want[i%4], 2+float64(i)*0x1p-51, 3)
		}
		if !slices.EqualFunc(list.Entries(), want[:3], func(e ranking.Entry, m []int) bool { return slices.Equal(e.Model, m) }) {
			t.Fatalf("got %v", list.Entries())
		}
	}
}

// The default is held to its definition, through the public guarantee.
func TestTheDefaultIsRho2UnlessTheFamilyIsLargeAndTheRowsFew(t *testing.T) {
	seen := map[string]bool{}
	for _, c := range [][3]int{{30, 60, 60}, {30, 60, 3}, {30, 60, 6}, {20, 19, 19}, {25, 21, 21}, {60, 30, 30}, {100, 50, 50}, {100, 70, 70}, {100, 1000, 10}, {100, 1000, 40}, {99, 50, 50}, {180, 122, 122}, {150, 99, 99}, {30, 19, 19}} {
		n, f, want := c[0], Unions(t, c[1], search.MaxSize(c[2])), "rho2"
		if f.LogTotal() > math.Log(1e6) && n < 2*c[1] {
			want = "ebic"
		}
		for size := range min(c[2]+1, n-2) {
			e := infer.Estimate{Rows: n, Score: kernel.Score{RSS: 1, Rank: size + 1}}
			if f.LogTotal() > math.Log(1e6) && Must(e.GuaranteedCoverage(0.95, infer.TwoSided, math.Log(0.05)+f.LogShare(size)))(t) < 0.25 {
				want = "certified"
			}
		}
		if got := ranking.Default(n, 1, family.Subsets(c[1], 0, c[2]), c[1]); got != want {
			t.Errorf("%v: got %s, want %s", c, got, want)
		}
		seen[want] = true
	}
	if len(seen) != 3 {
		t.Errorf("the cases give only %v", seen)
	}
}
