package model

import (
	"context"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/fit"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// Select picks the best model of a family, and fits it.
//
// The default criterion is [search.Family.DefaultCriterion]. If the candidates have products or powers it is BIC, or EBIC
// if the candidates are over half as many as the rows.
//
// If only the held-out rows or the folds fail, it returns the model with the error.
func Select(ctx context.Context, source Source, o Options) (*Model, error) {
	if o.hasPrior() || o.Criterion == kernel.GPrior {
		return nil, publicError(notes.BadOption("gprior weighs the models of an average, and selects none", "criterion"))
	}
	if err := notes.CheckChoice("criterion", "the criterion", o.Criterion, kernel.Criteria()...); err != nil {
		return nil, publicError(err)
	}
	return runJob(ctx, selecting, source, o, func(j *job) (*Model, error) {
		p, err := j.fitter.Input.Selection(ctx)
		if err != nil {
			return nil, err
		}
		f, err := j.fitter.Select(ctx, p)
		if err != nil {
			return nil, err
		}
		return j.concludeSelection(ctx, p, f)
	})
}

// A Selection is how a model was selected. Its JSON is what the command's select prints.
type Selection struct {
	Selected Fitted `json:"selected"`
	// Models are the models that the search kept, and Listing says what they are.
	Models  []Entry        `json:"models"`
	Listing search.Listing `json:"listing"`
	// Optimal is set if an exact search finished, and Interrupted if the search was stopped. Proven is
	// set if the selected model is known to be the best, though the rest of Models may not be.
	Optimal     bool `json:"optimal"`
	Interrupted bool `json:"interrupted"`
	Proven      bool `json:"-"`
	// Bound is a value of the criterion that no candidate is below, or nil.
	Bound  *float64 `json:"bound"`
	Search string   `json:"search"` // the search that found the model, as in [search.Result]
	Report
}

// Fitted is a model with its coefficients.
type Fitted struct {
	Entry
	Intercept    *float64           `json:"intercept"` // nil if the means are not known
	Coefficients map[string]float64 `json:"coefficients"`
	Formula      string             `json:"formula,omitempty"` // as from [Model.Formula], if the candidates came from a formula
}

func (j *job) concludeSelection(ctx context.Context, p plan.Plan, f fit.Fit) (*Model, error) {
	result := *f.Search
	s := &Selection{
		Selected:    Fitted{Entry: j.entry(result.Selected, p), Intercept: design.IfFinite(f.Coefficients.Intercept), Coefficients: map[string]float64{}},
		Models:      j.appendEntries(nil, result.Models, p),
		Listing:     result.Listing,
		Optimal:     result.Optimal,
		Interrupted: result.Interrupted,
		Proven:      fit.IsProven(result),
		Bound:       design.IfFinite(result.Bound),
		Search:      result.Method,
		Report:      j.newReport(p, p.Candidates.Columns),
	}
	for i, name := range s.Selected.Columns {
		s.Selected.Coefficients[name] = f.Coefficients.Coefficients[i]
	}
	if f.Model.Equation != nil {
		s.Selected.Formula = f.Model.Formula()
	}
	return j.conclude(ctx, f, &Model{selection: s}, &s.Report)
}
