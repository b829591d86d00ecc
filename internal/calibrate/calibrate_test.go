package calibrate_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/postsel/postsel/internal/calibrate"
	"github.com/postsel/postsel/internal/design"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/fixture/stagetest"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
)

var usual = calibrate.Request{Level: 0.95, Risk: 0.05}

// A fit that forgets to state any one assumption gets no Gaussian guarantee, whether it is new or has been stored.
func TestAGuaranteeIsEarned(t *testing.T) {
	d := Gaussian(Rand(1), 200, 3, 0, 2, 1)
	j := stagetest.JobOf(t, stagetest.Numbers(d.X, d.Y), stagetest.Planning())
	coefficients := Must(j.Problem.Fit(t.Context(), kernel.Model{0, 1}))(t)
	const all = design.OneModel | design.PlainColumns | design.IndependentRows
	for stated := range all + 1 {
		fresh := Must(j.Reduction.Model(t.Context(), coefficients, design.Origin{Meets: stated}))(t)
		for _, m := range []design.Model{fresh, Must(design.DecodeModel(Must(fresh.Encode())(t)))(t)} {
			v := Must(calibrate.NewIntervals(&m, usual))(t)
			earned := stated == all
			if (v.Of(calibrate.Plugin).Coverage != nil) != earned || errors.Is(v.Of(calibrate.Certified).Err, infer.ErrAssumptions) == earned {
				t.Errorf("stating %03b gave %+v", stated, v.All)
			}
		}
	}
}

func residuals(count int) *design.Residuals {
	var binner design.Binner
	for i := range count {
		binner.Add(float64(i+1), 1)
	}
	return binner.Residuals(0)
}

func TestOnePolicyPicksTheInterval(t *testing.T) {
	const trusted, short = 2000, 30 // rows
	for _, c := range []struct {
		rows, heldOut, folded int
		asked                 bool
		want                  string
	}{
		{trusted, 0, 0, false, "plugin []"},
		{trusted, 100, 0, false, "plugin []"},
		{trusted, 100, 100, true, "cv []"},
		{short, 0, 0, false, "plugin [falls_short optimistic]"},
		{short, 100, 0, false, "holdout []"},
		{short, 0, 30, false, "cv []"},
		{short, 0, 10, true, "plugin [falls_short interval]"}, // too few residuals for the level
	} {
		m := design.Model{Rows: c.rows, Rank: 3, RSS: 10, LogShare: -3, Intercept: new(float64), Terms: make([]design.Term, 2)}
		if c.heldOut > 0 {
			m.Holdout = residuals(c.heldOut)
		}
		if c.folded > 0 {
			m.Folds = residuals(c.folded)
		}
		v := Must(calibrate.NewIntervals(&m, usual))(t)
		v.Settle(c.asked)
		got := fmt.Sprint(v.Default, " ", stagetest.Kinds(v.JobNotes(calibrate.Training{})))
		if got != c.want || calibrate.DefaultFor(&m, usual) != v.Default {
			t.Errorf("%+v: the report has %s, and a prediction %s", c, got, calibrate.DefaultFor(&m, usual))
		}
	}
}

func TestEveryIntervalSaysWhatItPromises(t *testing.T) {
	m := design.Model{Rows: 500, Rank: 3, RSS: 10, Intercept: new(float64), Holdout: residuals(100), Folds: residuals(500)}
	v := Must(calibrate.NewIntervals(&m, usual))(t)
	for _, kind := range calibrate.Kinds() {
		one := v.Of(kind)
		if one.Err != nil || one.Kind != kind || one.Name == "" || one.Promise == "" || one.RestsOn == "" || !(one.Limits.HalfWidth > 0) {
			t.Errorf("got %+v", one)
		}
	}
	if got := *v.HalfWidth(calibrate.HeldOut); got != 99 { // the 99th of 100
		t.Errorf("the held-out half-width is %v", got)
	}
	if _, err := calibrate.Limits(&m, "wide", usual); fmt.Sprint(err) != `the kind of interval must be one of plugin, certified, holdout or cv, and is "wide"` {
		t.Errorf("got %v", err)
	}
}
