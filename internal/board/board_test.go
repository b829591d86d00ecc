package board_test

import (
	"math"
	"slices"
	"testing"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
)

func TestLimitsFallAsModelsEnter(t *testing.T) {
	data := Gaussian(Rand(1), 40, 6, 0, 6, 1)
	b := board.New(Job(t, data.Problem(t), family.Rules{Block: 1, MaxSize: 6}, 1))
	before, version := b.Limits(nil, 0)
	Check(t, b.Offer(t.Context(), []int{4, 1}, math.Inf(1)))
	after, _ := b.Limits(nil, 0)
	if !math.IsInf(before[2], 1) || !Near(after[2]*b.D.TSS, data.QR([]int{1, 4}, nil, true)) || !math.IsInf(after[3], 1) || b.Version() == version {
		t.Errorf("the limits went from %v to %v", before, after)
	}
	if got := Must(b.Best())(t).Model; !slices.Equal(got, []int{1, 4}) {
		t.Errorf("the best is %v", got)
	}
}

func TestColumnSumsStartAfreshOnceTaken(t *testing.T) {
	sums := board.NewColumnSums(9)
	for _, column := range []int{7, 2, 7} {
		sums.Of(column).Weight++
	}
	first := sums.Take()
	sums.Of(2).Weight += 5
	if want := []board.ColumnSum{{Column: 7, Weight: 2}, {Column: 2, Weight: 1}}; !slices.Equal(first, want) {
		t.Errorf("got %v, want %v", first, want)
	}
	if want := []board.ColumnSum{{Column: 2, Weight: 5}}; !slices.Equal(sums.List, want) {
		t.Errorf("after Take: got %v, want %v", sums.List, want)
	}
}
