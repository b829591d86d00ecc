package calibrate

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/kernel"
)

// A Training is what the notes on a new model need to know of the job that made it.
type Training struct {
	Criterion kernel.Criterion
	HasRows   bool // false for data that was reduced before
	Screened  bool // whether the columns were picked after a look at all the rows
	Folds     int  // a number of folds that the rows allow, or 0
}

// JobNotes says where the intervals of a new model may mislead, and what would help.
func (v Intervals) JobNotes(t Training) (said []notes.Note) {
	m, standing := v.model, v.Standing()
	switch {
	case v.Default == Plugin && standing.FallsShort():
		said = append(said, v.shortfall(t.Criterion))
	case standing.IsTooLarge() && t.Criterion != kernel.Certified:
		const text = "the model is too large for its rows, and a smaller one would likely predict better"
		said = append(said, notes.Note{Kind: "too_large", Text: text, Warning: true, Remedies: smallerModel})
	}
	if folds := v.Of(CrossValidated); folds.Folds == design.ByError {
		said = append(said, notes.Note{Kind: "assumptions", Text: fewSubjects(m, v.Request.Level)})
	} else if m.Folds != nil && folds.Err != nil {
		said = append(said, notes.Note{Kind: "interval", Text: folds.Err.Error(), Remedies: notes.See("level")})
	}
	if standing.NeedsMeasuring() && m.Folds == nil && m.Holdout == nil && !m.Exact {
		said = append(said, optimism(t))
	}
	return said
}

var smallerModel = []notes.Remedy{{Option: "criterion", Value: "certified", Effect: "selects a smaller model"}, {Option: "max_size", Effect: "sets a limit"}}

// shortfall warns that the plug-in interval may fall well short of its level. criterion is "" if it is not known.
func (v Intervals) shortfall(criterion kernel.Criterion) notes.Note {
	standing := v.Standing()
	const text = "after this search the plug-in %s interval is only guaranteed to cover %s, if rows are Gaussian"
	note := notes.Note{Kind: "falls_short", Text: fmt.Sprintf(text, Percent(standing.Level), percentDown(*standing.Coverage)), Warning: true}
	use := func(kind Kind, effect string) []notes.Remedy {
		return []notes.Remedy{{Verb: "predict", Option: "interval", Value: string(kind), Effect: effect}}
	}
	switch {
	case v.Of(HeldOut).Coverage != nil:
		note.Remedies = use(HeldOut, "keeps the level")
	case v.Of(CrossValidated).Err == nil:
		note.Remedies = use(CrossValidated, "is measured on folds")
	case standing.IsTooLarge() && criterion != kernel.Certified:
		note.Text += "; the model is too large for its rows"
		note.Remedies = smallerModel
	case standing.Certified == nil:
		note.Text += "; no interval can be certified either, so select with fewer candidates"
	default:
		note.Remedies = use(Certified, "keeps the level")
	}
	return note
}

// optimism warns that nothing has measured the error.
func optimism(t Training) notes.Note {
	note := notes.Note{Kind: "optimistic", Text: "the estimated error is likely too low, since it comes from the rows that made the model", Warning: true}
	switch {
	case !t.HasRows:
		note.Text += "; reduced data has no rows to measure it on"
	case t.Screened:
		note.Remedies = []notes.Remedy{{Option: "holdout_file", Effect: "measures it, on rows that the screening did not see"}}
	case t.Folds == 0:
		note.Text += "; there is too little data to measure it"
	default:
		note.Remedies = []notes.Remedy{{Option: "cv", Value: strconv.Itoa(t.Folds), Effect: "measures it"}}
	}
	return note
}

// PredictionNotes says which interval a prediction gives, unless that is plain, and what the interval does not promise.
// asked is the kind that was asked for, or "".
func (v Intervals) PredictionNotes(asked Kind) (said []notes.Note) {
	given, usual := v.Of(cmp.Or(asked, v.Default)), v.Of(Usual(v.model))
	switch {
	case asked != "":
	case given.Kind != usual.Kind:
		text := fmt.Sprintf("too few rows were measured for the model's %s interval at this level, so this is the plug-in interval", usual.Name)
		text += ", which may even be narrower than the " + usual.Name + " one at a lower level"
		said = append(said, notes.Note{Kind: "interval", Text: text, Warning: true, Remedies: notes.See("level")})
	case given.Kind != Plugin:
		text := fmt.Sprintf("this is the %s interval, which is the model's default", given.Name)
		plugin := notes.Remedy{Option: "interval", Value: string(Plugin), Effect: "gives the plug-in interval"}
		said = append(said, notes.Note{Kind: "interval", Text: text, Remedies: []notes.Remedy{plugin}})
	}
	switch {
	case given.Kind != CrossValidated && given.Coverage == nil:
		said = append(said, notes.Note{Kind: "no_guarantee", Text: given.RestsOn})
	case given.Kind == Plugin && v.Standing().FallsShort():
		said = append(said, v.shortfall(""))
	case given.Folds == design.ByLargest:
		said = append(said, notes.Note{Kind: "assumptions", Text: "with so few rows, the cross-validated interval aims at its level only on average over training samples"})
	case given.Kind == Certified || given.Folds == design.ByError:
		said = append(said, notes.Note{Kind: "assumptions", Text: given.RestsOn})
	}
	return said
}

// FitNotes warns of what is odd in the fit itself. If the fit is exact, it names the given predictors as the cause.
func FitNotes(m *design.Model, predictors []string) (said []notes.Note) {
	if m.Exact && len(predictors) > 0 {
		text := fmt.Sprintf("%q is an exact function of %s, so the intervals have no width", m.Response, names.Columns(predictors))
		exclude := notes.Remedy{Option: "exclude", Effect: "leaves out a column that is derived from it"}
		said = append(said, notes.Note{Kind: "exact_fit", Text: text, Columns: predictors, Warning: true, Remedies: []notes.Remedy{exclude}})
	} else if m.Exact {
		said = append(said, notes.Note{Kind: "constant", Text: fmt.Sprintf("%q is constant, so the intervals have no width", m.Response), Warning: true})
	}
	if aliased := m.Aliased(); aliased != nil {
		const text = "the model is aliased in %s: in training they were constant or collinear, so a new row that breaks that pattern gets no prediction"
		said = append(said, notes.Note{Kind: "aliased", Text: fmt.Sprintf(text, names.Columns(aliased)), Columns: aliased, Warning: true})
	}
	var counters []string
	for _, t := range m.Terms {
		if t.Counter {
			counters = append(counters, t.Name)
		}
	}
	if counters != nil {
		text := fmt.Sprintf("the model has %s, which looks like a row number", names.Columns(counters))
		said = append(said, notes.Note{Kind: "row_number", Text: text, Columns: counters, Warning: true, Remedies: notes.See("exclude")})
	}
	return said
}

// SelectionNotes points to an average, if no column was selected out of several models, or most folds did without a column
// that was. chosen has the share of the folds that chose each selected column, and is nil without folds.
func SelectionNotes(selected []string, logModels float64, chosen map[string]float64) []notes.Note {
	why := ""
	if len(selected) == 0 && logModels > 0 {
		why = "no column stands out"
	}
	for _, share := range chosen {
		if share < 0.5 {
			why = "the folds disagree on the columns"
		}
	}
	if why == "" {
		return nil
	}
	return []notes.Note{{Kind: "average", Text: why + ", so an average of models may predict better", Remedies: []notes.Remedy{{Verb: "average"}}}}
}
