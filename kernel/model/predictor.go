package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/infer"
)

const outOfRange = "the prediction is out of the range of float64"

// predictor is a prediction under way. It counts the rows that get no result, or a doubtful one.
type predictor struct {
	model    design.Model
	interval infer.Interval
	options  PredictOptions
	lever    *design.Lever

	results []Prediction // of the block at hand
	blank   []int        // lines of empty cells that no row has followed yet

	verdicts    [design.Verdicts]int
	unseen      []error // by term: its first new level, or nil
	inestimable error   // the first row that cannot be estimated
	undefined   error   // the first that is outside a domain
	failed      bool    // whether one of those is an error, so that no more results are given
	far         []bool  // by term: whether a value lay far outside the training rows
	farJointly  bool    // whether a row did so only by its leverage
	farRows     int
	farLine     int // the first
	reweighted  int // the predicted rows whose weight is not 1
}

func newPredictor(m design.Model, interval infer.Interval, o PredictOptions) *predictor {
	return &predictor{model: m, interval: interval, options: o, lever: design.NewLever(&m), unseen: make([]error, len(m.Terms)), far: make([]bool, len(m.Terms))}
}

// predictBlock sets the results from rows with the model's terms, and then any weight.
func (p *predictor) predictBlock(r *rows) error {
	r.encode()
	none := Prediction{math.NaN(), math.NaN(), math.NaN(), math.NaN()}
	p.results = p.results[:0]
	p.blank = append(p.blank, r.Blank...)
	for i, line := range r.Lines {
		for len(p.blank) > 0 && p.blank[0] < line {
			p.blank = p.blank[1:]
			p.verdicts[design.Lacking]++
			p.give(none)
		}
		values, weight := r.row(i), 1.0
		if len(values) > len(p.model.Terms) {
			weight = values[len(p.model.Terms)]
		}
		if p.model.BinaryWeights != "" && (weight == 0 || math.IsNaN(weight)) {
			weight = 1 // such a weight only kept a row out of training
		}
		fit, verdict := p.model.Predict(values)
		if math.IsNaN(weight) {
			verdict = design.Lacking
		}
		p.observe(r, i, verdict)
		if verdict != design.Predicted {
			p.give(none)
			continue
		}
		result, err := p.around(fit, weight)
		if err != nil {
			return r.fault(i, err.Error())
		}
		if weight != 1 {
			p.reweighted++
		}
		p.give(result)
	}
	return nil
}

func (p *predictor) give(result Prediction) {
	if !p.failed {
		p.results = append(p.results, result)
	}
}

// around returns the prediction for a row with this fit and weight.
func (p *predictor) around(fit, weight float64) (result Prediction, err error) {
	if !finite(fit) {
		return result, errors.New(outOfRange)
	}
	if weight < 0 {
		return result, design.ErrNegativeWeight
	}
	interval, root := p.interval, math.Sqrt(weight)
	if interval.HalfWidth != 0 { // an exact fit stays exact at a weight of 0
		interval.HalfWidth /= root
	}
	scale := p.model.Scale()
	lower, upper := interval.Limits(fit)
	result = Prediction{Fit: scale.Invert(fit), Lower: scale.Invert(lower), Upper: scale.Invert(upper), PAbove: math.NaN()}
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

// observe records what is odd about row i.
func (p *predictor) observe(r *rows, i int, verdict design.Verdict) {
	p.verdicts[verdict]++
	far := false
	for j, value := range r.row(i)[:len(p.model.Terms)] {
		term := &p.model.Terms[j]
		if verdict == design.NewLevel && term.IsText() && value == design.Unseen && p.unseen[j] == nil {
			p.unseen[j] = r.unseenError(i, j)
		}
		if verdict == design.Predicted && term.Far(value) {
			p.far[j] = true
			far = true
		}
	}
	if !far && verdict == design.Predicted && p.lever.Far(r.row(i)) {
		far = true
		p.farJointly = true
	}
	if verdict == design.Inestimable && p.inestimable == nil {
		p.inestimable = r.fault(i, "the model cannot estimate this row, because its own rows were aliased in "+names.Columns(p.model.Aliased()))
	}
	if verdict == design.Undefined && p.undefined == nil {
		p.undefined = r.fault(i, p.model.DomainFault(r.row(i)))
	}
	if p.options.Strict && verdict != design.Predicted && verdict != design.Lacking {
		p.failed = true
	}
	if far {
		p.farRows++
		p.farLine = cmp.Or(p.farLine, r.Lines[i])
	}
}

// summarise notes the counts, or returns the error of a strict prediction.
func (p *predictor) summarise(notes *notebook) error {
	unseen := errors.Join(p.unseen...)
	if p.failed {
		return errors.Join(unseen, p.inestimable, p.undefined)
	}
	var withNewLevel, far []string
	for j, t := range p.model.Terms {
		if p.unseen[j] != nil {
			withNewLevel = append(withNewLevel, t.Name)
		}
		if p.far[j] {
			far = append(far, t.Name)
		}
	}
	if count := p.verdicts[design.Lacking]; count > 0 {
		notes.add(Note{Kind: NoteGaps, Text: names.Count(count, "row") + " with a missing value got empty results"})
	}
	if count := p.verdicts[design.NewLevel]; count > 0 {
		notes.add(Note{Kind: NoteUnseen, Text: fmt.Sprintf("%s with an unseen level got empty results\n%v", names.Count(count, "row"), unseen), Columns: withNewLevel})
	}
	if count := p.verdicts[design.Inestimable]; count > 0 {
		notes.add(Note{Kind: NoteInestimable, Text: fmt.Sprintf("%s that cannot be estimated got empty results\n%v", names.Count(count, "row"), p.inestimable), Columns: p.model.Aliased()})
	}
	if count := p.verdicts[design.Undefined]; count > 0 {
		notes.add(Note{Kind: NoteUndefined, Text: fmt.Sprintf("%s outside the domain of a function got empty results\n%v", names.Count(count, "row"), p.undefined)})
	}
	if column := p.model.BinaryWeights; column != "" && p.reweighted > 0 {
		text := fmt.Sprintf("every fitted row had the weight 1, so no guarantee covers %s of another weight; a half-width is divided by the square root of its row's weight", names.Count(p.reweighted, "new row"))
		notes.add(Note{Kind: NoteNoGuarantee, Text: text, Columns: []string{column}})
	}
	if p.farRows > 0 {
		var where []string
		if far != nil {
			where = append(where, "in "+names.Columns(far))
		}
		if p.farJointly {
			where = append(where, "by its leverage, in the model's columns together")
		}
		text := fmt.Sprintf("%s, the first on line %d, far outside the training data %s: there the model extrapolates, and no interval holds", names.Count(p.farRows, "row"), p.farLine, strings.Join(where, ", or "))
		notes.add(Note{Kind: NoteFar, Text: text, Columns: far, Warning: true})
	}
	return nil
}
