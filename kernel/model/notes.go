package model

import "slices"

// A Note is something that a person should know of a job or a prediction. Its text says what is so, and
// names no option: each client can add the remedy for its kind, in its own terms.
type Note struct {
	Kind    NoteKind `json:"kind"`
	Text    string   `json:"text"`
	Columns []string `json:"columns,omitempty"` // that it is about
	Warning bool     `json:"warning"`           // whether the results may mislead
}

func (n Note) String() string { return n.Text }

// NoteKind says what a Note is about. Later releases may add kinds.
type NoteKind string

// The kinds of note about the data.
const (
	NoteLeftOut    NoteKind = "left_out"    // columns are empty, or the source gave a reason not to use them
	NoteLabels     NoteKind = "labels"      // text with too many levels was left out
	NoteDropped    NoteKind = "dropped"     // rows were dropped for their gaps
	NoteGapsCostly NoteKind = "gaps_costly" // likewise, and they were over a tenth of the rows, or all of a level
	NoteGapsKept   NoteKind = "gaps_kept"   // gaps got indicators, because dropping would lose most rows
	NoteGapsLost   NoteKind = "gaps_lost"   // most rows were dropped, because the source cannot be read again
	NoteSingular   NoteKind = "singular"    // a covariance matrix is singular, as far as its digits show
	NoteUnitless   NoteKind = "unitless"    // it is a correlation matrix
	NoteNoMeans    NoteKind = "no_means"    // it came without means
)

// The kinds of note about the search.
const (
	NoteCriterion    NoteKind = "criterion"     // Certified or EBIC took the place of the default criterion
	NoteNoRunnersUp  NoteKind = "no_runners_up" // the search went greedy, and so ignored NBest
	NoteStopped      NoteKind = "stopped"       // by Timeout or Stop
	NoteChanceFits   NoteKind = "chance_fits"   // an average of wide data does not pay for the candidates' number
	NoteInterpolates NoteKind = "interpolates"  // its criterion favours models that fit the noise
	NoteLongAverage  NoteKind = "long_average"  // an exact average will take minutes
	NoteImprecise    NoteKind = "imprecise"     // sampling spent its largest budget before it reached the precision
	NoteDisagree     NoteKind = "disagree"      // its chains found different columns
	NoteAverage      NoteKind = "average"       // no model stands out, so an average may predict better
	NoteFoldsStopped NoteKind = "folds_stopped" // by Timeout or Stop, so there is no cross-validation
	NoteScreened     NoteKind = "screened"      // the folds cannot allow for Pool
)

// The kinds of note about a model.
const (
	NoteFallsShort     NoteKind = "falls_short"     // the plug-in interval may cover far less than its level
	NoteNoGuarantee    NoteKind = "no_guarantee"    // an average, or a model of subjects or of computed terms, has none for its plug-in interval; nor has a row of a new weight
	NoteTooLarge       NoteKind = "too_large"       // its interval is measured, but it fits its rows far better than it predicts
	NoteOptimistic     NoteKind = "optimistic"      // nothing has measured its error, which is likely too low
	NoteSharedSubjects NoteKind = "shared_subjects" // some held-out subjects are also in training
	NoteAssumptions    NoteKind = "assumptions"     // what the certified or the cross-validated interval rests on
	NoteExactFit       NoteKind = "exact_fit"       // the response is a function of the columns
	NoteConstant       NoteKind = "constant"        // the response is constant
	NoteAliased        NoteKind = "aliased"         // some of the model's columns depend on others
	NoteRowNumber      NoteKind = "row_number"      // one of them looks like a row number
)

// The kinds of note about the rows that are predicted.
const (
	NoteUnpredicted NoteKind = "unpredicted" // some held-out or cross-validated rows got no prediction
	NoteInterval    NoteKind = "interval"    // which interval is the default, where that is not the plug-in one
	NoteNoWeights   NoteKind = "no_weights"  // the rows lack the model's column of weights
	NoteGaps        NoteKind = "gaps"        // rows with a missing value got no prediction
	NoteUnseen      NoteKind = "unseen"      // rows with a new level got none
	NoteInestimable NoteKind = "inestimable" // rows that break a relation of aliased columns got none
	NoteUndefined   NoteKind = "undefined"   // rows outside the domain of a function got none
	NoteMedian      NoteKind = "median"      // the fit was transformed back, and so is no mean
	NoteFar         NoteKind = "far"         // rows lie far outside the training data
)

// notebook collects the notes of one call, and passes each on.
type notebook struct {
	notes  []Note
	notify func(Note) // or nil
}

func (b *notebook) add(notes ...Note) {
	for _, n := range notes {
		if slices.ContainsFunc(b.notes, func(old Note) bool { return old.Text == n.Text }) {
			continue // a pass may be made twice
		}
		b.notes = append(b.notes, n)
		if b.notify != nil {
			b.notify(n)
		}
	}
}
