package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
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
	// Approximate is set if indicator columns make the guarantees an approximation.
	Approximate bool `json:"approximate"`

	uncertified error // why Certified is nil
}

func (l levelFlags) intervals(m design.Model, side infer.Side) (intervals, error) {
	e := m.Estimate()
	plugin, err := e.Plugin(l.level, side)
	if err != nil {
		return intervals{}, err
	}
	v := intervals{Level: l.level, Risk: l.risk, Plugin: plugin.HalfWidth, Approximate: m.Indicators}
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
	text := "The guarantees assume independent, jointly Gaussian rows."
	if v.Approximate {
		text += "\nSome candidate columns are indicators, so here they are an approximation."
	}
	return text
}

// warn speaks up if the plug-in interval may fall well short of its level.
func (a *app) warn(v intervals) {
	if v.Coverage == nil || *v.Coverage >= v.Level-0.05 {
		return
	}
	advice := "predict --interval certified keeps the level"
	if v.Certified == nil {
		advice = "with so few rows for so many candidates, --interval certified has no finite interval either"
	}
	a.say(fmt.Sprintf("warning: after this search the plug-in %s interval is only guaranteed to cover %s, if rows are Gaussian; %s", percent(v.Level), percentDown(*v.Coverage), advice))
}
