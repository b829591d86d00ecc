package ranking_test

import (
	"slices"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/kernel"
)

func TestLimitUndoesKey(t *testing.T) {
	d := Inside(t, Gaussian(Rand(1), 30, 8, 0, 3, 1).Problem(t)).Problem
	for _, name := range kernel.Criteria() {
		c := Must(ranking.Named(t.Context(), d, string(name)))(t)
		for rank := 1; rank < 9; rank++ {
			if limit := c.Limit(c.Key(7, rank), rank); !(limit >= 7 && limit < 7*(1+1e-9)) {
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
