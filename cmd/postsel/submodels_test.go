package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/postsel/postsel/kernel/model"
)

const submodelData = "testdata/submodels.csv"

// A submodel is some terms of a formula, and what lm gives for their own formula. testdata/submodels.R says more.
type submodel struct {
	Terms []string
	Rank  int
	RSS   float64
	Fits  []float64
}

type formulaCase struct {
	Formula string
	Models  []submodel
}

// key returns the same text for the same terms, in whatever order and whether they are named by their columns.
func key(names []string) string {
	var terms []string
	for _, name := range names {
		factors := strings.Split(name, ":")
		for i := range factors {
			factors[i], _, _ = strings.Cut(factors[i], "=")
		}
		terms = append(terms, strings.Join(factors, ":"))
	}
	slices.Sort(terms)
	return strings.Join(slices.Compact(terms), " + ")
}

// check holds a scored model to lm's of some terms, and returns lm's.
func (c formulaCase) check(t *testing.T, got model.Entry, terms []string) submodel {
	t.Helper()
	at := slices.IndexFunc(c.Models, func(m submodel) bool { return key(m.Terms) == key(terms) })
	if at < 0 {
		t.Fatalf("%s has no model %v", c.Formula, terms)
	}
	want := c.Models[at]
	if got.Rank != want.Rank || !near(got.RSS, want.RSS) {
		t.Errorf("%s, model %v: got %+v, want %+v", c.Formula, terms, got, want)
	}
	return want
}

// checkFamily holds every model of a family to lm's, and returns how many have a term.
func (c formulaCase) checkFamily(t *testing.T, args ...string) (count int) {
	t.Helper()
	for line := range strings.Lines(succeed(t, append([]string{"score", "--all", "--json"}, args...)...).out) {
		if got := decoded[model.Entry](t, line); len(got.Columns) > 0 {
			c.check(t, got, got.Columns)
			count++
		}
	}
	return count
}

func TestEverySubmodelIsThatOfItsOwnFormula(t *testing.T) {
	for _, c := range decoded[[]formulaCase](t, contents(t, "testdata/submodels.json")) {
		table := []string{submodelData, "--formula", c.Formula, "--factor", "o"}
		if !strings.Contains(c.Formula, "o") {
			table = table[:3]
		}
		reduced := scratch(t, "data.psd")
		succeed(t, append([]string{"reduce", "--save", reduced}, table...)...)
		var list strings.Builder
		for _, m := range c.Models {
			list.WriteString(strings.Join(m.Terms, ",") + "\n")
		}
		for _, data := range [][]string{table, {reduced}} {
			c.checkFamily(t, data...)
			count := c.checkFamily(t, append([]string{"--hierarchy", "none"}, data...)...)
			if data[0] != reduced && count != len(c.Models) {
				t.Errorf("%s has %d models without a hierarchy, want %d", c.Formula, count, len(c.Models))
			}
			scores := succeed(t, append([]string{"score", "--json", "--models", file(t, list.String())}, data...)...).out
			lines := slices.Collect(strings.Lines(scores))
			for i, m := range c.Models {
				c.check(t, decoded[model.Entry](t, lines[i]), m.Terms)
			}
			c.checkSelection(t, data)
		}
	}
}

// checkSelection holds the best model without a hierarchy to lm's best, and its predictions to lm's.
func (c formulaCase) checkSelection(t *testing.T, data []string) {
	t.Helper()
	saved := scratch(t, "model.json")
	flags := []string{"--hierarchy", "none", "--criterion", "bic", "--min-size", "1", "--cv", "0", "--save", saved}
	got := selected(t, append(flags, data...)...).Selected
	want := c.check(t, got.Entry, got.Columns)
	rows := numbers(t, succeed(t, "predict", saved, submodelData).out)
	for i, fit := range want.Fits {
		if !near(rows[i][0], fit) {
			t.Errorf("%s, row %d: got %v, want %v", got.Formula, i, rows[i][0], fit)
		}
	}
	n := float64(len(rows))
	bic := func(m submodel) float64 { return n*math.Log(m.RSS) + float64(m.Rank)*math.Log(n) }
	for _, other := range c.Models {
		if !(bic(want) <= bic(other)+1e-6) {
			t.Errorf("%s: %v is selected, and %v is better", c.Formula, want.Terms, other.Terms)
		}
	}
}

func TestExcludingFromReducedDataKeepsTheOtherModels(t *testing.T) {
	for _, c := range decoded[[]formulaCase](t, contents(t, "testdata/submodels.json")) {
		if strings.Contains(c.Formula, "o") {
			continue
		}
		reduced := scratch(t, "data.psd")
		succeed(t, "reduce", submodelData, "--formula", c.Formula, "--save", reduced)
		for _, term := range c.Models[len(c.Models)-1].Terms {
			c.checkFamily(t, reduced, "--exclude", term)
		}
	}
	reduced := scratch(t, "data.psd")
	succeed(t, "reduce", submodelData, "--formula", "y ~ a:b + a:b:f", "--save", reduced)
	postsel(t, "", "select", reduced, "--hierarchy", "none").refused(t, 0, "a:b:f enters only with a:b")
	postsel(t, "", "select", reduced, "--hierarchy", "none", "--exclude", "a:b").refused(t, 1, `"a:b:f" needs the columns of "a:b"`)
	postsel(t, "", "score", reduced, "--models", file(t, "a:b:f\n"), "--exclude", "a:b").refused(t, 1, "needs the columns")
}
