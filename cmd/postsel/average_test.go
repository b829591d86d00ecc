package main

import (
	"maps"
	"math"
	"strings"
	"testing"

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
	postsel(t, "", append([]string{"average"}, data...)...).refused(t, 1, "would take", "--max-size", "--force")
	postsel(t, "", append([]string{"average", "--force", "--timeout", "50ms"}, data...)...).refused(t, 1, "--timeout passed")
	postsel(t, "", append([]string{"average", "--criterion", "rho2"}, data...)...).refused(t, 2, "bic")
	o := postsel(t, "", append([]string{"score", "--all", "--nbest", "2", "--timeout", "50ms"}, data...)...)
	o.refused(t, 0, "stopped early")
	if !strings.Contains(o.out, "so far") {
		t.Errorf("got %q", o.out)
	}
}
