package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postsel/postsel/internal/coverage"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/infer"
)

// A Trial is how a model did on held-out rows.
type Trial struct {
	Rows        int `json:"rows"`        // that got a prediction
	Unpredicted int `json:"unpredicted"` // that did not
	NoResponse  int `json:"no_response"` // that have no response, or a weight of 0
	// Subjects counts those of the first, if there are such. They weigh alike, and the interval takes one row of each.
	Subjects int `json:"subjects,omitempty"`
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

	random    *rand.Rand
	bySubject map[int]*heldSubject // nil without subjects
}

// heldSubject is the rows of one subject that got a prediction.
type heldSubject struct {
	rows             int
	squares, covered float64
	drawn            float64 // the residual of one of them, drawn at random
}

var errEnoughRows = errors.New("there are enough rows")

// checkHeldOut refuses, before any search, to hold out too few rows for the interval. It leaves a fault in those rows
// to the trial, which does not lose the model.
func (j *job) checkHeldOut(ctx context.Context) error {
	if j.heldOut == nil {
		return nil
	}
	layout, o := j.data.reduction.Design, j.options
	layout.Predictors = nil
	if hasWeights, _ := j.heldOut.has(ctx, layout.Weights); !hasWeights { // the trial reports an error
		layout.Weights = ""
	}
	needed, units := coverage.HoldoutRows(o.Level, math.Log(o.Risk)), map[int]bool{}
	err := j.heldOut.read(ctx, layout.Variables(), true, func(r *rows) error {
		for i := range r.Lines {
			switch {
			case !layout.Counts(r.row(i)):
			case j.heldOut.subjects != nil:
				units[r.subjects[i]] = true
			default:
				units[len(units)] = true
			}
		}
		if float64(len(units)) >= needed {
			return errEnoughRows
		}
		return nil
	})
	if sawAll := err == nil; !sawAll || float64(len(units)) >= needed {
		return ctx.Err()
	}
	unit, options := "row", []string{"holdout", "level", "risk"}
	if j.heldOut.subjects != nil {
		unit = "subject"
	}
	text := fmt.Sprintf("level %v at a risk of %v needs %.0f held-out %ss, and there are %d", o.Level, o.Risk, needed, unit, len(units))
	if j.training != nil {
		text += "; cross-validation needs none to be set aside"
		options = append(options, "cv")
	}
	return &Error{Text: text, Options: options, Err: infer.ErrUnbounded}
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
	plugin, err := m.Interval(IntervalOptions{Kind: Plugin, Level: j.options.Level})
	if err != nil {
		return nil, err
	}
	t := trial{model: m.stored, halfWidth: plugin.HalfWidth}
	if j.heldOut.subjects != nil {
		t.random = rand.New(rand.NewPCG(j.options.seed(), 0))
		t.bySubject = map[int]*heldSubject{}
	}
	if err := j.heldOut.read(ctx, layout.Variables(), false, t.add); err != nil {
		return nil, err
	}
	for _, number := range slices.Sorted(maps.Keys(t.bySubject)) {
		s := t.bySubject[number]
		t.residuals.Add(s.drawn, 1)
		t.squares += s.squares / float64(s.rows)
		t.covered += s.covered / float64(s.rows)
	}
	t.Subjects = len(t.bySubject)
	j.noteSharedSubjects()

	m.stored.Holdout = t.residuals.Residuals(0)
	if t.weighted {
		m.stored.Weights = layout.Weights
		m.stored.BinaryWeights = ""
	}
	t.MSE = ifFinite(t.squares / float64(cmp.Or(t.Subjects, t.Rows)))
	t.PluginCoverage = ifFinite(t.covered / float64(cmp.Or(t.Subjects, t.Rows)))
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
		observed := t.model.Scale().ApplyRising(values[terms])
		residual := (observed - fit) * math.Sqrt(weight)
		switch {
		case weight < 0:
			return r.negativeWeight(i)
		case math.IsNaN(values[terms]) || weight == 0:
			t.NoResponse++
		case math.IsNaN(observed):
			return r.fault(i, fmt.Sprintf("column %s: %v is outside the domain of %s", names.Quote(t.model.Response), values[terms], t.model.Scale().Of(t.model.Response)))
		case verdict != design.Predicted || math.IsNaN(weight):
			t.Unpredicted++
		case !finite(residual):
			return r.fault(i, outOfRange)
		default:
			t.Rows++
			t.weighted = t.weighted || weight != 1
			t.count(r, i, residual)
		}
	}
	return nil
}

// count takes the residual of row i.
func (t *trial) count(r *rows, i int, residual float64) {
	covered := 0.0
	if math.Abs(residual) <= t.halfWidth {
		covered = 1
	}
	if t.bySubject == nil {
		t.residuals.Add(residual, 1)
		t.squares += residual * residual
		t.covered += covered
		return
	}
	s := cmp.Or(t.bySubject[r.subjects[i]], new(heldSubject))
	t.bySubject[r.subjects[i]] = s
	s.rows++
	s.squares += residual * residual
	s.covered += covered
	if t.random.IntN(s.rows) == 0 { // so that each of the rows so far is as likely
		s.drawn = residual
	}
}

// noteSharedSubjects warns if held-out rows from elsewhere have subjects of the training rows.
func (j *job) noteSharedSubjects() {
	held := j.heldOut.subjects
	if held == nil || held == j.training.subjects {
		return
	}
	shared := 0
	for name := range held.numbers {
		if _, found := j.training.subjects.numbers[name]; found {
			shared++
		}
	}
	if shared > 0 {
		text := fmt.Sprintf("the training rows share %s with the held-out rows, so the held-out interval is too narrow for new subjects", names.Count(shared, "subject"))
		j.notes.add(Note{Kind: NoteSharedSubjects, Text: text, Columns: []string{held.column}, Warning: true})
	}
}
