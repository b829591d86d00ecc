package main

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

func TestAverageAgreesWithScoringEveryModel(t *testing.T) {
	saved, plot := scratch(t, "average.json"), scratch(t, "plot.svg")
	family := []string{diabetes, "--response", "y", "--json", "--group", "s1,s2", "--exclude", "s6", "--max-size", "7"}
	got := decoded[model.Averaging](t, succeed(t, append([]string{"average", "--save", saved, "--plot", plot, "--nbest", "3"}, family...)...).out)
	inclusion, total, best := map[string]float64{}, 0.0, *got.Models[0].Value
	for line := range strings.Lines(succeed(t, append([]string{"score", "--all", "--criterion", "bic"}, family...)...).out) {
		e := decoded[model.Entry](t, line)
		weight := math.Exp((best - *e.Value) / 2)
		for _, name := range e.Columns {
			inclusion[name] += weight
		}
		total += weight
	}
	if !maps.EqualFunc(got.Inclusion, inclusion, func(a, b float64) bool { return near(a, b/total) }) || len(got.Models) != 3 || !near(got.Models[0].Weight, 1/total) {
		t.Errorf("got %+v, want %v out of %v", got, inclusion, total)
	}
	d, fit := ReadCSV(t, diabetes, "y"), *got.Intercept
	for j, name := range d.Names {
		fit += got.Coefficients[name] * d.X.At(0, j)
	}
	o := succeed(t, "predict", saved, diabetes, "--interval", "plugin")
	o.refused(t, 0, "Gaussian guarantees do not cover")
	if !near(numbers(t, o.out)[0][0], fit) || !strings.Contains(contents(t, plot), "inclusion weight") {
		t.Errorf("predicted %v, want %v", numbers(t, o.out)[0], fit)
	}
	postsel(t, "", "predict", saved, diabetes, "--interval", "certified").refused(t, 1, "average")
}

func TestAverageWithHeldOutRows(t *testing.T) {
	saved := scratch(t, "average.json")
	got := decoded[model.Averaging](t, succeed(t, "average", diabetes, "--response", "y", "--holdout", "0.25", "--json", "--save", saved).out)
	row := numbers(t, succeed(t, "predict", saved, diabetes, "--interval", "holdout").out)[0]
	if got.Rows+got.Holdout.Rows != 442 || got.Intervals.Certified != nil || !near(row[2]-row[0], *got.Intervals.Holdout) {
		t.Errorf("got %+v, and predicted %v", got, row)
	}
}

func TestLongJobs(t *testing.T) {
	data := []string{file(t, Gaussian(Rand(1), 100, 55, 0.5, 3, 1).CSV(0, 100)), "--response", "y"}
	postsel(t, "", append([]string{"average", "--method", "exact"}, data...)...).refused(t, 1, "would take", "--method sample", "--max-size", "--force")
	postsel(t, "", append([]string{"average", "--force", "--timeout", "50ms"}, data...)...).refused(t, 1, "--timeout passed")
	postsel(t, "", append([]string{"average", "--criterion", "rho2"}, data...)...).refused(t, 2, "bic")
	o := postsel(t, "", append([]string{"score", "--all", "--nbest", "2", "--timeout", "50ms"}, data...)...)
	o.refused(t, 0, "stopped early")
	if !strings.Contains(o.out, "so far") {
		t.Errorf("got %q", o.out)
	}
}

func averagedBy(t *testing.T, data string, flags ...string) (outcome, model.Averaging) {
	t.Helper()
	o := succeed(t, append([]string{"average", data, "--response", "y", "--json", "--cv", "0"}, flags...)...)
	return o, decoded[model.Averaging](t, o.out)
}

