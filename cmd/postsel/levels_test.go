package main

import (
	"fmt"
	"strings"
	"testing"
)

// modelOfLevels saves the model of a table in which y is 10 times the place of g among the levels, give or take 1.
func modelOfLevels(t *testing.T, levels ...string) string {
	text := "y,g\n"
	for row := range 20 * len(levels) {
		place, noise := row/20, 2*(row%2)-1
		text += fmt.Sprintf("%d,%q\n", 10*place+noise, levels[place])
	}
	saved := scratch(t, "model.json")
	succeed(t, "select", file(t, text), "--response", "y", "--factor", "g", "--save", saved)
	return saved
}

func TestOtherSpellingsOfALevel(t *testing.T) {
	for _, c := range []struct {
		levels []string
		cell   string
		want   float64
	}{
		{[]string{"FALSE", "TRUE"}, "0", 0},
		{[]string{"FALSE", "TRUE"}, "1", 10},
		{[]string{"True", "False"}, "0.0", 10},
		{[]string{"FALSE", "TRUE", "1"}, "1", 20},
		{[]string{"north", "south", "south "}, "south", 15},
		{[]string{"north", "south", "south "}, `"south "`, 15},
	} {
		o := succeed(t, "predict", modelOfLevels(t, c.levels...), file(t, "g\n"+c.cell+"\n"), "--strict")
		if got := numbers(t, o.out)[0][0]; !near(1+got, 1+c.want) {
			t.Errorf("%s among %q: got %v, want %v", c.cell, c.levels, got, c.want)
		}
	}
}

func TestOnlyTruthValuesAreTakenForNumbers(t *testing.T) {
	for cell, levels := range map[string][]string{"2": {"FALSE", "TRUE"}, "1": {"FALSE", "TRUE", "unsure"}} {
		o := postsel(t, "", "predict", modelOfLevels(t, levels...), file(t, "g\n"+cell+"\n"), "--strict")
		if o.code == 0 || !strings.Contains(o.stderr, `"`+cell+`"`) {
			t.Errorf("%s among %q: got exit %d and %q, want a new level", cell, levels, o.code, o.stderr)
		}
	}
}
