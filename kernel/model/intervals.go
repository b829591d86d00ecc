package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/kernel/infer"
)

const usualLevel, usualRisk = 0.95, 0.05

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
	// Kind is by default [Model.DefaultInterval], or Plugin if the model lacks that one at this level and risk.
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

// DefaultInterval returns the kind of interval that the model gives unless another is asked for. That is
// CrossValidated if folds were asked for. Where the plug-in interval's guarantee falls short or there is none, it is
// HeldOut or else CrossValidated, if the model has one. Otherwise it is Plugin.
func (m *Model) DefaultInterval() IntervalKind {
	return cmp.Or(IntervalKind(m.stored.Interval), Plugin)
}

// kindFor returns the kind of interval that some options get.
func (m *Model) kindFor(o IntervalOptions) IntervalKind {
	if o.Kind != "" {
		return o.Kind
	}
	o.Kind = m.DefaultInterval()
	if _, err := m.Interval(o); errors.Is(err, infer.ErrUnbounded) {
		return Plugin
	}
	return o.Kind
}

// Interval returns one of the model's intervals, for a row of weight 1, or says why it has no such. It is on the scale of
// [Model.Target].
func (m *Model) Interval(o IntervalOptions) (infer.Interval, error) {
	level, risk := cmp.Or(o.Level, usualLevel), cmp.Or(o.Risk, usualRisk)
	if err := checkLevel(level, risk); err != nil {
		return infer.Interval{}, err
	}
	plugin, err := m.stored.Estimate().Plugin(level, o.Side)
	if err != nil {
		return plugin, err
	}
	switch m.kindFor(o) {
	case Plugin:
		return plugin, nil
	case Certified:
		return m.certified(level, risk, o.Side)
	case HeldOut:
		return m.heldOut(level, risk, o.Side)
	case CrossValidated:
		interval, _, err := m.crossValidated(level, risk, o.Side)
		return interval, err
	}
	return infer.Interval{}, optionError(fmt.Sprintf("there is no interval %q", o.Kind), "interval")
}

func (m *Model) certified(level, risk float64, side infer.Side) (infer.Interval, error) {
	switch {
	case m.stored.Averaged:
		return infer.Interval{}, jobError("the Gaussian guarantees do not cover an average of models, and the held-out interval does", "interval")
	case m.stored.Computed:
		return infer.Interval{}, jobError("the Gaussian guarantees do not cover products and functions of columns, and the held-out interval does", "interval")
	case m.stored.Clustered:
		return infer.Interval{}, jobError("the Gaussian guarantees need independent rows, and those of one subject are not", "interval")
	}
	return m.stored.Estimate().Certified(level, side, m.stored.LogRisk(risk))
}

func (m *Model) heldOut(level, risk float64, side infer.Side) (infer.Interval, error) {
	if m.stored.Holdout == nil {
		return infer.Interval{}, jobError("no rows were held out when this model was made", "holdout")
	}
	width, err := m.stored.Holdout.HalfWidth(level, side, risk)
	if err != nil {
		text := fmt.Sprintf("too few held-out rows got a prediction: %v", err)
		return infer.Interval{}, &Error{Text: text, Options: []string{"holdout", "level", "risk"}, Err: infer.ErrUnbounded}
	}
	return infer.Interval{Side: side, HalfWidth: width}, nil
}

func (m *Model) crossValidated(level, risk float64, side infer.Side) (infer.Interval, design.FoldBasis, error) {
	folds := m.stored.Folds
	if folds == nil {
		return infer.Interval{}, 0, jobError("this model was not cross-validated when it was made", "cv")
	}
	width, basis, err := folds.FoldHalfWidth(level, side, risk)
	if err != nil {
		units := "rows"
		if folds.Subjects > 0 {
			units = "subjects"
		}
		text := fmt.Sprintf("too few %s were cross-validated for an interval: %v", units, err)
		return infer.Interval{}, 0, &Error{Text: text, Options: []string{"level"}, Err: infer.ErrUnbounded}
	}
	return infer.Interval{Side: side, HalfWidth: width}, basis, nil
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
	Default        IntervalKind `json:"default"` // the one that the model gives at this level and risk
	// Approximate is set if candidates are indicators, which make the Gaussian guarantees an approximation.
	Approximate bool `json:"approximate"`
	// Computed is set if candidates are products or functions of columns, which those guarantees do not cover.
	Computed bool `json:"computed,omitempty"`

	onlyIntercept bool // whether the model has no column, so that none is smaller
}

