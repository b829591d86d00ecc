package model

import (
	"cmp"

	"github.com/postsel/postsel/internal/calibrate"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/kernel/infer"
)

// IntervalKind names one of a model's intervals; the package's introduction describes them.
type IntervalKind string

// The kinds of interval.
const (
	Plugin         IntervalKind = "plugin"
	Certified      IntervalKind = "certified"
	HeldOut        IntervalKind = "holdout"
	CrossValidated IntervalKind = "cv"
)

// IntervalOptions choose an interval. The zero value is the model's default, two-sided and at 95%.
type IntervalOptions struct {
	// Kind is by default [Model.DefaultInterval], or Plugin if the model lacks its default at this level and risk.
	Kind  IntervalKind
	Level float64 // 0 means 0.95
	Risk  float64 // the share of training samples for which a guarantee may fail; 0 means 0.05
	Side  infer.Side
}

func (o IntervalOptions) request() (calibrate.Request, error) {
	r := calibrate.Request{Level: cmp.Or(o.Level, plan.UsualLevel), Risk: cmp.Or(o.Risk, plan.UsualRisk), Side: o.Side}
	return r, publicError(checkLevel(r.Level, r.Risk))
}

// DefaultInterval returns the kind of interval that the model gives unless another is asked for, which is also the one that
// its report recommends. That is CrossValidated if folds were asked for. Where the plug-in interval's guarantee falls short
// or there is none, it is HeldOut or else CrossValidated, if the model has either. Otherwise it is Plugin.
func (m *Model) DefaultInterval() IntervalKind { return IntervalKind(calibrate.Usual(&m.stored)) }

// Interval returns one of the model's intervals, for a row of weight 1, or says why the model lacks it. It is on the scale
// of [Model.Target].
func (m *Model) Interval(o IntervalOptions) (infer.Interval, error) {
	request, err := o.request()
	if err != nil {
		return infer.Interval{}, err
	}
	kind := calibrate.Kind(o.Kind)
	if kind == "" {
		kind = calibrate.DefaultFor(&m.stored, request)
	}
	interval, err := calibrate.Limits(&m.stored, kind, request)
	return interval, publicError(err)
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
	// CrossValidated is measured, and not guaranteed. OnAverage is set if the rows are too few for the risk, so that
	// it aims at the level only on average over training samples. FromError is set if the subjects are too few even for
	// that, so that it comes from their mean squared error, and takes the errors for Gaussian.
	CrossValidated *float64     `json:"cv_half_width"`
	OnAverage      bool         `json:"cv_on_average,omitempty"`
	FromError      bool         `json:"cv_from_error,omitempty"`
	Default        IntervalKind `json:"default"` // the interval that the model gives at this level and risk
	// Approximate is set if candidates are indicators, which make the Gaussian guarantees an approximation.
	Approximate bool `json:"approximate"`
	// Computed is set if candidates are products or functions of columns, which the Gaussian guarantees do not cover.
	Computed bool `json:"computed,omitempty"`

	onlyIntercept bool
}

// Intervals returns all the model's intervals at one level and risk, for which 0 means the default.
func (m *Model) Intervals(level, risk float64, side infer.Side) (Intervals, error) {
	all, err := m.calibrated(IntervalOptions{Level: level, Risk: risk, Side: side})
	if err != nil {
		return Intervals{}, err
	}
	return m.publicIntervals(all), nil
}

func (m *Model) calibrated(o IntervalOptions) (calibrate.Intervals, error) {
	request, err := o.request()
	if err != nil {
		return calibrate.Intervals{}, err
	}
	return calibrate.NewIntervals(&m.stored, request)
}

func (m *Model) publicIntervals(all calibrate.Intervals) Intervals {
	standing, basis := all.Standing(), all.Of(calibrate.CrossValidated).Folds
	return Intervals{
		Level: all.Request.Level, Risk: all.Request.Risk, Default: IntervalKind(all.Default),
		Plugin: standing.Plugin, GuaranteedCoverage: standing.Coverage, Certified: standing.Certified,
		Holdout:        all.HalfWidth(calibrate.HeldOut),
		CrossValidated: all.HalfWidth(calibrate.CrossValidated), OnAverage: basis == design.ByLargest, FromError: basis == design.ByError,
		Approximate: m.stored.Indicators, Computed: m.stored.Computed, onlyIntercept: standing.OnlyIntercept,
	}
}

// A Claim is what a report says of one of a model's intervals.
type Claim struct {
	Kind      IntervalKind
	Name      string // in a sentence, such as "plug-in"
	HalfWidth float64
	// Guaranteed is set if the Promise is a guarantee of coverage.
	Guaranteed bool
	Promise    string // the guarantee, or what is known in its place
	RestsOn    string // a sentence on what the promise assumes, or on why there is none
}

func claimsOf(all calibrate.Intervals) (claims []Claim) {
	for _, one := range all.All {
		if one.Err == nil {
			claims = append(claims, Claim{IntervalKind(one.Kind), one.Name, one.Limits.HalfWidth, one.Coverage != nil, one.Promise, one.RestsOn})
		}
	}
	return claims
}

// Advice says which of a model's intervals to rely on, or what to do if none will serve.
type Advice string

// The kinds of advice. Later releases may add more.
const (
	UseHeldOut        Advice = "use_holdout"   // it needs only that new rows are like the training rows
	UseCrossValidated Advice = "use_cv"        // it is measured on rows that each fit did not see
	UsePlugin         Advice = "use_plugin"    // its guaranteed coverage is near its level
	UseCertified      Advice = "use_certified" // the plug-in interval falls short
	RoughGuide        Advice = "rough_guide"   // there is only the plug-in interval, with no useful guarantee
	// ModelTooLarge is for a model that fits its rows far better than it will predict: its certified
	// interval is over five times as wide as the plug-in one, or has no end. A model of no columns is never too large.
	ModelTooLarge Advice = "model_too_large"
)

// Advice names the default interval, if that can be relied on. Otherwise the default is a plug-in interval that nothing has
// measured, and the advice says what is wrong with it.
func (v Intervals) Advice() Advice {
	standing := calibrate.Standing{Level: v.Level, Plugin: v.Plugin, Coverage: v.GuaranteedCoverage, Certified: v.Certified, OnlyIntercept: v.onlyIntercept}
	switch {
	case v.Default == HeldOut:
		return UseHeldOut
	case v.Default == CrossValidated:
		return UseCrossValidated
	case !standing.NeedsMeasuring():
		return UsePlugin
	case standing.IsTooLarge():
		return ModelTooLarge
	case v.Certified == nil:
		return RoughGuide
	}
	return UseCertified
}

// Assumptions says what the Gaussian guarantees rest on.
//
// Deprecated: This serves the wording of postsel's own reports. Use [Claim.RestsOn], which every interval has.
func (v Intervals) Assumptions() string {
	text := "The plug-in and certified guarantees assume independent, jointly Gaussian rows."
	if v.Approximate {
		text += "\nSome candidate columns are indicators, so here they are an approximation."
	}
	return text
}
