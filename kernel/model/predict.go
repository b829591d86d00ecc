package model

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/postsel/postsel/internal/design"
)

// PredictOptions configure a prediction. The zero value is the default.
type PredictOptions struct {
	Interval IntervalOptions
	// Above, if set, asks for the plug-in estimate of the chance that the response exceeds it.
	Above *float64
	// Strict makes an error of a new level, of a value outside a function's domain, and of a row that an aliased model
	// cannot estimate.
	Strict bool
	NA     []string   // more codes for a missing value, beside those of training
	Notify func(Note) // is told each note as it arises; it may be nil
}

// Check returns the error that a prediction would give for the options alone.
func (o PredictOptions) Check() error {
	if o.Above != nil && !finite(*o.Above) {
		return optionError("the value to exceed must be a finite number", "above")
	}
	return checkLevel(cmp.Or(o.Interval.Level, usualLevel), cmp.Or(o.Interval.Risk, usualRisk))
}

// A Prediction is that of one row. Its numbers are NaN if the row has a missing value, a new level or a value outside a
// function's domain, or breaks a relation that aliased columns kept in training. The open side of an interval is infinite.
//
// If the model fits a function of the response, the fit and both limits are transformed back. The fit is then a median.
type Prediction struct {
	Fit, Lower, Upper float64
	PAbove            float64 // NaN unless it was asked for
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
	notes := &notebook{notify: o.Notify}
	if err := m.noteInterval(o.Interval, notes); err != nil {
		return nil, err
	}
	notes.add(m.oddities()...)
	if m.stored.Scale() != nil {
		text := fmt.Sprintf("the fit and the limits are transformed back from %s, so the fit is a median of %s, and not a mean", m.Target(), m.Response())
		notes.add(Note{Kind: NoteMedian, Text: text, Columns: []string{m.Response()}})
	}

	from := subset{source: source, na: slices.Concat(m.stored.NA, o.NA)}
	variables := m.stored.Variables()
	if name := m.WeightsColumn(); name != "" {
		found, err := from.has(ctx, name)
		if err != nil {
			return notes.notes, err
		}
		if found {
			variables = append(variables, design.Variable{Name: name, Unit: m.stored.WeightsUnit})
		} else if m.stored.Weights != "" { // otherwise every fitted row had the weight 1 too
			notes.add(Note{Kind: NoteNoWeights, Text: fmt.Sprintf("the data has no column %q, so the intervals are for rows of weight 1", name), Columns: []string{name}})
		}
	}
	p := newPredictor(m.stored, interval, o)
	err = from.read(ctx, variables, false, func(r *rows) error {
		errRow := p.predictBlock(r)
		return cmp.Or(emit(p.results), errRow) // the rows before a bad one have their results
	})
	if err == nil {
		err = p.summarise(notes)
	}
	return notes.notes, err
}

// noteInterval says which interval is given, if that is not plain, and what it does not promise.
func (m *Model) noteInterval(o IntervalOptions, notes *notebook) error {
	v, err := m.Intervals(o.Level, o.Risk, o.Side)
	if err != nil {
		return err
	}
	kind, usual := m.kindFor(o), m.DefaultInterval()
	words := map[IntervalKind]string{HeldOut: "held-out", CrossValidated: "cross-validated"}
	switch {
	case o.Kind != "":
	case kind != usual:
		text := fmt.Sprintf("too few rows were measured for the model's %s interval at this level, so this is the plug-in interval", words[usual])
		notes.add(Note{Kind: NoteInterval, Text: text, Warning: true})
	case kind != Plugin:
		notes.add(Note{Kind: NoteInterval, Text: fmt.Sprintf("this is the %s interval, which is the model's default", words[kind])})
	}
	switch {
	case kind == HeldOut:
	case kind == CrossValidated && v.OnAverage:
		notes.add(Note{Kind: NoteAssumptions, Text: "with so few rows, the cross-validated interval aims at its level only on average over training samples"})
	case kind == CrossValidated && v.FromError:
		notes.add(m.fewSubjectsNote(v.Level))
	case kind == CrossValidated:
	case kind == Certified:
		notes.add(Note{Kind: NoteAssumptions, Text: v.Assumptions()})
	case m.stored.Averaged:
		notes.add(Note{Kind: NoteNoGuarantee, Text: "this is an average of models, which the Gaussian guarantees do not cover"})
	case m.stored.Computed:
		notes.add(Note{Kind: NoteNoGuarantee, Text: "the candidates had products or functions of columns, which the Gaussian guarantees do not cover"})
	case m.stored.Clustered:
		notes.add(Note{Kind: NoteNoGuarantee, Text: "the rows came from subjects, which the plug-in interval takes no account of"})
	default:
		notes.add(v.notes()...)
	}
	return nil
}
