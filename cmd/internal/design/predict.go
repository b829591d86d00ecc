package design

import (
	"math"
	"slices"

	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/internal/reduced"
)

// Verdict says whether a row gets a prediction, or why not.
type Verdict int

// The verdicts.
const (
	Predicted   Verdict = iota
	Lacking             // a value is missing
	Unseen              // a level is new
	Inestimable         // it breaks a relation that the training rows kept
	Verdicts
)

// Predict returns the fit for the values of Variables: NaN unless it is Predicted.
func (m Model) Predict(values []float64) (fit float64, verdict Verdict) {
	if m.Intercept != nil {
		fit = *m.Intercept
	}
	for i, t := range m.Terms {
		switch v := values[i]; {
		case math.IsNaN(v) && (!t.Gaps || t.Levels != nil):
			return math.NaN(), Lacking
		case math.IsNaN(v):
			fit += t.Coefficients[1]
		case t.Levels == nil:
			fit += t.Coefficients[0] * v
		case v == table.Unseen:
			verdict = Unseen
		default:
			fit += t.Coefficients[int(v)]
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

func (m Model) estimable(values []float64) bool {
	var slots []float64
	for i, t := range m.Terms {
		if t.Levels == nil {
			slots = appendNumber(slots, t.Variable, values[i])
			continue
		}
		slots = append(slots, make([]float64, len(t.Levels))...)
		slots[len(slots)-len(t.Levels)+int(values[i])] = 1
	}
	return !slices.ContainsFunc(m.Aliases, func(a Alias) bool {
		sum, size := -a.Constant, math.Abs(a.Constant)
		for i, slot := range a.Slots {
			sum, size = sum+a.Coefficients[i]*slots[slot], size+math.Abs(a.Coefficients[i]*slots[slot])
		}
		return !(math.Abs(sum) <= a.Tolerance+10*reduced.RankTolerance*size)
	})
}

// Far reports whether a value lies further outside the training rows than those spread.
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
	slot := 0
	for _, t := range m.Terms {
		for range t.Coefficients {
			if slot++; used[slot-1] && !slices.Contains(names, t.Name) {
				names = append(names, t.Name)
			}
		}
	}
	return names
}
