package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

const formulaData = "testdata/formula.csv"

func TestFormulasFitAsInR(t *testing.T) {
	type lm struct {
		Formula            string
		Weighted           bool
		Names              []string
		Coefficients, Fits []float64
	}
	inverses := map[string]func(float64) float64{"log(y)": math.Exp, "log1p(y)": math.Expm1, "sqrt(y)": func(x float64) float64 { return x * x }, "y": math.Abs}
	for _, want := range decoded[[]lm](t, contents(t, "testdata/formula-lm.json")) {
		saved := scratch(t, "model.json")
		if want.Names[0] != "(Intercept)" {
			want.Names, want.Coefficients = slices.Insert(want.Names, 0, ""), slices.Insert(want.Coefficients, 0, 0)
		}
		args := []string{formulaData, "--formula", want.Formula, "--min-size", fmt.Sprint(len(want.Names) - 1), "--save", saved}
		if want.Weighted {
			args = append(args, "--weights", "w")
		}
		got := selected(t, args...).Selected
		names, coefficients := []string{want.Names[0]}, []float64{*got.Intercept}
		for _, name := range got.Columns {
			names = append(names, strings.ReplaceAll(name, "=", ""))
			coefficients = append(coefficients, got.Coefficients[name])
		}
		if !slices.Equal(names, want.Names) || !slices.EqualFunc(coefficients, want.Coefficients, near) {
			t.Errorf("%s: got %v and %v, want %+v", want.Formula, names, coefficients, want)
		}
		back := inverses[strings.Fields(want.Formula)[0]]
		for i, row := range numbers(t, succeed(t, "predict", saved, formulaData).out)[:len(want.Fits)] {
			if !near(row[0], back(want.Fits[i])) || !(row[1] < row[0] && row[0] < row[2]) {
				t.Errorf("%s, row %d: got %v, want %v", want.Formula, i, row, back(want.Fits[i]))
			}
		}
	}
}

func TestEveryCommandObeysTheHierarchy(t *testing.T) {
	lines := func(flags ...string) int {
		return strings.Count(succeed(t, append([]string{"score", formulaData, "--formula", "y ~ a*b", "--all", "--json"}, flags...)...).out, "\n")
	}
	if with, without := lines(), lines("--hierarchy", "none"); with != 5 || without != 8 {
		t.Errorf("score lists %d models, and %d without the hierarchy", with, without)
	}
	forced := selected(t, formulaData, "--formula", "y ~ a*b + `e x`", "--include", "b:a,e x").Selected
	if forced.Formula != "y ~ a + b + `e x` + a:b" {
		t.Errorf("got %s", forced.Formula)
	}
	average := decoded[model.Averaging](t, succeed(t, "average", formulaData, "--formula", "log(y) ~ b*f + a", "--json").out)
	withProduct, total := 0.0, 0.0
	for line := range strings.Lines(succeed(t, "score", formulaData, "--formula", "log(y) ~ b*f + a", "--all", "--criterion", "bic", "--json").out) {
		e := decoded[model.Entry](t, line)
		total += math.Exp(-*e.Value / 2)
		if slices.Contains(e.Columns, "b:f=top") {
			withProduct += math.Exp(-*e.Value / 2)
		}
	}
	if got := average.Inclusion["b:f=top"]; !near(got, withProduct/total) {
		t.Errorf("got %v, want %v", got, withProduct/total)
	}
}

// The samples were made with the flags of this test.
func TestFrozenFilesWithAFormula(t *testing.T) {
	flags := []string{"--formula", "log(y) ~ a + b + f + log(`e x`)", "--quadratic", "--rare", "28"}
	reduced, saved := scratch(t, "data.psd"), scratch(t, "model.json")
	succeed(t, append([]string{"reduce", formulaData, "--save", reduced}, flags...)...)
	want := selected(t, append([]string{formulaData, "--save", saved}, flags...)...)
	for _, data := range []string{reduced, "testdata/data-v3.psd"} {
		if got := selected(t, data); !near(got.Selected.RSS, want.Selected.RSS) || got.Selected.Formula != want.Selected.Formula {
			t.Errorf("%s: got %+v, want %+v", data, got.Selected, want.Selected)
		}
		if got := selected(t, data, "--exclude", "b").Selected.Formula; strings.Contains(got, "b") {
			t.Errorf("without b: %s", got)
		}
	}
	predict := func(model string) []float64 {
		return slices.Concat(numbers(t, succeed(t, "predict", model, formulaData).out)...)
	}
	if got, want := predict("testdata/model-v3-formula.json"), predict(saved); !slices.EqualFunc(got, want, near) {
		t.Errorf("got %v, want %v", got, want)
	}
	postsel(t, "", "select", reduced, "--formula", "y ~ a").refused(t, 1, "settled when it was reduced")
	postsel(t, "", "select", reduced, "--response", "a").refused(t, 1, "reduced with a formula")
	succeed(t, "reduce", reduced, formulaData, "--save", scratch(t, "twice.psd")).refused(t, 0, "180 rows")
}

func TestFaultsOfAFormula(t *testing.T) {
	for formula, want := range map[string]string{
		"y ~ a + bb":     `character 9 of the formula, where it has "bb", there is no column "bb"; the nearest name is "b"`,
		"y ~ a + log(f)": `"f" is text`,
		"y ~ a + y":      `"y" is the response`,
		"y ~ log(b)":     "line 2: column \"b\": -0.54 is outside the domain of log(b)",
		"sqrt(b) ~ a":    "line 2: column \"b\": -0.54 is outside the domain of sqrt(b)",
	} {
		postsel(t, "", "select", formulaData, "--formula", formula).refused(t, 1, want)
	}
	postsel(t, "", "select", formulaData, "--formula", "y ~ a +").refused(t, 2, "at the end of the formula")
	postsel(t, "", "select", formulaData, "--formula", "y ~ a", "--response", "b").refused(t, 2, "the formula's response")

	saved := scratch(t, "model.json")
	succeed(t, "select", formulaData, "--formula", "log(y) ~ log(a)", "--min-size", "1", "--save", saved)
	o := postsel(t, "a\n50\n-1\n", "predict", saved, "-", "--above", "-3")
	o.refused(t, 0, "median", "1 row outside the domain", "line 3")
	if !strings.HasSuffix(o.out, ",1\n,,,\n") {
		t.Errorf("got %q", o.out)
	}
	postsel(t, "a\n-1\n", "predict", saved, "-", "--strict").refused(t, 1, "domain")
	postsel(t, "a\n50\n", "predict", saved, "-", "--interval", "certified").refused(t, 1, "do not cover")
	Must(model.Load(strings.NewReader(contents(t, saved))))(t)
}
