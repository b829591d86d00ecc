package model

import (
	"context"
	"errors"
	"math"

	"github.com/postsel/postsel/internal/design"
)

// A CrossValidation is how a job did when it was run again without each fold, and predicted that fold.
type CrossValidation struct {
	Folds       int `json:"folds"`
	Rows        int `json:"rows"`               // that got a prediction
	Unpredicted int `json:"unpredicted"`        // that did not, as for a level that only their fold has
	Subjects    int `json:"subjects,omitempty"` // among the first, if there are such; they weigh alike
	// MSE is the mean squared error, for a weight of 1. Its standard error takes the rows or the subjects as
	// independent, and so leaves out how the model itself varies.
	MSE           float64 `json:"mse"`
	StandardError float64 `json:"standard_error"`
	// Chosen is, for each selected column, the share of the folds that chose it too. It is nil for an average.
	Chosen map[string]float64 `json:"chosen,omitempty"`
	// Observed and Predicted are those of up to a few thousand rows, spread evenly.
	Observed, Predicted []float64 `json:"-"`
}

// mostPlotted is the most rows of Observed.
const mostPlotted = 2000

// foldModel is a fold's model, and where its terms are among a row's values.
type foldModel struct {
	design.Model
	places []int
}

// scorer collects the residuals of cross-validation.
type scorer struct {
	sample *sample
	report CrossValidation
	binner design.Binner

	// The squared residuals, by unit if there are subjects, and otherwise only their running moments.
	sums   []float64
	counts []int
	moments
}

// moments are the running mean and sum of squared deviations of some numbers, by Welford's method.
type moments struct{ count, mean, squares float64 }

func (m *moments) add(x float64) {
	m.count++
	step := x - m.mean
	m.mean += step / m.count
	m.squares += step * (x - m.mean)
}

// score predicts each row by the model of its fold, and gives m the residuals.
func (s *sample) score(ctx context.Context, models []design.Model, m *Model) (*CrossValidation, error) {
	placeOf := map[string]int{}
	for place, v := range s.design.Predictors {
		placeOf[v.Name] = place
	}
	byFold := make([]foldModel, len(models))
	for fold, model := range models {
		byFold[fold].Model = model
		for _, t := range model.Terms {
			byFold[fold].places = append(byFold[fold].places, placeOf[t.Name])
		}
	}

	c := scorer{sample: s, sums: make([]float64, len(s.unitRows)), counts: make([]int, len(s.unitRows))}
	folds := design.NewFolds(len(models), s.options.seed())
	var terms []float64
	err := s.each(ctx, func(values []float64, unit int) error {
		model := &byFold[folds.Of(unit)]
		terms = terms[:0]
		for _, place := range model.places {
			terms = append(terms, values[place])
		}
		fit, _ := model.Predict(terms) // which is NaN for no prediction
		c.add(values[len(s.design.Predictors):], fit, unit)
		return nil
	})
	if err != nil {
		return nil, err
	}
	for unit, count := range c.counts {
		if count > 0 {
			c.moments.add(c.sums[unit] / float64(count))
			c.report.Subjects++
		}
	}
	c.report.Folds = len(models)
	c.report.MSE = c.mean
	c.report.StandardError = math.Sqrt(c.squares / (c.count - 1) / c.count)
	if c.count < 2 || !finite(c.report.StandardError) {
		return nil, errors.New("too few rows got a prediction from the other folds, or their errors are out of the range of float64")
	}
	m.stored.Folds = c.binner.Residuals(c.report.Subjects)
	if m.selection != nil {
		c.report.Chosen = sharesChosen(m.selection.Selected.Columns, models)
	}
	return &c.report, nil
}

// add takes a row's response and any weight, and its fit.
func (c *scorer) add(response []float64, fit float64, unit int) {
	if math.IsNaN(fit) {
		c.report.Unpredicted++
		return
	}
	observed := c.sample.design.Respond(response[0])
	if c.report.Rows%(1+c.sample.rows/mostPlotted) == 0 {
		c.report.Observed = append(c.report.Observed, observed)
		c.report.Predicted = append(c.report.Predicted, fit)
	}
	c.report.Rows++
	residual := observed - fit
	if len(response) > 1 {
		residual *= math.Sqrt(response[1])
	}
	if c.sample.unitOf == nil {
		c.binner.Add(residual, 1)
		c.moments.add(residual * residual)
		return
	}
	c.binner.Add(residual, 1/float64(c.sample.unitRows[unit]))
	c.sums[unit] += residual * residual
	c.counts[unit]++
}

// sharesChosen returns, for each of some columns, the share of the models that have its term.
func sharesChosen(columns []string, models []design.Model) map[string]float64 {
	counts := map[string]int{}
	for _, model := range models {
		own, _, _ := model.Slots()
		for _, name := range own {
			counts[name]++
		}
	}
	shares := map[string]float64{}
	for _, name := range columns {
		shares[name] = float64(counts[name]) / float64(len(models))
	}
	return shares
}
