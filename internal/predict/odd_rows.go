package predict

import (
	"errors"
	"fmt"
	"strings"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
)

// oddRows counts the rows that get no result, or a doubtful one.
type oddRows struct {
	model *design.Model
	lever *design.Lever

	verdicts    [design.Verdicts]int
	unseen      []error // by term: its first new level, or nil
	inestimable error   // the first row that cannot be estimated
	undefined   error   // the first row that is outside a function's domain
	reweighted  int     // the predicted rows whose weight is not 1

	farRows    int
	firstFar   string // what the source calls that row
	farTerms   []bool // whether a value of each term lay far outside the training rows
	farJointly bool   // whether a row lay far outside only by its leverage
}

func newOddRows(m *design.Model) oddRows {
	return oddRows{model: m, lever: design.NewLever(m), unseen: make([]error, len(m.Terms)), farTerms: make([]bool, len(m.Terms))}
}

// observe records what is odd about row i.
func (o *oddRows) observe(b *ingest.Batch, i int, verdict design.Verdict, weight float64) {
	o.verdicts[verdict]++
	values := b.Row(i)
	switch {
	case verdict == design.NewLevel:
		for j := range o.model.Terms {
			if o.model.Terms[j].IsText() && values[j] == design.Unseen && o.unseen[j] == nil {
				o.unseen[j] = b.UnseenError(i, j)
			}
		}
	case verdict == design.Inestimable && o.inestimable == nil:
		o.inestimable = b.Fault(i, "the model cannot estimate this row, because the row breaks a pattern that every training row kept in "+names.Columns(o.model.Aliased()))
	case verdict == design.Undefined && o.undefined == nil:
		o.undefined = b.Fault(i, o.model.DomainFault(values))
	case verdict == design.Predicted:
		if weight != 1 {
			o.reweighted++
		}
		if o.isFar(values) {
			o.farRows++
		}
		if o.farRows == 1 && o.firstFar == "" {
			o.firstFar = b.RowName(i)
		}
	}
}

// isFar reports whether a row lies far outside the training rows, and records in what way.
func (o *oddRows) isFar(values []float64) (far bool) {
	for j := range o.model.Terms {
		if o.model.Terms[j].Far(values[j]) {
			o.farTerms[j] = true
			far = true
		}
	}
	if !far && o.lever.Far(values) {
		o.farJointly = true
		far = true
	}
	return far
}

// faults returns the first row of each kind that a strict prediction refuses.
func (o *oddRows) faults() error {
	return errors.Join(errors.Join(o.unseen...), o.inestimable, o.undefined)
}

// summarise gives one note for each kind of odd row.
func (o *oddRows) summarise(book *notes.Book) {
	var withNewLevel, far []string
	for j, t := range o.model.Terms {
		if o.unseen[j] != nil {
			withNewLevel = append(withNewLevel, t.Name)
		}
		if o.farTerms[j] {
			far = append(far, t.Name)
		}
	}
	if count := o.verdicts[design.Lacking]; count > 0 {
		book.Add(notes.Note{Kind: "gaps", Text: names.Count(count, "row") + " with a missing value got empty results"})
	}
	refused := func(note notes.Note, verdict design.Verdict, first error) {
		if count := o.verdicts[verdict]; count > 0 {
			note.Text = fmt.Sprintf("%s %s got empty results\n%v", names.Count(count, "row"), note.Text, first)
			note.Remedies = []notes.Remedy{{Option: "strict", Effect: "makes that an error"}}
			book.Add(note)
		}
	}
	refused(notes.Note{Kind: "unseen", Text: "with an unseen level", Columns: withNewLevel}, design.NewLevel, errors.Join(o.unseen...))
	refused(notes.Note{Kind: "inestimable", Text: "that cannot be estimated", Columns: o.model.Aliased()}, design.Inestimable, o.inestimable)
	refused(notes.Note{Kind: "undefined", Text: "outside the domain of a function"}, design.Undefined, o.undefined)

	if column := o.model.BinaryWeights; column != "" && o.reweighted > 0 {
		const text = "every fitted row had the weight 1, so no guarantee covers %s of another weight; a half-width is divided by the square root of its row's weight"
		book.Add(notes.Note{Kind: "no_guarantee", Text: fmt.Sprintf(text, names.Count(o.reweighted, "new row")), Columns: []string{column}})
	}
	if o.farRows > 0 {
		var where []string
		if far != nil {
			where = append(where, "in "+names.Columns(far))
		}
		if o.farJointly {
			where = append(where, "by its leverage, in the model's columns together")
		}
		const text = "%s, the first on %s, %s far outside the training data %s: there the model extrapolates, and no interval holds"
		verb := "lie"
		if o.farRows == 1 {
			verb = "lies"
		}
		said := fmt.Sprintf(text, names.Count(o.farRows, "row"), o.firstFar, verb, strings.Join(where, ", or "))
		book.Add(notes.Note{Kind: "far", Text: said, Columns: far, Warning: true})
	}
}