func TestTheCriterionAndTheMethodFollowTheFamily(t *testing.T) {
	of := func(n, p int) string { return file(t, Gaussian(Rand(1), n, p, 0.5, 3, 1).CSV(0, n)) }
	for _, c := range []struct{ data, flags, criterion, method, warning string }{
		{diabetes, "", "bic", "exact", ""},
		{diabetes, "--method sample", "bic", "sample", ""},
		{diabetes, "--g 100", "gprior", "exact", ""},
		{diabetes, "--expected-size 3 --method sample", "gprior", "sample", ""},
		{of(16, 12), "", "bic", "exact", ""},
		{of(15, 12), "", "gprior", "exact", ""},
		{of(14, 14), "--criterion ebic", "ebic", "exact", "--criterion gprior"},
		{of(200, 60), "--precision 0.005", "gprior", "sample", ""},
		{of(200, 60), "--precision 0.005 --criterion bic", "bic", "sample", ""},
		{of(200, 60), "--max-size 3", "bic", "exact", ""},
		{of(30, 100), "--precision 0.005", "gprior", "sample", ""},
		{of(200, 60), "--precision 1e-9 --timeout 100ms", "gprior", "sample", "estimate so far"},
	} {
		o, got := averagedBy(t, c.data, strings.Fields(c.flags)...)
		if string(got.Criterion) != c.criterion || string(got.Method) != c.method || (got.G != nil) != (c.criterion == "gprior") || !strings.Contains(o.stderr, c.warning) {
			t.Errorf("%+v: got %s, %s, %v and %q", c, got.Criterion, got.Method, got.G, o.stderr)
		}
		worst := slices.Max(slices.Collect(maps.Values(got.InclusionError)))
		if (worst > 0) != (c.method == "sample") || !got.Interrupted && !(worst <= 0.005) || len(got.StandardErrors) != len(got.Inclusion) {
			t.Errorf("%+v: the largest error is %v", c, worst)
		}
	}
	for flags, want := range map[string]string{
		"--criterion bic --g 10": "only gprior", "--g 0": "--g", "--g -1": "positive", "--precision 2": "--precision",
		"--model-prior uniform --expected-size 2": "takes the place", "--method sample --force": "--force", "--method guess": "sample",
	} {
		postsel(t, "", append([]string{"average", diabetes, "--response", "y"}, strings.Fields(flags)...)...).refused(t, 2, want)
	}
	postsel(t, "", "average", diabetes, "--response", "y", "--expected-size", "10").refused(t, 2, "expected size", "below 10")
}

func TestTheReportStatesThePrecisionReached(t *testing.T) {
	data := file(t, Gaussian(Rand(1), 60, 400, 0.99, 12, 0.3).CSV(0, 60))
	_, got := averagedBy(t, data)
	worst := slices.Max(slices.Collect(maps.Values(got.InclusionError)))
	o := succeed(t, "average", data, "--response", "y", "--cv", "0")
	line := fmt.Sprintf("no inclusion has a standard error above %.4f; --precision samples for longer.", math.Ceil(worst*1e4)/1e4)
	if !(worst > 0.005) || !strings.Contains(o.out, line) || strings.Contains(o.stderr, "sampl") {
		t.Errorf("the largest error is %v; got %q and %q", worst, o.out, o.stderr)
	}
}

// The weights are computed here from each model's RSS.
func TestThePriorsOnModels(t *testing.T) {
	const n, p, g = 442.0, 10, 50.0
	var entries []model.Entry
	for line := range strings.Lines(succeed(t, "score", diabetes, "--response", "y", "--all", "--json").out) {
		entries = append(entries, decoded[model.Entry](t, line))
	}
	tss := slices.MaxFunc(entries, func(a, b model.Entry) int { return cmp.Compare(a.RSS, b.RSS) }).RSS
	for flags, chance := range map[string]func(k float64) float64{
		"--criterion gprior":    func(k float64) float64 { return 1 / combin.GeneralizedBinomial(p, k) },
		"--model-prior uniform": func(float64) float64 { return 1 },
		"--expected-size 2":     func(k float64) float64 { return math.Pow(0.2, k) * math.Pow(0.8, p-k) },
	} {
		want, total := map[string]float64{}, 0.0
		for _, e := range entries {
			k := float64(len(e.Columns))
			weight := chance(k) * math.Exp((n-1-k)/2*math.Log(1+g)-(n-1)/2*math.Log(1+g*e.RSS/tss))
			total += weight
			for _, name := range e.Columns {
				want[name] += weight
			}
		}
		_, got := averagedBy(t, diabetes, strings.Fields(flags+" --g 50")...)
		if !maps.EqualFunc(got.Inclusion, want, func(a, b float64) bool { return near(a, b/total) }) || *got.G != g {
			t.Errorf("%s: got %v, want %v out of %v", flags, got.Inclusion, want, total)
		}
	}
}

