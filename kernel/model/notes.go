package model

import "github.com/postsel/postsel/internal/notes"

// A Note is something that a person should know of a job or a prediction. Its text says what is so, and
// names no option. The ways out are its Remedies, which each client can put in its own terms.
type Note struct {
	Kind     NoteKind `json:"kind"`
	Text     string   `json:"text"`
	Columns  []string `json:"columns,omitempty"` // that it is about
	Warning  bool     `json:"warning"`           // whether the results may mislead
	Remedies []Remedy `json:"-"`
}

// A Remedy is a way out of a [Note] or an [Error]: an option, and what to give it.
type Remedy struct {
	// Verb is "predict" if the option belongs to a prediction, and "average" to suggest [Average]. Otherwise it is empty.
	Verb   string
	Option string // by its JSON name, which is the command's flag with underscores; empty if the verb says all
	Value  string // empty if the user must choose, or the option takes none
	Effect string // what the option does, as the rest of a sentence that starts with it; may be empty
}

func (n Note) String() string { return n.Text }

// NoteKind says what a Note is about. Later releases may add kinds.
type NoteKind string

// NoteIgnored is the kind of note that names, in its Remedies, the options for which a call has no use.
const NoteIgnored NoteKind = "ignored"

// The kinds of note about the data.
const (
	NoteLeftOut    NoteKind = "left_out"    // columns are empty, or the source gave a reason not to use them
	NoteLabels     NoteKind = "labels"      // text with too many levels was left out
	NoteDropped    NoteKind = "dropped"     // rows were dropped for their gaps
	NoteGapsCostly NoteKind = "gaps_costly" // over a tenth of the rows, or all the rows of a level, were dropped for their gaps
	NoteGapsKept   NoteKind = "gaps_kept"   // gaps got indicators, because dropping would lose most rows
	NoteGapsLost   NoteKind = "gaps_lost"   // most rows were dropped, because the source cannot be read again
	NoteSingular   NoteKind = "singular"    // a covariance matrix is singular, as far as its digits show
	NoteUnitless   NoteKind = "unitless"    // the matrix has correlations
	NoteNoMeans    NoteKind = "no_means"    // the matrix came without means
)

// The kinds of note about the search.
const (
	NoteCriterion    NoteKind = "criterion"     // Certified or EBIC took the place of the default criterion
	NoteNoRunnersUp  NoteKind = "no_runners_up" // the search went greedy, and so ignored NBest
	NoteStopped      NoteKind = "stopped"       // by Timeout or Stop
	NoteChanceFits   NoteKind = "chance_fits"   // an average of wide data does not pay for the candidates' number
	NoteInterpolates NoteKind = "interpolates"  // an average's criterion favours models that fit the noise
	NoteLongAverage  NoteKind = "long_average"  // an exact average will take minutes
	NoteImprecise    NoteKind = "imprecise"     // sampling spent its largest budget before it reached the precision
	NoteDisagree     NoteKind = "disagree"      // the sampler's chains found different columns
	NoteAverage      NoteKind = "average"       // no model stands out, so an average may predict better
	NoteFoldsStopped NoteKind = "folds_stopped" // by Timeout or Stop, so there is no cross-validation
	NoteScreened     NoteKind = "screened"      // neither folds nor rows that are held out of the same table can allow for Pool
	NoteMargins      NoteKind = "margins"       // without a hierarchy, a product of reduced data still needs the terms that it is coded against
)

// The kinds of note about a model.
const (
	NoteFallsShort     NoteKind = "falls_short"     // the plug-in interval may cover far less than its level
	NoteNoGuarantee    NoteKind = "no_guarantee"    // the plug-in interval has no guarantee, for this model or for a row of a new weight
	NoteTooLarge       NoteKind = "too_large"       // the model fits its rows far better than it predicts, though its interval is measured
	NoteOptimistic     NoteKind = "optimistic"      // nothing has measured the error, which is likely too low
	NoteSharedSubjects NoteKind = "shared_subjects" // some held-out subjects are also in training
	NoteAssumptions    NoteKind = "assumptions"     // what the certified or the cross-validated interval rests on
	NoteExactFit       NoteKind = "exact_fit"       // the response is a function of the columns
	NoteConstant       NoteKind = "constant"        // the response is constant
	NoteAliased        NoteKind = "aliased"         // some of the model's columns depend on others
	NoteRowNumber      NoteKind = "row_number"      // one of the model's columns looks like a row number
)

// The kinds of note about the rows that are predicted.
const (
	NoteUnpredicted NoteKind = "unpredicted" // some held-out or cross-validated rows got no prediction
	NoteInterval    NoteKind = "interval"    // which interval is the default, or why the measured one is not
	NoteNoWeights   NoteKind = "no_weights"  // the rows lack the model's column of weights
	NoteGaps        NoteKind = "gaps"        // rows with a missing value got no prediction
	NoteUnseen      NoteKind = "unseen"      // rows with a new level got no prediction
	NoteInestimable NoteKind = "inestimable" // rows that break a relation of aliased columns got no prediction
	NoteUndefined   NoteKind = "undefined"   // rows outside the domain of a function got no prediction
	NoteMedian      NoteKind = "median"      // the fit was transformed back, and so is no mean
	NoteFar         NoteKind = "far"         // rows lie far outside the training data
)

// newBook returns the book in which the stages write the notes of one call. Either function may be nil.
func newBook(notify func(Note)) *notes.Book {
	book := new(notes.Book)
	if notify != nil {
		book.Notify = func(n notes.Note) { notify(publicNote(n)) }
	}
	return book
}

func publicNote(n notes.Note) Note {
	return Note{Kind: NoteKind(n.Kind), Text: n.Text, Columns: n.Columns, Warning: n.Warning, Remedies: publicRemedies(n.Remedies)}
}

func publicNotes(list []notes.Note) (public []Note) {
	for _, n := range list {
		public = append(public, publicNote(n))
	}
	return public
}

func publicRemedies(list []notes.Remedy) (public []Remedy) {
	for _, remedy := range list {
		public = append(public, Remedy(remedy))
	}
	return public
}
