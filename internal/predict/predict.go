// Package predict gives the fit and the limits of new rows, from a stored model and one of its intervals.
package predict

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/kernel/infer"
)

// Options are the fields of model.PredictOptions, with the interval made.
type Options struct {
	Interval infer.Interval
	Above    *float64
	Strict   bool
	NA       []string
}

// A Result is the prediction of one row. It has the fields of model.Prediction.
type Result struct{ Fit, Lower, Upper, PAbove float64 }

// Rows passes the results for a source's rows to emit, in order and in a slice that it reuses.
func Rows(ctx context.Context, m *design.Model, source ingest.Source, o Options, book *notes.Book, emit func([]Result) error) error {
	if m.Scale() != nil {
		text := fmt.Sprintf("the fit and the limits are transformed back from %s, so the fit is a median of %s, and not a mean", m.Scale().Of(m.Response), m.Response)
		book.Add(notes.Note{Kind: "median", Text: text, Columns: []string{m.Response}})
	}
	rows := ingest.Rows{Source: source, NA: slices.Concat(m.NA, o.NA)}
	variables := m.Variables()
	if name := cmp.Or(m.Weights, m.BinaryWeights); name != "" {
		found, err := rows.Has(ctx, name)
		if err != nil {
			return err
		}
		if found {
			variables = append(variables, design.Variable{Name: name, Unit: m.WeightsUnit})
		} else if m.Weights != "" { // otherwise every fitted row had the weight 1 too
			text := fmt.Sprintf("the new rows come without the weights %q, so the intervals are for rows of weight 1", name)
			give := notes.Remedy{Option: "new_weights", Effect: "gives them"} // for a client whose weights are no column
			book.Add(notes.Note{Kind: "no_weights", Text: text, Columns: []string{name}, Remedies: []notes.Remedy{give}})
		}
	}
	p := predictor{model: m, options: o, odd: newOddRows(m)}
	err := rows.Read(ctx, variables, false, func(b *ingest.Batch) error {
		errRow := p.predictBatch(b)
		return cmp.Or(emit(p.results), errRow) // the rows before a bad one have their results
	})
	switch {
	case err != nil:
		return err
	case p.failed:
		return p.odd.faults()
	}
	p.odd.summarise(book)
	return nil
}

// predictor is a prediction under way.
type predictor struct {
	model   *design.Model
	options Options
	odd     oddRows

	results []Result // of the batch at hand
	blank   []int    // lines of empty cells that no row has followed yet
	failed  bool     // whether a strict prediction has met a row that it refuses; no more results are then given
}

// predictBatch sets the results, from rows with the model's terms and then any weight.
func (p *predictor) predictBatch(b *ingest.Batch) error {
	none := Result{math.NaN(), math.NaN(), math.NaN(), math.NaN()}
	p.results = p.results[:0]
	p.blank = append(p.blank, b.Blank...)
	for i, line := range b.Lines {
		for len(p.blank) > 0 && p.blank[0] < line {
			p.blank = p.blank[1:]
			p.odd.verdicts[design.Lacking]++
			p.give(none)
		}
		values := b.Row(i)
		weight := p.weightOf(values)
		fit, verdict := p.model.Predict(values)
		if math.IsNaN(weight) {
			verdict = design.Lacking
		}
		p.odd.observe(b, i, verdict, weight)
		if verdict != design.Predicted {
			p.failed = p.failed || p.options.Strict && verdict != design.Lacking
			p.give(none)
			continue
		}
		result, err := p.around(fit, weight)
		if err != nil {
			return b.Fault(i, err.Error())
		}
		p.give(result)
	}
	return nil
}

func (p *predictor) weightOf(values []float64) float64 {
	if len(values) == len(p.model.Terms) {
		return 1
	}
	weight := values[len(p.model.Terms)]
	if p.model.BinaryWeights != "" && (weight == 0 || math.IsNaN(weight)) {
		return 1 // a weight of 0, or a gap, only kept a row out of training
	}
	return weight
}

func (p *predictor) give(result Result) {
	if !p.failed {
		p.results = append(p.results, result)
	}
}

// around returns the prediction for a row with this fit and weight.
func (p *predictor) around(fit, weight float64) (result Result, err error) {
	if !design.Finite(fit) {
		return result, errors.New(design.OutOfRange)
	}
	if weight < 0 {
		return result, design.ErrNegativeWeight
	}
	interval := p.options.Interval
	root := math.Sqrt(weight)
	if interval.HalfWidth != 0 { // an exact fit stays exact at a weight of 0
		interval.HalfWidth /= root
	}
	scale := p.model.Scale()
	lower, upper := interval.Limits(fit)
	result = Result{Fit: scale.Invert(fit), Lower: scale.Invert(lower), Upper: scale.Invert(upper), PAbove: math.NaN()}
	if p.options.Above == nil {
		return result, nil
	}
	threshold := scale.ApplyRising(*p.options.Above)
	if belowAll := math.IsNaN(threshold); belowAll {
		result.PAbove = 1
		return result, nil
	}
	_, result.PAbove, err = p.model.Estimate().Test(0, (threshold-fit)*root)
	return result, err
}
