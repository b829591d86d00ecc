package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"gonum.org/v1/gonum/stat/combin"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/model"
	"github.com/postsel/postsel/kernel/search"
)

func input(name string) string { return "testdata/inputs/" + name + ".csv" }

// fitted selects on an input, and returns the run, its report and its saved model.
func fitted(t *testing.T, args string) (outcome, model.Selection, string) {
	t.Helper()
	words, saved := strings.Fields(args), scratch(t, "model.json")
	o := succeed(t, append([]string{"select", input(words[0]), "--response", "y", "--json", "--save", saved}, words[1:]...)...)
	return o, decoded[model.Selection](t, o.out), saved
}

// printed reports whether got rounds to want, which has at least four digits.
func printed(got, want float64) bool {
	return math.Abs(got-want) <= 6e-5*math.Abs(want) || math.IsNaN(got) && math.IsNaN(want)
}

// The right values are R's, from lm.
func TestRealFilesGiveUsefulModels(t *testing.T) {
	type values map[string]float64
	for args, want := range map[string]struct {
		rows         int
		coefficients values
		notes        []string
	}{
		"question-mark":                  {28, values{"": 10.118, "x1": 2.7454, "x2": -1.7397}, []string{`"x2"`, "--factor"}},
		"mostly-question":                {50, values{"depth": 1.9274}, []string{`"depth"`, "--missing drop"}},
		"mostly-question --missing drop": {20, nil, []string{"dropped 30"}},
		"question-mark --missing keep":   {30, nil, nil},
		"no-rows":                        {50, values{"": 10.085, "x1": 3.2520, "x2": -2.2245}, []string{`"shed", "pond", "gate"`}},
		"sparse-columns":                 {50, nil, []string{"4 of 50"}},
		"units":                          {50, values{"load": 0.52446}, []string{`"load"`, "--factor"}},
		"percent-currency":               {20, values{"": 8.9479, "x1": 2.9311, "x2": -1.9704, "rate": 0.21873}, []string{`"rate", "cost"`}},
		"dates":                          {56, nil, []string{`"day"`, "--date"}},
		"dates --date day":               {56, values{"day": 0.83765}, nil},
		"near-id":                        {50, values{"": 10.191, "x1": 3.0009, "x2": -1.8792}, []string{`"tag"`, "--factor"}},
		"numeric-id":                     {40, nil, []string{`"id"`, "row number"}},
		"no-header --response x4":        {20, values{"": 10.01, "x2": 2.87, "x3": -2.069}, []string{"--header"}},
		"zero-weight --weights w":        {19, values{"": 10.288, "f=c": 4.0793}, nil},
		"exact-sum":                      {30, values{"part_a": 1}, []string{"exact function", `"part_a", "part_b"`}},
		"aliased --include site,zone":    {32, nil, []string{`aliased in columns "site", "zone"`}},
	} {
		o, r, _ := fitted(t, args)
		o.refused(t, 0, want.notes...)
		r.Selected.Coefficients[""] = *r.Selected.Intercept
		for name, value := range want.coefficients {
			if !printed(r.Selected.Coefficients[name], value) {
				t.Errorf("%s: got %v, want %v", args, r.Selected.Coefficients, want.coefficients)
			}
		}
		if r.Rows != want.rows || args == "mostly-question" && !printed(r.Selected.RSS, 667.017) {
			t.Errorf("%s: %d rows, RSS %v", args, r.Rows, r.Selected.RSS)
		}
	}
	postsel(t, "", "select", input("no-header"), "--response", "12").refused(t, 1, "--no-header")
	postsel(t, "", "select", input("few-rows"), "--response", "y", "--include", "x1,x2,x3,x4").refused(t, 1, "--include")
	postsel(t, "", "select", input("dates"), "--response", "y", "--include", "day").refused(t, 1, "--date")
	want := succeed(t, "select", "testdata/inputs/array.npy", "--response", "x1", "--json").out
	for _, name := range []string{"no-comma", "key-order", "version-3"} {
		if got := succeed(t, "select", "testdata/inputs/array-"+name+".npy", "--response", "x1", "--json").out; got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestPredictSurvivesRealRows(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		args, data, note string
		fits             []float64
	}{
		{"dates --date day", "dates-new", "", []float64{27.5617, 16.3255, 26.7475, 23.6989}},
		{"unseen", "unseen-new", "1 row with an unseen level", []float64{10.4874, 9.8208, 2.8234, 12.5582, nan, 3.9501}},
		{"level-spelling --factor doors --include x1,x2,doors,flag", "level-float-new", "", []float64{15.0341, 9.2347, 11.7507}},
		{"level-spelling --factor doors --include x1,x2,doors,flag", "level-case-new", "", []float64{15.0341, 9.2347, 11.7507}},
		{"aliased --include site,zone", "aliased-new", "2 rows that cannot be estimated", []float64{nan, nan}},
		{"zero-weight --weights w", "zero-weight-new", "1 row with an unseen level", []float64{nan}},
		{"extrapolate", "extrapolate-new", `far outside the training data in column "x1"`, []float64{10.0534, 249.496}},
	} {
		_, _, model := fitted(t, c.args)
		o := succeed(t, "predict", model, input(c.data))
		o.refused(t, 0, c.note)
		if !slices.EqualFunc(numbers(t, o.out), c.fits, func(row []float64, fit float64) bool { return printed(row[0], fit) }) {
			t.Errorf("%s: got %s", c.data, o.out)
		}
		if strict := postsel(t, "", "predict", model, input(c.data), "--strict"); (strict.code == 1) != slices.ContainsFunc(c.fits, math.IsNaN) {
			t.Errorf("%s with --strict: %+v", c.data, strict)
		}
	}
}

// The model must read its own file as select did: the residuals then give its RSS.
func TestWhatWasDecidedInReadingIsAppliedAgain(t *testing.T) {
	for _, args := range []string{
		"own-training", "mostly-question", "no-rows --min-size 6", "units", "percent-currency --include cost", "dates --date day",
		"aliased --include site,zone", "question-mark --na 0.34,-0.03 --missing keep", "extrapolate --na 0.12,0.3",
	} {
		_, r, model := fitted(t, args)
		path, rss := input(strings.Fields(args)[0]), 0.0
		o, rows := succeed(t, "predict", model, path), Must(csv.NewReader(strings.NewReader(contents(t, path))).ReadAll())(t)
		fits := numbers(t, o.out)
		for i, row := range fits {
			if residual := Must(strconv.ParseFloat(rows[i+1][slices.Index(rows[0], "y")], 64))(t) - row[0]; !math.IsNaN(residual) {
				rss += residual * residual
			}
		}
		if len(fits) != len(rows)-1 || !near(rss, r.Selected.RSS) || strings.Contains(o.stderr, "far outside") {
			t.Errorf("%s: %d rows with RSS %v, want %v; %s", args, len(fits), rss, r.Selected.RSS, o.stderr)
		}
	}
}

func TestWideData(t *testing.T) {
	o, r, saved := fitted(t, "wide")
	o.refused(t, 0, "--criterion rho2")
	covered, fresh := 0, ReadCSV(t, input("wide-new"), "y")
	for i, row := range numbers(t, succeed(t, "predict", saved, input("wide-new")).out) {
		if row[1] <= fresh.Y[i] && fresh.Y[i] <= row[2] {
			covered++
		}
	}
	if !slices.Equal(r.Selected.Columns, []string{"x1", "x2"}) || r.Criterion != kernel.Certified || covered < 45 || !near(*r.Selected.Value, *r.Intervals.Certified**r.Intervals.Certified) {
		t.Errorf("got %+v, covering %d of 50", r, covered)
	}
	o, r, _ = fitted(t, "wide --criterion rho2")
	if len(r.Selected.Columns) < 20 || !strings.Contains(o.stderr, "--criterion certified") {
		t.Errorf("by rho2: %v, and %s", r.Selected.Columns, o.stderr)
	}
	_, narrow, _ := fitted(t, "prescreened --min-size 6")
	_, screened, _ := fitted(t, "prescreened --min-size 6 --pool 500")
	want := Must(infer.Estimate{Rows: 50, Score: kernel.Score{RSS: narrow.Selected.RSS, Rank: 7}}.Certified(0.95, infer.TwoSided, math.Log(0.05/42)-combin.LogGeneralizedBinomial(500, 6)))(t)
	if !near(*screened.Intervals.Certified, want.HalfWidth) {
		t.Errorf("out of a pool: %v, want %v", *screened.Intervals.Certified, want.HalfWidth)
	}
	// This is wide enough to be read straight into place.
	d := Gaussian(Rand(1), 61, 4100, 0, 2, 0.1)
	best := Must(search.Auto(t.Context(), d.Problem(t), Unions(t, 4100), search.Options{}))(t).Selected
	if got := decoded[model.Selection](t, postsel(t, d.CSV(0, 61), "select", "-", "--response", "y", "--json").out).Selected; len(got.Columns) != 2 || !near(got.RSS, best.RSS) {
		t.Errorf("got %+v, want %+v", got, best)
	}
	if r := selected(t, file(t, d.CSV(0, 61)), "--response", "y", "--timeout", "1ns"); !r.Interrupted || r.Rows != 61 {
		t.Errorf("after a deadline: %+v", r)
	}
}

func TestGuessesAndTheirFlags(t *testing.T) {
	rows := func(format string) (text string) {
		for i := range 12 {
			text += fmt.Sprintf(format, i*i%7, i+1) + "\n"
		}
		return text
	}
	run := func(text, args string) outcome {
		return postsel(t, text, append([]string{"select", "-", "--response", "y"}, strings.Fields(args)...)...)
	}
	ambiguous := "y,a,b\n" + rows("%[1]d,%[2]d/3/2024,4/%[2]d/2024")
	run(ambiguous, "--date a,b").refused(t, 1, `column "a"`, `column "b"`, "--date-order")
	run(ambiguous, "--date a --date-order mdy").refused(t, 0)
	run(ambiguous+"1,13/3/2024,4/13/2024\n", "--date a,b").refused(t, 0)
	run("y,a,b\n"+rows("%[1]d,%[2]d,%[2]d")+"1,x,2\n1,2,z\n", "").refused(t, 1, `line 14: column "a"`, `line 15: column "b"`)
	run("y,a,b\n"+rows("%d,%d,"), "").refused(t, 0, `column "b": empty`)
	run("y,a\n"+rows("%d,%d")+"1,-200.0\n2,n.a.\n", "--na -200,n.a.").refused(t, 0, "dropped 2 of 14")
	run("y,g\n1,ab\n2,ab\n4,AB\n3,AB\n", "").refused(t, 0, "differ only by case")
	run("A title\ny,a\n"+rows("%d,%d"), "").refused(t, 0, "line 2", "title")
	run("2020,2021\n"+rows("%d,%d"), "--response 2021").refused(t, 1, "--header")
	run("2020,2021\n"+rows("%d,%d"), "--response 2021 --header").refused(t, 0)
	if o := run("a,b\nc,d\n"+rows("%d,%d"), "--no-header --response x1"); o.code != 1 || !strings.Contains(o.stderr, "line 1") {
		t.Errorf("a row was skipped: %+v", o)
	}
	for name, text := range map[string]string{
		"cp1251":    Must(charmap.Windows1251.NewEncoder().String("y,цена\n"))(t),
		"Shift_JIS": Must(japanese.ShiftJIS.NewEncoder().String("y,цена\n"))(t),
	} {
		run(text+rows("%d,%d"), "--include цена --encoding "+name).refused(t, 0)
	}
	run("", "--encoding klingon").refused(t, 2, "klingon")
}

func TestGapsPastTheTopOfAFile(t *testing.T) {
	var text strings.Builder
	for i := range 250000 {
		fmt.Fprintf(&text, "%d.5,%d,%s\n", i%13, i%7, map[bool]string{true: "1234.5", false: ""}[i < 100000])
	}
	data := "y,a,b\n" + text.String()
	if r := selected(t, file(t, data), "--response", "y"); r.Rows != 250000 {
		t.Errorf("%d rows were kept", r.Rows)
	}
	postsel(t, data, "select", "-", "--response", "y").refused(t, 0, "--missing keep")
}

func TestFlagsNameColumnsHoweverTheyAreTyped(t *testing.T) {
	path := file(t, "é,ü,ö,größe\n1,4,2,1\n2,1,7,3\n3,5,1,2\n4,2,8,5\n5,7,2,4\n6,3,8,7\n7,9,1,6\n")
	want := succeed(t, "select", path, "--response", "größe", "--include", "é", "--exclude", "ü", "--group", "é,ö").out
	for _, typed := range [][4]string{
		{"gro\u0308ße", "e\u0301", "u\u0308", "e\u0301,o\u0308"}, // with loose accents
		{"gr\xf6\xdfe", "\xe9", "\xfc", "\xe9,\xf6"},             // in Windows-1252
		{" GRÖSSE ", " é", "ü ", "é, ö"},
	} {
		got := succeed(t, "select", path, "--response", typed[0], "--include", typed[1], "--exclude", typed[2], "--group", typed[3]).out
		if got != want {
			t.Errorf("%q: got %s, want %s", typed, got, want)
		}
	}
	postsel(t, "", "select", path, "--response", "size").refused(t, 1, path+`: there is no column "size"`)
}
