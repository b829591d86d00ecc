package resample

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
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/kernel/infer"
)

// A Trial is how a model did on held-out rows. It has the fields of model.Trial.
type Trial struct {
	Rows, Unpredicted, NoResponse, Subjects int
	MSE, PluginCoverage                     *float64
}

// trial is a Trial under way.
type trial struct {
	report    Trial
	model     *design.Model
	halfWidth float64 // of the plug-in interval

	residuals        design.Binner
	squares, covered float64
	weighted         bool // whether a residual had a weight other than 1

	random    *rand.Rand
	bySubject map[int]*heldSubject // nil without subjects
}

// heldSubject sums up the rows of one subject that got a prediction.
type heldSubject struct {
	rows             int
	squares, covered float64
	drawn            float64 // the residual of one row, drawn at random
}

var errEnoughRows = errors.New("there are enough rows")

// checkHeldOut refuses held-out rows that lack a column, or are too few for the interval. It leaves any other fault in
// them to the trial, which does not lose the model.
func (s *Split) checkHeldOut(ctx context.Context, layout design.Design) error {
	o := s.options
	columns, err := s.heldOut.Source.Names(ctx)
	if err != nil {
		return err
	}
	index := names.NewIndex(columns)
	for _, name := range []string{layout.Response, o.Cluster} {
		if _, err := index.Find(name); err != nil && name != "" {
			return fmt.Errorf("in the held-out rows, %w", err)
		}
	}
	layout.Predictors = nil
	if _, hasWeights := index.Lookup(layout.Weights); !hasWeights {
		layout.Weights = ""
	}

	needed := coverage.HoldoutRows(o.Level, math.Log(o.Risk))
	units := map[int]bool{}
	err = s.heldOut.Read(ctx, layout.Variables(), true, func(b *ingest.Batch) error {
		for i := range b.Lines {
			switch {
			case !layout.Counts(b.Row(i)):
			case o.Cluster != "":
				units[b.Subjects[i]] = true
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
	text := fmt.Sprintf("level %v at a risk of %v needs %.0f held-out %ss, and there are %d", o.Level, o.Risk, needed, o.unitName(), len(units))
	remedies := notes.See("holdout", "level", "risk")
	if s.Training.Source != nil {
		remedies = append(remedies, notes.Remedy{Option: "cv", Effect: "cross-validates, which needs none to be set aside"})
	}
	return &notes.Error{Text: text, Remedies: remedies, Err: infer.ErrUnbounded}
}

// Try predicts the held-out rows, and gives the model their residuals. layout is the design of the training rows.
//
// The held-out rows' weights count even if the training weights were all 0 or 1; only then may their column be absent. A
// held-out weight other than 0 or 1 makes the model a weighted one.
func (s *Split) Try(ctx context.Context, layout design.Design, m *design.Model) (*Trial, error) {
	hasWeights, err := s.heldOut.Has(ctx, layout.Weights)
	if err != nil {
		return nil, err
	}
	if !hasWeights && m.Weights == "" {
		layout.Weights = ""
	}
	layout.Predictors = m.Variables()
	plugin, err := m.Estimate().Plugin(s.options.Level, infer.TwoSided)
	if err != nil {
		return nil, err
	}
	t := trial{model: m, halfWidth: plugin.HalfWidth}
	if s.heldOut.Subjects != nil {
		t.random = rand.New(rand.NewPCG(s.options.Seed, 0))
		t.bySubject = map[int]*heldSubject{}
	}
	if err := s.heldOut.Read(ctx, layout.Variables(), false, t.add); err != nil {
		return nil, err
	}
	report := t.finish()
	m.Holdout = t.residuals.Residuals(0)
	if t.weighted {
		m.Weights = layout.Weights
		m.BinaryWeights = ""
	}

	if note, seen := s.seenBefore(); seen {
		m.HoldoutSeen = true
		s.book.Add(note)
	}
	if report.Unpredicted > 0 {
		const text = "%s of %d got no prediction; the held-out interval is for rows that get one"
		s.book.Add(notes.Note{Kind: "unpredicted", Text: fmt.Sprintf(text, names.Count(report.Unpredicted, "held-out row"), report.Rows+report.Unpredicted)})
	}
	return &report, nil
}

// add takes rows with the model's terms, the response and any weight.
func (t *trial) add(b *ingest.Batch) error {
	terms := len(t.model.Terms)
	for i := range b.Lines {
		values := b.Row(i)
		weight := 1.0
		if len(values) > terms+1 {
			weight = values[terms+1]
		}
		fit, verdict := t.model.Predict(values)
		observed := t.model.Scale().ApplyRising(values[terms])
		residual := (observed - fit) * math.Sqrt(weight)
		switch {
		case weight < 0:
			return b.NegativeWeightError(i)
		case math.IsNaN(values[terms]) || weight == 0:
			t.report.NoResponse++
		case math.IsNaN(observed):
			response := t.model.Response
			return b.Fault(i, fmt.Sprintf("column %s: %v is outside the domain of %s", names.Quote(response), values[terms], t.model.Scale().Of(response)))
		case verdict != design.Predicted || math.IsNaN(weight):
			t.report.Unpredicted++
		case !design.Finite(residual):
			return b.Fault(i, design.OutOfRange)
		default:
			t.report.Rows++
			t.weighted = t.weighted || weight != 1
			t.count(b, i, residual)
		}
	}
	return nil
}

// count takes the residual of row i.
func (t *trial) count(b *ingest.Batch, i int, residual float64) {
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
	subject := cmp.Or(t.bySubject[b.Subjects[i]], new(heldSubject))
	t.bySubject[b.Subjects[i]] = subject
	subject.rows++
	subject.squares += residual * residual
	subject.covered += covered
	if t.random.IntN(subject.rows) == 0 { // each of the subject's rows so far is then as likely
		subject.drawn = residual
	}
}

// finish gives each subject the same weight, and returns the report.
func (t *trial) finish() Trial {
	for _, number := range slices.Sorted(maps.Keys(t.bySubject)) {
		subject := t.bySubject[number]
		t.residuals.Add(subject.drawn, 1)
		t.squares += subject.squares / float64(subject.rows)
		t.covered += subject.covered / float64(subject.rows)
	}
	t.report.Subjects = len(t.bySubject)
	units := float64(cmp.Or(t.report.Subjects, t.report.Rows))
	t.report.MSE = design.IfFinite(t.squares / units)
	t.report.PluginCoverage = design.IfFinite(t.covered / units)
	return t.report
}

// seenBefore reports whether the held-out rows are not independent of the fit, and gives a warning that says why.
func (s *Split) seenBefore() (notes.Note, bool) {
	if s.options.Screened && s.options.Holdout > 0 {
		const text = "the columns were screened on all the rows, the held-out ones too, so the held-out error is too low and its interval too narrow"
		return notes.Note{Kind: "screened", Text: text, Warning: true, Remedies: []notes.Remedy{{Option: "holdout_file", Effect: "takes rows that the screening did not see"}}}, true
	}
	held, trained := s.heldOut.Subjects, s.Training.Subjects
	if held == trained { // there are no subjects, or the split has kept each one whole
		return notes.Note{}, false
	}
	shared := 0
	for name := range held.Numbers {
		if _, found := trained.Numbers[name]; found {
			shared++
		}
	}
	text := fmt.Sprintf("the training rows share %s with the held-out rows, so the held-out interval is too narrow for new subjects", names.Count(shared, "subject"))
	return notes.Note{Kind: "shared_subjects", Text: text, Columns: []string{held.Column}, Warning: true}, shared > 0
}
