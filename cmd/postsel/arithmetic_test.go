package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

func TestRowsOfWeightZeroAreNoResiduals(t *testing.T) {
	r := selected(t, input("zero-one-weights"), "--response", "y", "--weights", "w", "--holdout", "0.25")
	if !(*r.Intervals.Holdout < 3) || r.Holdout.NoResponse == 0 || r.Intervals.Certified == nil {
		t.Errorf("got ±%v from %+v", *r.Intervals.Holdout, r.Holdout)
	}
	// Weights of 1 in training do not hide other weights in the held-out rows, and need none there.
	training, saved := file(t, "y,w\n4,1\n6,1\n5,1\n9,0\n"), scratch(t, "model.json")
	for held, want := range map[string]float64{"y\n" + strings.Repeat("7\n", 60): 2, "y,w\n" + strings.Repeat("7,4\n", 60): 4} {
		r = selected(t, training, "--response", "y", "--weights", "w", "--holdout-file", file(t, held), "--save", saved)
		row := numbers(t, postsel(t, held, "predict", saved, "-", "--interval", "holdout").out)[0]
		if !near(*r.Intervals.Holdout, want) || !near(row[2], 7) {
			t.Errorf("got ±%v and %v, want ±%v", *r.Intervals.Holdout, row, want)
		}
	}
}

func TestSingularAndRoundedCovariance(t *testing.T) {
	saved := scratch(t, "all.psd")
	reduce := func(name, rows string) outcome {
		return succeed(t, "reduce", "--covariance", input(name), "--rows", rows, "--response", "y", "--save", saved)
	}
	reduce("cov-singular", "9").refused(t, 0, "singular")
	if r := selected(t, saved); !slices.Equal(r.Selected.Columns, []string{"a", "d"}) || !near(r.Selected.RSS, 8.238047698) {
		t.Errorf("got %+v", r.Selected)
	}
	succeed(t, "average", saved)
	reduce("cov-powers", "8").refused(t, 0, "singular")
	want := 7 * (0.9444298992624782 - 0.2088535591510166*0.2088535591510166/0.08993949687301495)
	if e := decoded[model.Entry](t, succeed(t, "score", saved, "--models", file(t, "x1\n"), "--json").out); !near(e.RSS, want) {
		t.Errorf("got %v, want %v", e.RSS, want)
	}
	reduce("cov-float32", "300")
	postsel(t, "y\n", "reduce", "--covariance", "-", "--rows", "9", "--response", "y", "--save", saved).refused(t, 1, "no rows of numbers")
	postsel(t, "y\n2.5\n", "reduce", "--covariance", "-", "--rows", "9", "--response", "y", "--save", saved).refused(t, 0)
	if r := selected(t, saved); !near(r.Selected.RSS, 20) {
		t.Errorf("y alone has the RSS %v", r.Selected.RSS)
	}
}

func TestTwinsTieOnEveryInstructionSet(t *testing.T) {
	for _, isa := range kernel.ISAs() {
		for _, method := range []string{"auto", "forward", "backward", "stepwise"} {
			r := selected(t, input("twin-tie"), "--response", "y", "--isa", string(isa), "--search", method)
			if !slices.Equal(r.Selected.Columns, []string{"x1", "x2"}) {
				t.Errorf("%s, %s: got %q", isa, method, r.Selected.Columns)
			}
		}
	}
}

func TestAPoolOnlyWidens(t *testing.T) {
	args := strings.Fields("score " + input("pool") + " --response y --all --criterion aic --weights w --no-intercept --include x3,x8 --json --nbest 1")
	if got, want := succeed(t, append(args, "--pool", "128")...).out, succeed(t, args...).out; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	last := 0.0
	for zeros := 1; zeros <= 18; zeros++ {
		pool := "1" + strings.Repeat("0", zeros)
		width := *selected(t, diabetes, "--response", "y", "--pool", pool, "--criterion", "bic").Intervals.Certified
		if !(width > last) {
			t.Errorf("a pool of %s gives ±%v, and a smaller one ±%v", pool, width, last)
		}
		last = width
	}
}

func TestOnlyARowNumberLooksLikeOne(t *testing.T) {
	rng, order := Rand(1), Rand(2).Perm(400)
	text := "id,count,y\n"
	for _, id := range order {
		text += fmt.Sprintf("%d,%d,%v\n", id, rng.IntN(380), rng.NormFloat64())
	}
	gaps := text + strings.Repeat("1,1,\n", 60)
	for _, o := range []outcome{
		postsel(t, text, "select", "-", "--response", "y", "--include", "id,count", "--holdout", "0.25"),
		postsel(t, gaps, "select", "-", "--response", "y", "--include", "id,count"),
	} {
		o.refused(t, 0, `has column "id", which looks like a row number`)
	}
}
