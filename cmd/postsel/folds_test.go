package main

import (
	"slices"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

// shareCovered returns the share of responses that lie within the limits that predict has printed.
func shareCovered(t *testing.T, o outcome, responses []float64) float64 {
	covered := 0
	for i, row := range numbers(t, o.out) {
		if row[1] <= responses[i] && responses[i] <= row[2] {
			covered++
		}
	}
	return float64(covered) / float64(len(responses))
}

func TestALargeFamilyIsCrossValidatedUnasked(t *testing.T) {
	d := Gaussian(Rand(1), 1100, 30, 0.5, 3, 1)
	training, fresh := file(t, d.CSV(0, 100)), file(t, d.CSV(100, 1100))
	saved, plot := scratch(t, "model.json"), scratch(t, "plot.svg")
	job := []string{"select", training, "--response", "y", "--criterion", "rho2"}
	o := succeed(t, append(job, "--save", saved, "--plot", plot)...)
	for _, want := range []string{"chosen in folds", "by 10 folds", "measured, not guaranteed", "interval (cross-validated)"} {
		if !strings.Contains(o.out, want) {
			t.Errorf("no %q in %s", want, o.out)
		}
	}
	if strings.Contains(o.out, "--holdout") || !strings.Contains(contents(t, plot), "observed") {
		t.Errorf("100 rows are too few to hold any out, and the plot should show the folds: %s", o.out)
	}

	measured, plugin := succeed(t, "predict", saved, fresh, "--verbose"), succeed(t, "predict", saved, fresh, "--interval", "plugin")
	measured.refused(t, 0, "cross-validated interval", "--interval plugin")
	plugin.refused(t, 0, "warning")
	if got, before := shareCovered(t, measured, d.Y[100:]), shareCovered(t, plugin, d.Y[100:]); !(got >= 0.95 && before < got) {
		t.Errorf("the default interval covers %v, and the plug-in one %v", got, before)
	}

	if o := succeed(t, append(job, "--cv", "0", "--save", saved)...); !strings.Contains(o.out, "likely too low") || !strings.Contains(o.out, "--cv 10") {
		t.Error(o.out)
	}
	if got := succeed(t, "predict", saved, fresh); got.out != plugin.out {
		t.Error("without folds the default is not the plug-in interval")
	}
	postsel(t, "", "predict", saved, fresh, "--interval", "cv").refused(t, 1, "not cross-validated", "--cv")
}

func TestTheFieldsOfCrossValidation(t *testing.T) {
	for _, command := range []string{"select", "average"} {
		job := []string{command, diabetes, "--response", "y", "--json", "--cv", "5"}
		type report struct {
			CV        map[string]any `json:"cv"`
			Intervals map[string]any `json:"intervals"`
		}
		first := succeed(t, job...).out
		got := decoded[report](t, first)
		mse, _ := got.CV["mse"].(float64)
		if got.CV["folds"] != 5.0 || got.CV["unpredicted"] != 0.0 || !(mse > 2900 && mse < 3200) || got.CV["standard_error"] == nil || got.Intervals["cv_half_width"] == nil {
			t.Errorf("%s: got %v", command, got)
		}
		if other := decoded[report](t, succeed(t, append(job, "--seed", "2")...).out); other.CV["mse"] == mse {
			t.Errorf("%s: the seed changed nothing", command)
		}
		if alone := decoded[report](t, succeed(t, append(job, "--workers", "1")...).out); alone.CV["mse"] != mse {
			t.Errorf("%s: one worker gave %v, want %v", command, alone.CV["mse"], mse)
		}
	}
}

func TestFoldsNeedRows(t *testing.T) {
	reduced := scratch(t, "data.psd")
	succeed(t, "reduce", diabetes, "--response", "y", "--save", reduced)
	postsel(t, "", "select", reduced, "--cv", "10").refused(t, 1, "reduced", "rows")
	if o := succeed(t, "average", reduced); !strings.Contains(o.out, "reduced data has no rows") || strings.Contains(o.out, "--holdout") {
		t.Error(o.out)
	}
	if o := succeed(t, "average", diabetes, "--response", "y", "--cluster", "sex"); !strings.Contains(o.out, "--cv 2 measures it") {
		t.Errorf("two subjects get folds only on request: %s", o.out)
	}
	if o := succeed(t, "average", diabetes, "--response", "y", "--cluster", "sex", "--cv", "2"); !strings.Contains(o.out, "by 2 folds of 2 subjects") {
		t.Error(o.out)
	}
	postsel(t, "", "select", diabetes, "--response", "y", "--cv", "443").refused(t, 1, "442 rows", "--cv")
	postsel(t, "", "select", diabetes, "--response", "y", "--cv", "1").refused(t, 2, "--cv")
	if o := succeed(t, "select", diabetes, "--response", "y", "--cv", "442"); !strings.Contains(o.out, "by 442 folds") {
		t.Error(o.out)
	}
	if o := postsel(t, contents(t, diabetes), "select", "-", "--response", "y", "--cv", "3"); !strings.Contains(o.out, "by 3 folds") {
		t.Error(o.out, o.stderr)
	}
}

// Each subject's ten rows are nearly alike, so folds of rows only test whether a model remembers its subjects.
func TestRepeatedMeasurements(t *testing.T) {
	var responses []float64
	for _, line := range strings.Fields(contents(t, input("subjects-new")))[1:] {
		responses = append(responses, numbers(t, "y\n"+line[strings.LastIndex(line, ",")+1:]+"\n")[0][0])
	}
	_, byRow, saved := fitted(t, "subjects --exclude subject --cv 10")
	before := shareCovered(t, succeed(t, "predict", saved, input("subjects-new")), responses)
	_, bySubject, saved := fitted(t, "subjects --cluster subject")
	after := shareCovered(t, succeed(t, "predict", saved, input("subjects-new")), responses)
	const errorOnNewSubjects = 4.58
	if !(before < 0.9 && after >= 0.95 && byRow.CV.MSE < errorOnNewSubjects && bySubject.CV.MSE > errorOnNewSubjects) || bySubject.CV.Subjects != 30 {
		t.Errorf("by row %+v covers %v; by subject %+v covers %v", byRow.CV, before, bySubject.CV, after)
	}
	postsel(t, "", "select", input("subjects"), "--response", "y", "--cluster", "subject", "--holdout", "0.25").refused(t, 1, "59 held-out subjects", "--cv")
}

// The sample was made with the flags of this test.
func TestFrozenModelOfVersion3(t *testing.T) {
	const data, frozen = "testdata/frozen-v2.csv", "testdata/model-v3.json"
	saved := scratch(t, "model.json")
	succeed(t, "select", data, "--response", "y", "--missing", "keep", "--na", "-200", "--date", "day", "--include", "price,day,gap,g,twin", "--cv", "40", "--save", saved)
	predict := func(model string) []float64 {
		o := postsel(t, contents(t, data), "predict", model, "-", "--level", "0.8", "--verbose")
		o.refused(t, 0, "cross-validated")
		return slices.Concat(numbers(t, o.out)...)
	}
	if got, want := predict(frozen), predict(saved); !slices.EqualFunc(got, want, near) {
		t.Errorf("got %v, want %v", got, want)
	}
	for _, older := range []string{"testdata/model-v1.json", "testdata/model-v2.json"} {
		if got := Must(model.Load(strings.NewReader(contents(t, older))))(t).DefaultInterval(); got != model.Plugin {
			t.Errorf("%s defaults to %s", older, got)
		}
	}
}