// Intervals returns all the model's intervals at one level and risk, for which 0 means the default.
func (m *Model) Intervals(level, risk float64, side infer.Side) (Intervals, error) {
	o := IntervalOptions{Level: cmp.Or(level, usualLevel), Risk: cmp.Or(risk, usualRisk), Side: side}
	byDefault := m.kindFor(o)
	o.Kind = Plugin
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
	v := Intervals{Level: o.Level, Risk: o.Risk, Plugin: plugin.HalfWidth, Default: byDefault, Approximate: m.stored.Indicators, Computed: m.stored.Computed}
	v.onlyIntercept = len(m.stored.Terms) == 0
	v.Certified = halfWidth(Certified)
	v.Holdout = halfWidth(HeldOut)
	m.addCrossValidated(&v, side)
	if m.stored.Averaged || m.stored.Clustered || m.stored.Computed {
		return v, nil
	}
	coverage, err := m.stored.Estimate().GuaranteedCoverage(o.Level, side, m.stored.LogRisk(o.Risk))
	if errors.Is(err, infer.ErrAssumptions) {
		return v, nil
	}
	v.GuaranteedCoverage = &coverage
	return v, err
}

// addCrossValidated adds that interval to the others, if the model has it.
func (m *Model) addCrossValidated(v *Intervals, side infer.Side) {
	if interval, basis, err := m.crossValidated(v.Level, v.Risk, side); err == nil {
		v.CrossValidated = &interval.HalfWidth
		v.OnAverage = basis == design.ByLargest
		v.FromError = basis == design.ByError
	}
}

// fewSubjectsNote says why the cross-validated interval of a level comes from the error alone.
func (m *Model) fewSubjectsNote(level float64) Note {
	why := fmt.Sprintf("%d subjects are too few to count how often a %.6g%% interval misses, which needs %.0f", m.stored.Folds.Subjects, 100*level, design.UnitsForLevel(level))
	return Note{Kind: NoteAssumptions, Text: why + "; so the cross-validated interval is a Gaussian one for the measured error, and at least the largest miss"}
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

const (
	// allowedShortfall is how far below its level a guarantee may be before it needs a warning.
	allowedShortfall = 0.05
	// uselessWidth is the ratio of widths for ModelTooLarge.
	uselessWidth = 5
)

func (v Intervals) fallsShort() bool {
	return v.GuaranteedCoverage != nil && *v.GuaranteedCoverage < v.Level-allowedShortfall
}

func (v Intervals) tooLarge() bool {
	return v.fallsShort() && !v.onlyIntercept && (v.Certified == nil || *v.Certified > uselessWidth*v.Plugin)
}

// needsMeasuring reports whether the plug-in interval's guarantee falls short, or there is none.
func (v Intervals) needsMeasuring() bool { return v.GuaranteedCoverage == nil || v.fallsShort() }

// chooseDefault returns the default interval of a new model. asked says whether its folds were asked for.
func (v Intervals) chooseDefault(asked bool) IntervalKind {
	switch {
	case asked && v.CrossValidated != nil:
		return CrossValidated
	case v.needsMeasuring() && v.Holdout != nil:
		return HeldOut
	case v.needsMeasuring() && v.CrossValidated != nil:
		return CrossValidated
	}
	return Plugin
}

// Advice returns that for these intervals.
func (v Intervals) Advice() Advice {
	switch {
	case v.Holdout != nil:
		return UseHeldOut
	case v.CrossValidated != nil:
		return UseCrossValidated
	case v.GuaranteedCoverage == nil:
		return RoughGuide
	case !v.fallsShort():
		return UsePlugin
	case v.tooLarge():
		return ModelTooLarge
	case v.Certified == nil:
		return RoughGuide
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
