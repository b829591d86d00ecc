package calibrate

import (
	"cmp"
	"errors"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/kernel/infer"
)

const (
	// AllowedShortfall is how far below its level the plug-in interval's guarantee may be before it falls short.
	AllowedShortfall = 0.05
	// A model is too large for its rows if its certified interval is over uselessWidth times as wide as the plug-in one.
	uselessWidth = 5
)

// A Standing is what decides whether a model's plug-in interval can be trusted.
type Standing struct {
	Level         float64
	Plugin        float64  // the half-width
	Coverage      *float64 // that is guaranteed for it, or nil
	Certified     *float64 // the half-width of the certified interval, or nil
	OnlyIntercept bool     // whether the model has no column, so that no model is smaller
}

// Standing returns the standing of the plug-in interval.
func (v Intervals) Standing() Standing {
	plugin := v.Of(Plugin)
	return Standing{v.Request.Level, plugin.Limits.HalfWidth, plugin.Coverage, v.HalfWidth(Certified), len(v.model.Terms) == 0}
}

// FallsShort reports whether the plug-in interval has a guarantee, which is well below its level.
func (s Standing) FallsShort() bool {
	return s.Coverage != nil && *s.Coverage < s.Level-AllowedShortfall
}

// NeedsMeasuring reports whether the plug-in interval's guarantee falls short, or there is none.
func (s Standing) NeedsMeasuring() bool { return s.Coverage == nil || s.FallsShort() }

// IsTooLarge reports whether the model fits its rows far better than it will predict.
func (s Standing) IsTooLarge() bool {
	return s.FallsShort() && !s.OnlyIntercept && (s.Certified == nil || *s.Certified > uselessWidth*s.Plugin)
}

// Settle picks the interval of a new model, and stores the choice in the model. That is the cross-validated interval if
// folds were asked for. Where the plug-in interval needs measuring, it is the held-out or else the cross-validated one.
func (v *Intervals) Settle(foldsAsked bool) {
	has := func(kind Kind) bool { return v.Of(kind).Err == nil }
	needsMeasuring := v.Standing().NeedsMeasuring()
	switch {
	case foldsAsked && has(CrossValidated):
		v.Default = CrossValidated
	case needsMeasuring && has(HeldOut):
		v.Default = HeldOut
	case needsMeasuring && has(CrossValidated):
		v.Default = CrossValidated
	default:
		return
	}
	v.model.Interval = string(v.Default)
}

// Usual returns the interval that was picked for a model.
func Usual(m *design.Model) Kind { return cmp.Or(Kind(m.Interval), Plugin) }

// DefaultFor returns the interval that a request gets unless it names one. That is the model's usual interval, or the
// plug-in one if too few rows were measured for the request's level.
func DefaultFor(m *design.Model, request Request) Kind {
	if _, err := Limits(m, Usual(m), request); errors.Is(err, infer.ErrUnbounded) {
		return Plugin
	}
	return Usual(m)
}
