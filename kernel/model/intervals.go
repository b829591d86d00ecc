package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/postsel/postsel/kernel/infer"
)

const usualLevel, usualRisk = 0.95, 0.05

// IntervalKind names one of a model's intervals; the package's introduction describes them.
type IntervalKind string

// The kinds of interval.
const (
	Plugin    IntervalKind = "plugin"
	Certified IntervalKind = "certified"
	HeldOut   IntervalKind = "holdout"
)

// IntervalOptions choose an interval. The zero value is the two-sided plug-in interval at 95%.
type IntervalOptions struct {
	Kind  IntervalKind
	Level float64 // 0 means 0.95
	Risk  float64 // the share of training samples for which a guarantee may fail; 0 means 0.05
	Side  infer.Side
}

func checkLevel(level, risk float64) error {
	if !(level > 0 && level < 1 && risk > 0 && risk < 1) {
		return optionError("the level and the risk must be between 0 and 1, such as 0.95 and 0.05", "level", "risk")
	}
	return nil
}

// Interval returns one of the model's intervals, for a row of weight 1, or says why it has no such.
func (m *Model) Interval(o IntervalOptions) (infer.Interval, error) {
	level, risk := cmp.Or(o.Level, usualLevel), cmp.Or(o.Risk, usualRisk)
	if err := checkLevel(level, risk); err != nil {
		return infer.Interval{}, err
	}
	estimate := m.stored.Estimate()
	plugin, err := estimate.Plugin(level, o.Side)
	switch {
	case err != nil || o.Kind == "" || o.Kind == Plugin:
		return plugin, err
	case o.Kind == Certified && m.stored.Averaged:
		return infer.Interval{}, jobError("the Gaussian guarantees do not cover an average of models, and the held-out interval does", "interval")
	case o.Kind == Certified:
		return estimate.Certified(level, o.Side, m.stored.LogRisk(risk))
	case o.Kind != HeldOut:
		return infer.Interval{}, optionError(fmt.Sprintf("there is no interval %q", o.Kind), "interval")
	case m.stored.Holdout == nil:
		return infer.Interval{}, jobError("no rows were held out when this model was made", "holdout")
	}
	width, err := m.stored.Holdout.HalfWidth(level, o.Side, risk)
	if err != nil {
		text := fmt.Sprintf("too few held-out rows got a prediction: %v", err)
		return infer.Interval{}, &Error{Text: text, Options: []string{"holdout", "level", "risk"}, Err: infer.ErrUnbounded}
	}
	return infer.Interval{Side: o.Side, HalfWidth: width}, nil
}

// Intervals are the half-widths of all a model's intervals, and what is known of them. Nil stands for none.
type Intervals struct {
	Level     float64  `json:"level"`
	Risk      float64  `json:"risk"`
	Plugin    float64  `json:"plugin_half_width"`
	Certified *float64 `json:"certified_half_width"`
	// GuaranteedCoverage is what the plug-in interval reaches, for Gaussian rows, but for the risk.
	GuaranteedCoverage *float64 `json:"guaranteed_coverage"`
	Holdout            *float64 `json:"holdout_half_width"`
	// Approximate is set if candidates are indicators, which make the Gaussian guarantees an approximation.
	Approximate bool `json:"approximate"`
}

// Intervals returns all the model's intervals at one level and risk, for which 0 means the default.
func (m *Model) Intervals(level, risk float64, side infer.Side) (Intervals, error) {
	o := IntervalOptions{Level: cmp.Or(level, usualLevel), Risk: cmp.Or(risk, usualRisk), Side: side}
	plugin, err := m.Interval(o)
	if err != nil {
		return Intervals{}, err
	}
	halfWidth := func(kind IntervalKind) *float64 {
		o.Kind = kind
		if interval, err := m.Interval(o); err == nil {
			return &interval.HalfWidth
		}
		return nil
	}
	v := Intervals{Level: o.Level, Risk: o.Risk, Plugin: plugin.HalfWidth, Approximate: m.stored.Indicators}
	v.Certified = halfWidth(Certified)
	v.Holdout = halfWidth(HeldOut)
	if m.stored.Averaged {
		return v, nil
	}
	coverage, err := m.stored.Estimate().GuaranteedCoverage(o.Level, side, m.stored.LogRisk(o.Risk))
	if errors.Is(err, infer.ErrAssumptions) {
		return v, nil
	}
	v.GuaranteedCoverage = &coverage
	return v, err
}

// Advice says which of a model's intervals to rely on, or what to do if none will serve.
type Advice string

// The kinds of advice. Later releases may add more.
const (
	UseHeldOut   Advice = "use_holdout"   // it needs only that new rows are like the training rows
	UsePlugin    Advice = "use_plugin"    // its guaranteed coverage is near its level
	UseCertified Advice = "use_certified" // the plug-in interval falls short
	RoughGuide   Advice = "rough_guide"   // there is only the plug-in interval, with no guarantee
	// ModelTooLarge is for a model that fits its rows far better than it will predict: its certified
	// interval is over five times as wide as the plug-in one, or has no end.
	ModelTooLarge Advice = "model_too_large"
)

const (
	// allowedShortfall is how far below its level a guarantee may be before it needs a warning.
	allowedShortfall = 0.05
	// uselessWidth is the ratio of widths for ModelTooLarge.
	uselessWidth = 5
)

func (v Intervals) fallsShort() bool {
	return v.GuaranteedCoverage != nil && *v.GuaranteedCoverage < v.Level-allowedShortfall
}

// Advice returns that for these intervals.
func (v Intervals) Advice() Advice {
	switch {
	case v.Holdout != nil:
		return UseHeldOut
	case v.GuaranteedCoverage == nil:
		return RoughGuide
	case !v.fallsShort():
		return UsePlugin
	case v.Certified == nil || *v.Certified > uselessWidth*v.Plugin:
		return ModelTooLarge
	}
	return UseCertified
}

// Assumptions says what the Gaussian guarantees rest on.
func (v Intervals) Assumptions() string {
	text := "The plug-in and certified guarantees assume independent, jointly Gaussian rows."
	if v.Approximate {
		text += "\nSome candidate columns are indicators, so here they are an approximation."
	}
	return text
}

// notes warns if the plug-in interval may fall well short of its level.
func (v Intervals) notes() []Note {
	if !v.fallsShort() {
		return nil
	}
	roundedDown := math.Floor(1000**v.GuaranteedCoverage) / 10
	text := fmt.Sprintf("after this search the plug-in %.6g%% interval is only guaranteed to cover %.1f%%, if rows are Gaussian", 100*v.Level, roundedDown)
	return []Note{{Kind: NoteFallsShort, Text: text, Warning: true}}
}
