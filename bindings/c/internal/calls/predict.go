package calls

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/postsel/postsel/bindings/c/internal/frame"
	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/model"
)

// PredictionWidth is the numbers of one row's prediction.
const PredictionWidth = 4

var sides = map[string]infer.Side{"": infer.TwoSided, "two": infer.TwoSided, "lower": infer.Lower, "upper": infer.Upper}

func (o options) interval() model.IntervalOptions {
	return model.IntervalOptions{Kind: o.Interval, Level: o.Level, Risk: o.Risk, Side: sides[o.Side]}
}

// Predict fills in the predictions of a frame's rows, and returns the notes.
func (c *Call) Predict(m *model.Model, f *frame.Frame, into []float64) ([]byte, error) {
	c.Announce = nil // these notes are about the finished predictions, and come with them
	c.useOnly("a prediction", slices.Concat(predictionOptions, []string{"level", "risk", "na", "date_order", "decimal", "workers"})...)
	o := model.PredictOptions{Interval: c.options.interval(), Above: c.options.Above, Strict: c.options.Strict, NA: c.options.NA}
	o.Notify = func(n model.Note) {
		if c.options.Verbose || !wording.IsRepeat(n, c.options.Interval) {
			c.note(n)
		}
	}
	_, err := m.PredictEach(c.ctx, c.rowsOf(f, "the data", "row", m.Dialect()), o, func(some []model.Prediction) error {
		for _, p := range some {
			into[0], into[1], into[2], into[3] = p.Fit, p.Lower, p.Upper, p.PAbove
			into = into[PredictionWidth:]
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return json.Marshal(map[string][]model.Note{"notes": c.worded(c.notes)})
}

// description is all that a model tells of itself, whether it is new or loaded.
type description struct {
	Response      string             `json:"response"`
	Target        string             `json:"target"`
	Weights       string             `json:"weights"`
	WeightsColumn string             `json:"weights_column"`
	Formula       string             `json:"formula"`
	Predictors    []string           `json:"predictors"`
	Intercept     *float64           `json:"intercept"` // 0 through the origin, and nil if the means are not known
	Coefficients  map[string]float64 `json:"coefficients"`
	Intervals     *model.Intervals   `json:"intervals,omitempty"`
	Notes         []model.Note       `json:"notes,omitempty"`
}

// Describe returns a model's description.
func (c *Call) Describe(fitted Handle) ([]byte, error) {
	m, err := Get[*model.Model](fitted)
	if err != nil {
		return nil, err
	}
	o := c.options.interval()
	d := description{Response: m.Response(), Target: m.Target(), Weights: m.Weights(), WeightsColumn: m.WeightsColumn(), Formula: m.Formula(), Coefficients: m.Coefficients()}
	c.useOnly("describing a model", "level", "risk", "side")
	d.Notes = c.worded(c.notes)
	d.Predictors = append([]string{}, m.Predictors()...)
	if intercept, _ := m.Intercept(); !math.IsNaN(intercept) {
		d.Intercept = &intercept
	}
	if o.Level != 0 { // they take a millisecond
		intervals, err := m.Intervals(o.Level, o.Risk, o.Side)
		if err != nil {
			return nil, err
		}
		d.Intervals = &intervals
	}
	return json.Marshal(d)
}
