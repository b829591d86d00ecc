package model

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/calibrate"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/notes"
)

// A Model is a selected model or an average, with all that prediction needs. It is immutable, and safe
// for concurrent use.
type Model struct {
	stored    design.Model
	notes     []Note
	selection *Selection
	averaging *Averaging
}

// Selection returns how the model was selected. It is nil for an average, and after [Load].
func (m *Model) Selection() *Selection { return m.selection }

// Averaging returns how the model was averaged. It is nil for a selected model, and after [Load].
func (m *Model) Averaging() *Averaging { return m.averaging }

// Notes returns the notes of the job that made the model. After [Load], only the notes about the fit itself remain.
func (m *Model) Notes() []Note { return slices.Clone(m.notes) }

// Response returns the name of the column that the model predicts.
func (m *Model) Response() string { return m.stored.Response }

// Target returns what the model fits: the response's name, or a function of it such as log(y). Errors and the half-widths of
// intervals are on that scale, and predictions on the scale of the response.
func (m *Model) Target() string {
	if m.stored.Scale() == nil {
		return m.stored.Response
	}
	return m.stored.Scale().Of(m.stored.Response)
}

// Formula returns the model's own terms as a formula, for Options.Formula or for R.
func (m *Model) Formula() string { return m.stored.Formula() }

// Predictors returns the names of the columns that a prediction needs.
func (m *Model) Predictors() (predictors []string) {
	for _, t := range m.stored.Terms {
		predictors = append(predictors, t.Name)
	}
	return predictors
}

// Weights returns the name of the column of weights, or "" if every weight was 0 or 1.
func (m *Model) Weights() string { return m.stored.Weights }

// WeightsColumn returns the name of the column from which a prediction takes its rows' weights, or "" if the model was
// fitted without one. Unlike [Model.Weights], it does not depend on the values of the training weights.
func (m *Model) WeightsColumn() string { return cmp.Or(m.stored.Weights, m.stored.BinaryWeights) }

// Dialect returns how the text of the training rows was written.
func (m *Model) Dialect() Dialect {
	return Dialect{Decimal: m.stored.Decimal, Encoding: m.stored.Encoding}
}

// Intercept returns the intercept, and whether the model has one. It is NaN if the model comes from a
// covariance matrix without means.
func (m *Model) Intercept() (float64, bool) {
	switch {
	case m.stored.Centred:
		return math.NaN(), true
	case m.stored.Intercept == nil:
		return 0, false
	}
	return *m.stored.Intercept, true
}

// Coefficients returns the coefficients by column. An indicator is named column=level. A text column has a coefficient for
// each of its levels, with 0 for the baseline; in a formula the baseline is left out.
func (m *Model) Coefficients() map[string]float64 {
	all := map[string]float64{}
	columns, coefficients, _ := m.stored.Slots()
	for slot, name := range columns {
		all[name] = coefficients[slot]
	}
	return all
}

// Save writes the model as JSON, with a version and a checksum. Every later release reads it.
func (m *Model) Save(w io.Writer) error {
	if _, err := m.stored.Estimate().ErrorLaw(); err != nil {
		return errors.New("the Model is empty; make one with Select, Average or Load")
	}
	data, err := m.stored.Encode()
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}

// Load reads what [Model.Save] or the command wrote. The error for a bad file wraps [kernel.ErrDamaged]
// or [kernel.ErrNewer].
func Load(r io.Reader) (*Model, error) {
	data, err := io.ReadAll(io.LimitReader(r, design.MaxModelBytes))
	if err != nil {
		return nil, err
	}
	stored, err := design.DecodeModel(data)
	if err != nil {
		return nil, err
	}
	m := &Model{stored: stored}
	m.notes = publicNotes(m.fitNotes())
	return m, nil
}

// fitNotes returns the warnings about the fit itself.
func (m *Model) fitNotes() []notes.Note {
	predictors := m.Predictors()
	// An average has every column, though most have next to no part in an exact fit.
	if a := m.averaging; a != nil && m.stored.Exact && predictors != nil {
		last := slices.IndexFunc(a.Candidates, func(name string) bool { return a.Inclusion[name] < a.Inclusion[a.Candidates[0]]/2 })
		if last > 0 {
			predictors = a.Candidates[:last]
		}
	}
	return calibrate.FitNotes(&m.stored, predictors)
}