func TestSamplingFromEverySource(t *testing.T) {
	reduced := scratch(t, "data.psd")
	succeed(t, "reduce", diabetes, "--response", "y", "--save", reduced)
	flags := []string{"--criterion", "gprior", "--g", "400", "--group", "s1,s2", "--include", "age"}
	_, want := averagedBy(t, diabetes, flags...)
	var first model.Averaging
	for i, c := range []string{diabetes, diabetes + " --workers 1", reduced, diabetes + " --seed 2"} {
		words := strings.Fields(c)
		_, got := averagedBy(t, words[0], slices.Concat(words[1:], flags, []string{"--method", "sample"})...)
		for name, inclusion := range want.Inclusion {
			if !(math.Abs(got.Inclusion[name]-inclusion) <= 5*got.InclusionError[name]+1e-9 && math.Abs(got.Coefficients[name]-want.Coefficients[name]) <= want.StandardErrors[name]/10) {
				t.Errorf("%s, %s: got %v and %v, want %v and %v", c, name, got.Inclusion[name], got.Coefficients[name], inclusion, want.Coefficients[name])
			}
		}
		if i == 0 {
			first = got
		}
		if same := maps.Equal(got.Inclusion, first.Inclusion); i == 1 && !same || i == 3 && same {
			t.Errorf("%s: the seed should decide the result, and the workers should not", c)
		}
	}
}

func TestAsManyColumnsAsRows(t *testing.T) {
	saved, plot := scratch(t, "average.json"), scratch(t, "average.svg")
	o := succeed(t, "average", input("square"), "--response", "y", "--save", saved, "--plot", plot)
	fresh := ReadCSV(t, input("square-new"), "y")
	predicted, squares := succeed(t, "predict", saved, input("square-new")), 0.0
	for i, row := range numbers(t, predicted.out) {
		squares += (row[0] - fresh.Y[i]) * (row[0] - fresh.Y[i])
	}
	const errorOfSelect = 1.34 // and that of an average by ebic is 11.8
	if mse, covered := squares/float64(len(fresh.Y)), shareCovered(t, predicted, fresh.Y); !(mse <= 1.5*errorOfSelect && covered >= 0.93) {
		t.Errorf("the error is %v, and the coverage %v, after %s", mse, covered, o.out)
	}
	if !strings.Contains(o.out, "g is estimated") || !strings.Contains(contents(t, plot), "standard errors") {
		t.Error(o.out)
	}
}

func TestSelectPointsToAverage(t *testing.T) {
	noise := file(t, Gaussian(Rand(1), 30, 200, 0, 0, 1).CSV(0, 30))
	if o := succeed(t, "select", noise, "--response", "y"); !strings.Contains(o.out, "No column stands out") || !strings.Contains(o.out, "postsel average") {
		t.Error(o.out)
	}
	weak := file(t, Gaussian(Rand(1), 60, 30, 0.9, 30, 20).CSV(0, 60))
	succeed(t, "select", weak, "--response", "y", "--criterion", "rho2", "--json").refused(t, 0, "folds disagree", "postsel average")
	if o := succeed(t, "select", diabetes, "--response", "y", "--cv", "10"); strings.Contains(o.out+o.stderr, "average") {
		t.Error(o.out)
	}
}

func TestAnExactAverageNamesOnlyTheColumnsThatFit(t *testing.T) {
	d := Gaussian(Rand(1), 30, 60, 0, 0, 1)
	for i := range d.Y {
		d.Y[i] = d.X.At(i, 0) - d.X.At(i, 5)
	}
	if o, _ := averagedBy(t, file(t, d.CSV(0, 30))); !strings.Contains(o.stderr, `"x1"`) || !strings.Contains(o.stderr, `"x6"`) || strings.Count(o.stderr, `"x`) != 2 {
		t.Error(o.stderr)
	}
}
