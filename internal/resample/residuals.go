package resample

import (
	"context"
	"errors"
	"math"

	"github.com/postsel/postsel/internal/design"
)

// Folds are the result of a cross-validation. model.CrossValidation describes the fields that it shares.
type Folds struct {
	Rows, Unpredicted, Subjects int
	MSE, StandardError          float64
	Observed, Predicted         []float64
	Residuals                   *design.Residuals
	Models                      []design.Model // by fold
}

// mostPlotted is about the most rows of Observed.
const mostPlotted = 2000

// A tally collects the residuals of cross-validation.
type tally struct {
	sample *sample
	result Folds
	binner design.Binner
	errors moments // of each unit's mean squared residual

	// With subjects, these have the sum and the number of each one's squared residuals.
	sums   []float64
	counts []int
}

// moments are the running mean and sum of squared deviations of some numbers, by Welford's method.
type moments struct{ count, mean, squares float64 }

func (m *moments) add(x float64) {
	m.count++
	step := x - m.mean
	m.mean += step / m.count
	m.squares += step * (x - m.mean)
}

// predict predicts each row by the model of its fold.
func (s *sample) predict(ctx context.Context, models []design.Model) (*Folds, error) {
	placeOf := map[string]int{}
	for place, v := range s.design.Predictors {
		placeOf[v.Name] = place
	}
	places := make([][]int, len(models)) // where each model's terms are among a row's values
	for fold, model := range models {
		for _, t := range model.Terms {
			places[fold] = append(places[fold], placeOf[t.Name])
		}
	}

	t := tally{sample: s, result: Folds{Models: models}, sums: make([]float64, len(s.unitRows)), counts: make([]int, len(s.unitRows))}
	folds := design.NewFolds(len(models), s.options.Seed)
	var terms []float64
	err := s.each(ctx, func(values []float64, unit int) error {
		fold := folds.Of(unit)
		terms = terms[:0]
		for _, place := range places[fold] {
			terms = append(terms, values[place])
		}
		fit, _ := models[fold].Predict(terms) // NaN for no prediction
		t.add(values[len(s.design.Predictors):], fit, unit)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return t.finish()
}

// add takes a row's response and any weight, and its fit.
func (t *tally) add(response []float64, fit float64, unit int) {
	r := &t.result
	if math.IsNaN(fit) {
		r.Unpredicted++
		return
	}
	observed := t.sample.design.Respond(response[0])
	if r.Rows%(1+t.sample.rows/mostPlotted) == 0 {
		r.Observed = append(r.Observed, observed)
		r.Predicted = append(r.Predicted, fit)
	}
	r.Rows++
	residual := observed - fit
	if len(response) > 1 {
		residual *= math.Sqrt(response[1])
	}
	if t.sample.unitOf == nil {
		t.binner.Add(residual, 1)
		t.errors.add(residual * residual)
		return
	}
	t.binner.Add(residual, 1/float64(t.sample.unitRows[unit]))
	t.sums[unit] += residual * residual
	t.counts[unit]++
}

func (t *tally) finish() (*Folds, error) {
	r := &t.result
	for unit, count := range t.counts {
		if count > 0 {
			t.errors.add(t.sums[unit] / float64(count))
			r.Subjects++
		}
	}
	units := t.errors.count
	r.MSE = t.errors.mean
	r.StandardError = math.Sqrt(t.errors.squares / (units - 1) / units)
	if units < 2 || !design.Finite(r.StandardError) {
		return nil, errors.New("too few rows got a prediction from the other folds, or their errors are out of the range of float64")
	}
	r.Residuals = t.binner.Residuals(r.Subjects)
	return r, nil
}

// SharesChosen returns, for each of some columns, the share of the folds whose model has the column's term.
func (f *Folds) SharesChosen(columns []string) map[string]float64 {
	counts := map[string]int{}
	for _, model := range f.Models {
		own, _, _ := model.Slots()
		for _, name := range own {
			counts[name]++
		}
	}
	shares := map[string]float64{}
	for _, name := range columns {
		shares[name] = float64(counts[name]) / float64(len(f.Models))
	}
	return shares
}
