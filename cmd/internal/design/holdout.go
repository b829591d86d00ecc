package design

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/postsel/postsel/cmd/internal/table"
)

// Split returns the filter that holds out a share of the rows. They are cut into stretches of
// 1/share rows, and one of each is drawn, so the count is right to within one and no row
// waits for another.
func Split(share float64, seed uint64) (held func(row int) bool) {
	return func(row int) bool {
		start := func(stretch float64) float64 { return math.Ceil(stretch / share) }
		stretch := math.Floor(float64(row) * share)
		if start(stretch) > float64(row) { // by rounding
			stretch--
		} else if start(stretch+1) <= float64(row) {
			stretch++
		}
		var random rand.PCG
		random.Seed(seed*0x9e3779b97f4a7c15, uint64(stretch)*0xbf58476d1ce4e5b9)
		random.Uint64() // the first of nearby seeds are alike
		return float64(row) == start(stretch)+math.Floor(float64(random.Uint64()>>11)*0x1p-53*(start(stretch+1)-start(stretch)))
	}
}

// Trial is how a model did on held-out rows.
type Trial struct {
	Rows        int `json:"rows"`        // that got a prediction
	Unpredicted int `json:"unpredicted"` // that did not
	Unanswered  int `json:"no_response"` // that have no response, or a weight of 0
	// The mean squared error, and the share within the plug-in interval, for a weight of 1.
	Error    *float64 `json:"mse"`
	Coverage *float64 `json:"plugin_coverage"`
}

// Try predicts the rows of f, and sets the model's Holdout to their residuals. Their weights count even
// if those of the training rows were all 0 or 1; only then may f lack the column. A weight other than 0
// or 1 makes the model a weighted one.
func (m *Model) Try(ctx context.Context, f *table.File, d Design, pluginHalfWidth float64) (t Trial, err error) {
	variables, p := append(m.Variables(), d.ResponseVariable()), len(m.Terms)
	_, absent := f.Find(d.Weights)
	weighted := m.Weights != "" || d.Weights != "" && absent == nil
	if weighted {
		variables = append(variables, table.Variable{Name: d.Weights, Unit: d.WeightsUnit})
	}
	residuals, squares, covered := binner{bins: map[uint64]bin{}}, 0.0, 0.0
	err = f.Read(ctx, variables, func(b table.Block) error {
		for i, line := range b.Lines {
			values, weight := b.Values[i*len(variables):][:len(variables)], 1.0
			if weighted {
				weight = values[p+1]
			}
			fit, verdict := m.Predict(values)
			switch r := (values[p] - fit) * math.Sqrt(weight); {
			case weight < 0:
				return negativeWeight(f, line, d.Weights, weight)
			case math.IsNaN(values[p]) || weight == 0:
				t.Unanswered++
			case verdict != Predicted || math.IsNaN(weight):
				t.Unpredicted++
			case Finite(r) == nil:
				return &table.Error{File: f.Name, Line: line, Cause: "the prediction is out of the range of float64"}
			default:
				residuals.add(bin{r, r, 1})
				if weight != 1 {
					m.Weights, m.WeightsUnit = d.Weights, d.WeightsUnit
				}
				if t.Rows, squares = t.Rows+1, squares+r*r; math.Abs(r) <= pluginHalfWidth {
					covered++
				}
			}
		}
		return nil
	})
	t.Error, t.Coverage, m.Holdout = Finite(squares/float64(t.Rows)), Finite(covered/float64(t.Rows)), residuals.residuals()
	return t, err
}
