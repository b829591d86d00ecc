package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/postsel/postsel/internal/dense"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

func sameSelection(a, b model.Selection) bool {
	return a.Rows == b.Rows && near(a.Selected.RSS, b.Selected.RSS) && maps.EqualFunc(a.Selected.Coefficients, b.Selected.Coefficients, near) &&
		near(*a.Intervals.Certified, *b.Intervals.Certified)
}

func TestCovarianceAsPeopleWriteIt(t *testing.T) {
	d, saved := ReadCSV(t, diabetes, "y"), scratch(t, "all.psd")
	c, means := d.Covariance()
	names, want := append(slices.Clone(d.Names), "y"), selected(t, diabetes, "--response", "y")
	matrix := func(corner string, rows []int, lower bool) string {
		text := corner + strings.Join(names, ",")
		for _, i := range rows {
			var cells []string
			for j, x := range c.RawRowView(i) {
				cells = append(cells, map[bool]string{true: fmt.Sprint(x)}[j <= i || !lower])
			}
			text += "\n" + map[bool]string{true: names[i] + ","}[corner != "\n"] + strings.Join(cells, ",")
		}
		return text + "\n"
	}
	wide, long := strings.Join(names, ",")+"\n"+strings.ReplaceAll(strings.Trim(fmt.Sprint(means), "[]"), " ", ","), ""
	for j, name := range names {
		long = fmt.Sprintf("%q,%v\n", name, means[j]) + long
	}
	inOrder, european := dense.Sequence(11), strings.NewReplacer(",", ";", ".", ",")
	for i, files := range [][2]string{
		{matrix(",", inOrder, false), ",0\n" + long}, {matrix("name,", Rand(1).Perm(11), false), "name,mean\n" + long}, {matrix("\n", inOrder, false), wide},
		{matrix("", inOrder, false), long}, {matrix(",", inOrder, true), `"","x"` + "\n" + long}, {european.Replace(matrix(",", inOrder, false)), european.Replace(wide)},
	} {
		succeed(t, "reduce", "--covariance", file(t, files[0]), "--rows", "442", "--means", file(t, files[1]), "--response", "y", "--save", saved)
		if got := selected(t, saved); !sameSelection(got, want) || !near(*got.Selected.Intercept, *want.Selected.Intercept) {
			t.Errorf("form %d: got %+v, want %+v", i, got.Selected, want.Selected)
		}
	}
	model := scratch(t, "model.json")
	succeed(t, "reduce", "--covariance", file(t, matrix(",", inOrder, false)), "--rows", "442", "--response", "bmi", "--exclude", "s1", "--save", saved)
	if got := selected(t, saved, "--save", model); !sameSelection(got, selected(t, diabetes, "--response", "bmi", "--exclude", "s1")) || got.Selected.Intercept != nil {
		t.Errorf("without means: got %+v", got.Selected)
	}
	postsel(t, "", "predict", model, diabetes).refused(t, 1, "no intercept", "--means")
	postsel(t, "", "select", saved, "--holdout-file", diabetes).refused(t, 1, "--means")
	postsel(t, "", "reduce", saved, saved, "--save", model).refused(t, 1, "without means")
}

func TestBadCovariance(t *testing.T) {
	for text, want := range map[string][]string{
		",a,b,y\na,1,.9,.9\nb,.9,1,-.9\ny,.9,-.9,1\n":   {"positive semidefinite", `"a"`, `"b"`, `"y"`},
		",a,b,y\na,1,.21,.3\nb,.25,1,.1\ny,.3,.1,1\n":   {"not symmetric", `"a"`, `"b"`},
		",a,b,y\na,1,.2,.3\nb,.2,1,.1\n":                {"not square"},
		",a,b,y\na,1,.2,.3\nc,.2,1,.1\ny,.3,.1,1\n":     {"named as the columns", `"c"`},
		",a,b,y\na,1,,.3\nb,,1,.1\ny,.3,.1,1\n":         {"NaN", `"a"`, `"b"`},
		",a,b,y\na,1,.2,.3\nb,.2,1,oops\ny,.3,.1,1.5\n": {"oops"},
	} {
		postsel(t, text, "reduce", "--covariance", "-", "--rows", "50", "--response", "y", "--save", scratch(t, "x")).refused(t, 1, want...)
	}
	good := []string{"reduce", "--covariance", file(t, ",a,y\na,2,.3\ny,.3,1\n"), "--response", "y", "--save", scratch(t, "x")}
	postsel(t, "", good...).refused(t, 2, "--rows")
	postsel(t, "", append(good, "--rows", "9", "--means", file(t, "a,1\nb,2\nc,3\n"))...).refused(t, 1, "lacks", `"y"`)
}

func TestAnotherResponseOfReducedData(t *testing.T) {
	data, saved := file(t, "g,x,z,y\na,1,2,1\nb,2,1,3.5\na,3,7,2\nb,4,3,5\nc,5,9,4\nb,6,4,7\nc,7,15,6.5\na,8,12,5\nc,2,4,1\n"), scratch(t, "all.psd")
	succeed(t, "reduce", data, "--response", "y", "--save", saved)
	for _, response := range []string{"x", "Z"} {
		if got, want := selected(t, saved, "--response", response, "--include", "g"), selected(t, data, "--response", response, "--include", "g"); !sameSelection(got, want) {
			t.Errorf("%s: got %+v, want %+v", response, got.Selected, want.Selected)
		}
	}
	postsel(t, "", "select", saved, "--response", "g").refused(t, 1, "cannot be the response")
	postsel(t, "", "select", saved, "--response", "w").refused(t, 1, `"w"`)
}
