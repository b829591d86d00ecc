package model

import (
	"context"
	"fmt"
	"math"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
)

// A Trial is how a model did on held-out rows.
type Trial struct {
	Rows        int `json:"rows"`        // that got a prediction
	Unpredicted int `json:"unpredicted"` // that did not
	NoResponse  int `json:"no_response"` // that have no response, or a weight of 0
	// The mean squared error, and the share within the plug-in interval, for a weight of 1. They are nil
	// if no row got a prediction.
	MSE            *float64 `json:"mse"`
	PluginCoverage *float64 `json:"plugin_coverage"`
}

// trial is a Trial under way.
type trial struct {
	Trial
	model     design.Model
	halfWidth float64 // of the plug-in interval

	residuals        design.Binner
	squares, covered float64
	weighted         bool // whether a residual had a weight other than 1
}

// try predicts the held-out rows, and gives m their residuals.
//
// Their weights count even if those of the training rows were all 0 or 1; only then may they lack the
// column. A weight other than 0 or 1 among them makes the model a weighted one.
func (j *job) try(ctx context.Context, m *Model) (*Trial, error) {
	layout := j.data.reduction.Design
	hasWeights, err := j.heldOut.has(ctx, layout.Weights)
	if err != nil {
		return nil, err
	}
	if !hasWeights && m.stored.Weights == "" {
		layout.Weights = ""
	}
	layout.Predictors = m.stored.Variables()
	plugin, err := m.Interval(IntervalOptions{Level: j.options.Level})
	if err != nil {
		return nil, err
	}
	t := trial{model: m.stored, halfWidth: plugin.HalfWidth}
	if err := j.heldOut.read(ctx, layout.Variables(), false, t.add); err != nil {
		return nil, err
	}

	m.stored.Holdout = t.residuals.Residuals()
	if t.weighted {
		m.stored.Weights, m.stored.WeightsUnit = layout.Weights, layout.WeightsUnit
	}
	t.MSE = ifFinite(t.squares / float64(t.Rows))
	t.PluginCoverage = ifFinite(t.covered / float64(t.Rows))
	if t.Unpredicted > 0 {
		text := fmt.Sprintf("%s of %d got no prediction; the held-out interval is for rows that get one", names.Count(t.Unpredicted, "held-out row"), t.Rows+t.Unpredicted)
		j.notes.add(Note{Kind: NoteUnpredicted, Text: text})
	}
	return &t.Trial, nil
}

// add takes rows with the model's terms, the response and any weight.
func (t *trial) add(r *rows) error {
	r.encode()
	terms := len(t.model.Terms)
	for i := range r.Lines {
		values, weight := r.row(i), 1.0
		if len(values) > terms+1 {
			weight = values[terms+1]
		}
		fit, verdict := t.model.Predict(values)
		residual := (values[terms] - fit) * math.Sqrt(weight)
		switch {
		case weight < 0:
			return r.negativeWeight(i)
		case math.IsNaN(values[terms]) || weight == 0:
			t.NoResponse++
		case verdict != design.Predicted || math.IsNaN(weight):
			t.Unpredicted++
		case !finite(residual):
			return r.fault(i, outOfRange)
		default:
			t.Rows++
			t.residuals.Add(residual)
			t.squares += residual * residual
			t.weighted = t.weighted || weight != 1
			if math.Abs(residual) <= t.halfWidth {
				t.covered++
			}
		}
	}
	return nil
}
