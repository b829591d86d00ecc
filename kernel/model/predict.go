package model

import (
	"cmp"
	"context"

	"github.com/postsel/postsel/internal/calibrate"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/internal/predict"
)

// PredictOptions configure a prediction. The zero value is the default.
type PredictOptions struct {
	Interval IntervalOptions
	// Above, if set, asks for the plug-in estimate of the chance that the response exceeds it.
	Above *float64
	// Strict makes an error of a new level, of a value outside a function's domain, and of a row that an aliased model
	// cannot estimate.
	Strict bool
	NA     []string   // more codes for a missing value, beside the codes of training
	Notify func(Note) // is told each note as it arises; it may be nil
}

// Check returns the error that a prediction would give for the options alone.
func (o PredictOptions) Check() error {
	if o.Above != nil && !design.Finite(*o.Above) {
		return publicError(notes.BadOption("the value to exceed must be a finite number", "above"))
	}
	_, err := o.Interval.request()
	return err
}

// A Prediction is the fit and the limits of one row. Its numbers are NaN if the row has a missing value, a new level or a value outside a
// function's domain, or breaks a relation that aliased columns kept in training. The open side of an interval is infinite.
//
// If the model fits a function of the response, the fit and both limits are transformed back. The fit is then a median.
type Prediction struct {
	Fit, Lower, Upper float64
	PAbove            float64 // NaN unless PredictOptions.Above was given
}

// Predict returns a prediction for each row, and what a person should know of them. Columns are matched by
// name, and read as in training. Each row's weight comes from the column that [Model.WeightsColumn] names, or
// else is 1.
func (m *Model) Predict(ctx context.Context, source Source, o PredictOptions) (predictions []Prediction, notes []Note, err error) {
	notes, err = m.PredictEach(ctx, source, o, func(some []Prediction) error {
		predictions = append(predictions, some...)
		return nil
	})
	if err != nil {
		return nil, notes, err
	}
	return predictions, notes, nil
}

// PredictEach is Predict for more rows than memory holds. It passes the predictions to emit, in order and
// in a slice that it reuses.
func (m *Model) PredictEach(ctx context.Context, source Source, o PredictOptions, emit func([]Prediction) error) ([]Note, error) {
	switch {
	case source == nil:
		return nil, errNoSource
	case m.stored.Centred:
		return nil, ErrNoMeans
	}
	interval, err := m.Interval(o.Interval)
	if err := cmp.Or(o.Check(), err); err != nil {
		return nil, err
	}
	all, err := m.calibrated(o.Interval)
	if err != nil {
		return nil, err
	}
	book := newBook(o.Notify)
	book.Add(all.PredictionNotes(calibrate.Kind(o.Interval.Kind))...)
	book.Add(m.fitNotes()...)
	options := predict.Options{Interval: interval, Above: o.Above, Strict: o.Strict, NA: o.NA}
	var predictions []Prediction
	err = predict.Rows(ctx, &m.stored, adapt(source), options, book, func(results []predict.Result) error {
		predictions = predictions[:0]
		for _, result := range results {
			predictions = append(predictions, Prediction(result))
		}
		return emit(predictions)
	})
	return publicNotes(book.Notes), publicError(err)
}
