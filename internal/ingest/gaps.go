package ingest

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
)

// costlyGaps is the share of the rows from which dropping them deserves a second thought.
const costlyGaps = 0.1

var keepGaps = []notes.Remedy{{Option: "missing", Value: "keep", Effect: "keeps those rows"}}

// droppedNote counts the rows that were dropped. It reports false if there is nothing to say.
func droppedNote(r *design.Reduction) (notes.Note, bool) {
	if r.Dropped == 0 || r.Rows == 0 {
		return notes.Note{}, false
	}
	text, column := r.DroppedNote()
	return notes.Note{Kind: "dropped", Text: text, Columns: []string{column}}, true
}

// NoteDropped counts the rows that were dropped from data which was reduced before.
func (d *Data) NoteDropped(book *notes.Book) {
	if note, some := droppedNote(d.Reduction); some {
		book.Add(note)
	}
}

// noteCostOfGaps counts the rows that have just been dropped. If keeping them would spare much, it says what they cost.
func noteCostOfGaps(r *design.Reduction, lostLevels []string, book *notes.Book) {
	note, some := droppedNote(r)
	if !some {
		return
	}
	// A row without its response or its weight is lost in any case.
	share := float64(r.Dropped-slices.Max(r.Missing[len(r.Predictors):])) / float64(r.Rows+r.Dropped)
	cost := ""
	if !keepsGaps(r) && share > costlyGaps {
		cost += fmt.Sprintf("; gaps in predictors cost %.0f%% of the rows, even in columns that are never selected", 100*share)
	}
	if lostLevels != nil {
		cost += fmt.Sprintf("; they took every row of %s, such as %s, which then gets no prediction", names.Count(len(lostLevels), "level"), names.Quote(lostLevels[0]))
	}
	if cost != "" {
		note = notes.Note{Kind: "gaps_costly", Text: note.Text + cost, Columns: note.Columns, Remedies: keepGaps}
	}
	book.Add(note)
}

var errMissingLate = notes.Refuse("the data's missing values were settled when it was reduced, and must be given then", "missing", "na")

// checkMissing refuses a policy for gaps that the rows were not reduced by.
func checkMissing(r *design.Reduction, policy Missing) error {
	if policy == MissingKeep && lostRowsToGaps(r) || policy == MissingDrop && keepsGaps(r) {
		return errMissingLate
	}
	return nil
}

func keepsGaps(r *design.Reduction) bool {
	return slices.ContainsFunc(r.Predictors, func(v design.Variable) bool { return v.Gaps })
}

// lostRowsToGaps reports whether rows were dropped that MissingKeep would have kept, as far as the counts tell. Every
// policy drops a row that lacks its response or its weight, or that has a gap and a weight of 0. Where the counts leave it
// open, an indicator for gaps shows that rows with gaps were kept.
func lostRowsToGaps(r *design.Reduction) bool {
	predictors := len(r.Predictors)
	someGap := slices.ContainsFunc(r.Missing[:predictors], func(count int) bool { return count > 0 })
	return someGap && r.Dropped > slices.Max(r.Missing[predictors:]) && (r.Weights == "" || !keepsGaps(r))
}

// refuseNewGaps returns a watcher that fails at a row which would be dropped only because the design has no indicator
// for one of its gaps.
func refuseNewGaps(layout design.Design) Watcher {
	const cause = "column %s has a gap, which cannot be kept: the data that was reduced before has no indicator for gaps there; reduce all the rows together, or drop the rows with gaps"
	predictors := len(layout.Predictors)
	return func(_ context.Context, b *Batch) error {
		for i := 0; i < len(b.Lines) && !b.Complete; i++ {
			values := b.Row(i)
			if !hasResponse(values, predictors) {
				continue
			}
			for j, v := range layout.Predictors {
				if math.IsNaN(values[j]) && !v.Gaps {
					return b.Fault(i, fmt.Sprintf(cause, names.Quote(v.Name)))
				}
			}
		}
		return nil
	}
}

// hasResponse reports whether a row with so many predictors has a response, and a weight other than 0 if there are weights.
// No policy for gaps uses any other row.
func hasResponse(values []float64, predictors int) bool {
	weightless := len(values) > predictors+1 && values[predictors+1] == 0
	return !weightless && !slices.ContainsFunc(values[predictors:], math.IsNaN)
}
