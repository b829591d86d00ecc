package tangle_test

import (
	"math"
	"slices"
	"testing"

	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/tangle"
)

func branches(t *testing.T, d *score.Problem, f *family.Family, budget float64) []*family.Family {
	var all factor.Pivoted
	Check(t, all.Factor(t.Context(), d.Problem, f.All()))
	found, work, err := tangle.Branches(t.Context(), d, f, &all, budget)
	Check(t, err)
	if !(work <= budget) {
		t.Errorf("it spent %v of %v", work, budget)
	}
	return found
}

// With single columns, the models that have no redundant group are those of full rank.
func TestEachModelOfFullRankIsInOneBranch(t *testing.T) {
	const columns = 10
	data := Gaussian(Rand(1), 40, columns, 0.3, 3, 1)
	data.SetColumn(9, func(row []float64) float64 { return row[0] })
	data.SetColumn(8, func(row []float64) float64 { return row[1] + 2*row[2] - row[3] })
	data.SetColumn(7, func(row []float64) float64 { return row[3] + row[4] })
	d := Inside(t, data.Problem(t))
	for _, rules := range []family.Rules{{MaxSize: columns}, {MaxSize: 3}, {MaxSize: 6, Include: []int{3, 9}}} {
		rules.Block = 1
		f := Must(family.Unions(columns, rules))(t)
		times := map[[columns]bool]int{}
		key := func(model []int) (has [columns]bool) {
			for _, column := range model {
				has[column] = true
			}
			return has
		}
		for _, branch := range branches(t, d, f, math.Inf(1)) {
			for model := range Must(branch.Models(0, 1))(t) {
				times[key(model)]++
			}
		}
		for model := range Must(f.Models(0, 1))(t) {
			want := 0
			if Must(d.One(t.Context(), model))(t).Rank == len(model)+1 {
				want = 1
			}
			if times[key(model)] != want {
				t.Fatalf("%+v: %v is in %d branches", rules, model, times[key(model)])
			}
			delete(times, key(model))
		}
		if len(times) > 0 {
			t.Errorf("%+v: %d models are not the family's", rules, len(times))
		}
	}
}

func TestWhatCannotBeSplitGivesNoBranches(t *testing.T) {
	const columns = 20
	data := Gaussian(Rand(1), 60, columns, 0, 3, 1)
	for j := range 7 {
		data.SetColumn(10+j, func(row []float64) float64 { return row[j] })
	}
	d := Inside(t, data.Problem(t))
	laterTwins := []int{11, 12, 13, 14, 15, 16}
	for name, c := range map[string]struct {
		rules  family.Rules
		budget float64
		want   int
	}{
		"one twin":                   {family.Rules{Exclude: laterTwins}, math.Inf(1), 2},
		"a group inside another":     {family.Rules{Exclude: laterTwins, Groups: [][]int{{10, 19}}}, math.Inf(1), 2},
		"no budget":                  {family.Rules{Exclude: laterTwins}, 1, 0},
		"seven twins":                {family.Rules{}, math.Inf(1), 0},
		"groups that partly agree":   {family.Rules{Exclude: laterTwins, Groups: [][]int{{0, 18}, {10, 19}}}, math.Inf(1), 0},
		"twins that are both forced": {family.Rules{Exclude: laterTwins, Include: []int{0, 10}}, math.Inf(1), 0},
	} {
		c.rules.Block, c.rules.MaxSize = 1, columns
		found := branches(t, d, Must(family.Unions(columns, c.rules))(t), c.budget)
		if len(found) != c.want || slices.Contains(found, nil) {
			t.Errorf("%s: %d branches, want %d", name, len(found), c.want)
		}
	}
}

// Column 0 has a part of 1e-5 in the sum, so the sum's rounding is 1e-11 of it. A model with all three columns
// is then not sure to tie with the one that lacks column 0.
func TestASmallPartOfASumIsNotRedundant(t *testing.T) {
	data := Gaussian(Rand(1), 60, 8, 0, 3, 1)
	data.SetColumn(2, func(row []float64) float64 { return row[0] + 1e5*row[1] })
	d := Inside(t, data.Problem(t))
	for include, want := range map[[2]int]int{{1, 2}: 0, {0, 1}: 1} {
		f := Must(family.Unions(8, family.Rules{Block: 1, MaxSize: 8, Include: include[:]}))(t)
		if found := branches(t, d, f, math.Inf(1)); len(found) != want {
			t.Errorf("with %v forced: %d branches, want %d", include, len(found), want)
		}
	}
}

func TestTheFirstBranchKeepsTheFinerFactor(t *testing.T) {
	data := Gaussian(Rand(1), 60, 8, 0, 3, 1)
	data.SetColumn(7, func(row []float64) float64 { return row[0] + row[1] })
	f := Must(family.Unions(8, family.Rules{Block: 1, MaxSize: 8, Groups: [][]int{{0, 1, 2}}}))(t)
	first := branches(t, Inside(t, data.Problem(t)), f, math.Inf(1))[0]
	if got := first.All(); !slices.Equal(got, []int{0, 1, 2, 3, 4, 5, 6}) {
		t.Errorf("it has the columns %v", got)
	}
}
