package plan

import (
	"cmp"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/design"
)

// AskedFolds returns the number of folds that the options ask for, or 0.
func (o Options) AskedFolds() int {
	if o.Folds == nil {
		return 0
	}
	return *o.Folds
}

// LikelyFolds returns the number of folds that a job allows time for, before it knows whether any will run.
func (o Options) LikelyFolds() int { return cmp.Or(o.AskedFolds(), UsualFolds) }

// MayFold reports whether the job may come to cross-validate, and so must watch its rows as they are reduced.
func (o Options) MayFold() bool {
	// Held-out rows measure the error already. Columns that were screened on all rows would flatter every fold.
	return o.AskedFolds() > 0 || o.Folds == nil && o.Search == Auto && !o.HoldsOut && o.Pool == 0
}

// FoldRows is what the cost of folds depends on, beside the shape. A unit is a subject, or a row if there are no subjects.
type FoldRows struct {
	Units     int
	Variables int  // the values of a row as it is read
	AreKept   bool // whether the rows are in memory, and so need not be read again
	AreMerged bool // whether each fold is reduced once, and merged with the others
}

// Folds returns the number of folds to run, or 0. fold is the plan of one fold. needed says that the plug-in interval has no
// guarantee near its level.
func (in Input) Folds(fold Plan, r FoldRows, needed bool) int {
	o := in.Options
	if o.AskedFolds() > 0 || !o.MayFold() {
		return o.AskedFolds()
	}
	count := min(UsualFolds, r.Units)
	rows, columns := in.Shape.Rows, len(in.Shape.Columns)+1
	steps := dense.Work(rows, columns, 1) * (1 + float64(min(rows, columns))/25) // of reducing the rows
	if !r.AreMerged {
		steps *= float64(count)
	}
	if !r.AreKept {
		steps += 2 * readSteps * dense.Work(rows, r.Variables, 1)
	}
	allowed := float64(unaskedWork)
	if !fold.Candidates.Meets.Has(design.PlainColumns) || fold.Engine == Sample {
		allowed = unaskedWorkWithoutGuarantee
	}
	least := leastUnaskedFolds
	if o.HasSubjects {
		least = leastUnaskedSubjects
	}
	if !needed || count < least || float64(count)*fold.Work+stepWork*steps > allowed {
		return 0
	}
	return count
}

// FoldsToSuggest returns a number of folds that so many rows and units allow, or 0 if they are too few.
func FoldsToSuggest(rows, units int) int {
	if rows < leastUnaskedFolds || units < 2 {
		return 0
	}
	return min(UsualFolds, units)
}
