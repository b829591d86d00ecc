package model

// The model y ~ a:f has a slope of a for each level of f. Beside the term a, the product is coded without the first level, and
// so relies on a, its margin. Such columns make the model of a:f only together with the margin's.

import (
	"fmt"
	"slices"

	"github.com/postsel/postsel/kernel"
)

// noteMargins says that a job without a hierarchy has kept the part of it that the data's coding needs.
const noteMargins NoteKind = "margins"

// marginsAsParents returns the terms that each term needs even without a hierarchy, or nil. Only data that was reduced before
// has any. No fit is lost by them, since a:f and a + a:f are one model.
func (j *job) marginsAsParents() ([][]int, error) {
	reliedOn, terms := j.data.reduction.ReliedOn(), j.data.reduction.TermNames()
	example := -1
	for term, margins := range reliedOn {
		if len(margins) == 0 || slices.Contains(j.excluded, term) {
			continue
		}
		if err := j.checkMargins(term, margins); err != nil {
			return nil, err
		}
		example = term
	}
	if example < 0 {
		return nil, nil
	}
	isNoted := slices.ContainsFunc(j.notes.notes, func(n Note) bool { return n.Kind == noteMargins })
	if !isNoted {
		const text = "in reduced data, %s enters only with %s, which it implies; models that differ only by such a term count as one"
		j.notes.add(Note{Kind: noteMargins, Text: fmt.Sprintf(text, terms[example], terms[reliedOn[example][0]])})
	}
	return reliedOn, nil
}

// checkMargins refuses a term that relies on an excluded margin.
func (j *job) checkMargins(term int, margins []int) error {
	for _, margin := range margins {
		if slices.Contains(j.excluded, margin) {
			terms := j.data.reduction.TermNames()
			const text = "as the data was reduced, %q needs the columns of %q; exclude both, or reduce with a formula that lacks %[2]q"
			return jobError(fmt.Sprintf(text, terms[term], terms[margin]), "exclude")
		}
	}
	return nil
}

// withColumns appends to a model those of some columns that it lacks.
func withColumns(model kernel.Model, columns []int) kernel.Model {
	for _, column := range columns {
		if !slices.Contains(model, column) {
			model = append(model, column)
		}
	}
	return model
}
