package design

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/reduced"
)

// Verdict says whether a row gets a prediction, or why not.
type Verdict int

// The verdicts.
const (
	Predicted   Verdict = iota
	Lacking             // a value is missing
	NewLevel            // a level is new
	Inestimable         // it breaks a relation that the training rows kept
	Undefined           // a value is outside the domain of a function
	Verdicts
)

// OutOfRange is the fault of a row whose fit is not finite.
const OutOfRange = "the prediction is out of the range of float64"

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// IfFinite returns the address of v, or nil for what JSON cannot hold.
func IfFinite(v float64) *float64 {
	if Finite(v) {
		return &v
	}
	return nil
}

// Predict returns the fit for the values of Variables: NaN unless it is Predicted.
func (m *Model) Predict(values []float64) (fit float64, verdict Verdict) {
	if m.Intercept != nil {
		fit = *m.Intercept
	}
	for i := range m.Terms {
		switch t, v := &m.Terms[i], values[i]; {
		case math.IsNaN(v) && (!t.Gaps || t.IsText()):
			return math.NaN(), Lacking
		case t.IsText() && v == Unseen:
			verdict = NewLevel
		case m.Equation != nil: // which has the coefficients
		case math.IsNaN(v):
			fit += t.Coefficients[1]
		case !t.IsText():
			fit += t.Coefficients[0] * v
		default:
			fit += t.Coefficients[int(v)]
		}
	}
	if verdict == Predicted && m.Equation != nil {
		fit += m.Equation.sum(values)
		if math.IsNaN(fit) {
			verdict = Undefined
		}
	}
	if verdict == Predicted && m.Aliases != nil && !m.estimable(values) {
		verdict = Inestimable
	}
	if verdict != Predicted {
		fit = math.NaN()
	}
	return fit, verdict
}

// appendSlots appends what each coefficient multiplies, for a row that has no new level.
func (m Model) appendSlots(slots, values []float64) []float64 {
	if e := m.Equation; e != nil {
		for _, p := range e.Products {
			slots = p.Factors.appendColumns(slots, e.variables, values)
		}
		return slots
	}
	for i, t := range m.Terms {
		if t.IsText() {
			slots = appendIndicators(slots, len(t.Levels), int(values[i]))
		} else {
			slots = appendNumber(slots, t.Variable, values[i])
		}
	}
	return slots
}

// estimable reports whether a row keeps every relation that the training rows kept.
func (m Model) estimable(values []float64) bool {
	slots := m.appendSlots(nil, values)
	for _, a := range m.Aliases {
		sum, size := -a.Constant, math.Abs(a.Constant)
		for i, slot := range a.Slots {
			part := a.Coefficients[i] * slots[slot]
			sum += part
			size += math.Abs(part)
		}
		if !(math.Abs(sum) <= a.Tolerance+10*reduced.RankTolerance*size) {
			return false
		}
	}
	return true
}

// Far reports whether a value lies outside the training range by more than the width of that range.
func (t Term) Far(value float64) bool {
	return t.Range != nil && (value < 2*t.Range[0]-t.Range[1] || value > 2*t.Range[1]-t.Range[0])
}

// Aliased names the terms that are in a relation.
func (m Model) Aliased() (names []string) {
	used := map[int]bool{}
	for _, a := range m.Aliases {
		for _, slot := range a.Slots {
			used[slot] = true
		}
	}
	if len(used) == 0 {
		return nil
	}
	_, _, terms := m.Slots()
	for slot, term := range terms {
		if used[slot] && !slices.Contains(names, term) {
			names = append(names, term)
		}
	}
	return names
}
