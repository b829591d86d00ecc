package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
)

// levelFlags are the coverage wanted, and the risk allowed of not having it.
type levelFlags struct{ level, risk float64 }

func (l *levelFlags) register(cmd *cobra.Command) {
	cmd.Flags().Float64Var(&l.level, "level", 0.95, "the share of new responses that an interval should hold")
	cmd.Flags().Float64Var(&l.risk, "risk", 0.05, "the chance, over training samples, that a guarantee fails")
}

func (l levelFlags) check() error {
	if !(l.level > 0 && l.level < 1 && l.risk > 0 && l.risk < 1) {
		return usage("--level and --risk must be between 0 and 1, such as 0.95 and 0.05")
	}
	return nil
}

// intervals are a model's intervals, and what is known of them. Null stands for none.
type intervals struct {
	Level     float64  `json:"level"`
	Risk      float64  `json:"risk"`
	Plugin    float64  `json:"plugin_half_width"`
	Certified *float64 `json:"certified_half_width"`
	Coverage  *float64 `json:"guaranteed_coverage"`
	Holdout   *float64 `json:"holdout_half_width"`
	// Approximate is set if indicator columns make the guarantees an approximation.
	Approximate bool `json:"approximate"`

	uncertified, unheld error // why Certified is nil, and Holdout
}

func (l levelFlags) intervals(m design.Model, side infer.Side) (intervals, error) {
	e := m.Estimate()
	plugin, err := e.Plugin(l.level, side)
	if err != nil {
		return intervals{}, err
	}
	v := intervals{Level: l.level, Risk: l.risk, Plugin: plugin.HalfWidth, Approximate: m.Indicators}
	if v.unheld = errors.New("no rows were held out from this model; give --holdout to select or average"); m.Holdout != nil {
		var held infer.Interval
		if held, v.unheld = m.Holdout.Interval(l.level, side, l.risk); v.unheld == nil {
			v.Holdout = &held.HalfWidth
		}
	}
	if m.Averaged {
		v.uncertified = errors.New("the Gaussian guarantees do not cover an average of models; see --interval holdout")
		return v, nil
	}
	coverage, err := e.GuaranteedCoverage(l.level, side, m.LogRisk(l.risk))
	if v.uncertified = err; errors.Is(err, infer.ErrAssumptions) {
		return v, nil
	}
	certified, errCertified := e.Certified(l.level, side, m.LogRisk(l.risk))
	if v.Coverage, v.uncertified = &coverage, errCertified; errCertified == nil {
		v.Certified = &certified.HalfWidth
	}
	return v, err
}

// assumptions says what the guarantees rest on.
func (v intervals) assumptions() string {
	text := "The plug-in and certified guarantees assume independent, jointly Gaussian rows."
	if v.Approximate {
		text += "\nSome candidate columns are indicators, so here they are an approximation."
	}
	return text
}

const (
	// shortfall is how far below its level a guarantee may be before it needs a warning.
	shortfall = 0.05
	// A certified interval over uselessWidth times the plug-in one shows a model that fits its
	// rows far better than it will predict.
	uselessWidth = 5
)

func (v intervals) fallsShort() bool { return v.Coverage != nil && *v.Coverage < v.Level-shortfall }

// advice says what to do about a plug-in interval that may fall well short.
func (v intervals) advice(c kernel.Criterion) string {
	useless := v.Certified == nil || *v.Certified > uselessWidth*v.Plugin
	switch {
	case v.Holdout != nil:
		return "predict --interval holdout keeps the level"
	case useless && c != kernel.Certified:
		return "the model is too large for its rows, so select with --criterion certified or a lower --max-size"
	case v.Certified == nil:
		return "no interval can be certified either, so select with fewer candidates, or with --holdout"
	}
	return "predict --interval certified keeps the level"
}

// warn speaks up if the plug-in interval may fall well short of its level.
func (a *app) warn(v intervals, c kernel.Criterion) {
	if v.fallsShort() {
		a.say(fmt.Sprintf("warning: after this search the plug-in %s interval is only guaranteed to cover %s, if rows are Gaussian; %s", percent(v.Level), percentDown(*v.Coverage), v.advice(c)))
	}
}

// warnOfModel says what is odd about a model.
func (a *app) warnOfModel(m design.Model) {
	var names, counters []string
	for _, t := range m.Terms {
		if names = append(names, t.Name); t.Counter {
			counters = append(counters, t.Name)
		}
	}
	if m.Exact && names != nil {
		a.say(fmt.Sprintf("warning: %q is an exact function of %s, so the intervals have no width; if one of them is derived from it, see --exclude", m.Response, table.Columns(names)))
	} else if m.Exact {
		a.say(fmt.Sprintf("warning: %q is constant, so the intervals have no width", m.Response))
	}
	if aliased := m.Aliased(); aliased != nil {
		a.say(fmt.Sprintf("warning: the model is aliased in %s: the rows do not tell their effects apart, and a new row that would gets no prediction", table.Columns(aliased)))
	}
	if counters != nil {
		a.say(fmt.Sprintf("warning: the model has %s, which looks like a row number; see --exclude", table.Columns(counters)))
	}
}
