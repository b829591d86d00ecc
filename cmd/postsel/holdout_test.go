package main

import (
	"math"
	"strings"
	"testing"

	"github.com/postsel/postsel/internal/design"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/model"
)

func TestHeldOutRowsTouchNothing(t *testing.T) {
	d, held := Gaussian(Rand(1), 400, 5, 0, 3, 1), design.Split(0.25, 7)
	lines := strings.Split(d.CSV(0, 400), "\n")
	all, parts := "g,"+lines[0]+"\n", map[bool]string{}
	for i, line := range lines[1:401] {
		level := []string{"b", "c"}[i%2]
		if held(i) && i < 40 { // a level that would be the baseline
			level = "a"
		}
		all, parts[held(i)] = all+level+","+line+"\n", parts[held(i)]+level+","+line+"\n"
	}
	header, split, apart := "g,"+lines[0]+"\n", scratch(t, "model.json"), scratch(t, "model.json")
	args := []string{"select", "-", "--response", "y", "--include", "g", "--json"}
	o := postsel(t, all, append(args, "--holdout", "0.25", "--seed", "7", "--save", split)...)
	other := postsel(t, header+parts[false], append(args, "--holdout-file", file(t, header+parts[true]), "--save", apart)...)
	r := decoded[model.Selection](t, o.out)
	o.refused(t, 0, "10 held-out rows of 100 got no prediction")
	if o.out != other.out || contents(t, split) != contents(t, apart) || r.Rows != 300 {
		t.Fatalf("the split gave %+v, and the two files %+v", o, other)
	}
	var residuals []float64
	squares := 0.0
	for i, row := range numbers(t, postsel(t, all, "predict", split, "-").out) {
		if held(i) && i >= 40 {
			residuals, squares = append(residuals, d.Y[i]-row[0]), squares+(d.Y[i]-row[0])*(d.Y[i]-row[0])
		}
	}
	if want := Must(infer.HeldOut(residuals, 0.95, infer.TwoSided, math.Log(0.05)))(t); !near(*r.Intervals.Holdout, want.HalfWidth) || !near(*r.Holdout.MSE, squares/90) {
		t.Errorf("got %v and %+v, want %v", *r.Intervals.Holdout, r.Holdout, want)
	}
	for name, side := range sides {
		row := numbers(t, postsel(t, header+parts[false], "predict", split, "-", "--interval", "holdout", "--level", "0.8", "--risk", "0.2", "--side", name).out)[0]
		if lower, upper := Must(infer.HeldOut(residuals, 0.8, side, math.Log(0.2)))(t).Limits(row[0]); !near(row[1], lower) || !near(row[2], upper) {
			t.Errorf("%s: got %v, want %v to %v", name, row, lower, upper)
		}
	}
	postsel(t, all, "predict", split, "-", "--interval", "holdout", "--level", "0.99").refused(t, 1, "needs 299", "there are 90")
	postsel(t, all, append(args, "--holdout", "0.1")...).refused(t, 1, "needs 59")
	postsel(t, all, "predict", "testdata/model-v1.json", "-", "--interval", "holdout").refused(t, 1, "--holdout")
	postsel(t, "", "select", diabetes, "--response", "y", "--holdout-file", diabetes).refused(t, 2, "itself")
}

func TestHeldOutResidualsAreScaledByWeights(t *testing.T) {
	held := "y,w\n" + strings.Repeat("7,4\n", 60) + "100,0\n"
	r := selected(t, file(t, "y,w\n4,2\n6,2\n5,1\n5,3\n"), "--response", "y", "--weights", "w", "--holdout-file", file(t, held))
	if !near(*r.Intervals.Holdout, 4) || r.Holdout.Rows != 60 || r.Holdout.NoResponse != 1 {
		t.Errorf("got %v and %+v", *r.Intervals.Holdout, r.Holdout)
	}
}
