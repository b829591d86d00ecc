package plan

import (
	"fmt"
	"maps"
	"slices"

	"github.com/postsel/postsel/internal/formula"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
)

// parents returns the terms that each term needs, or nil if no term needs any.
func (in Input) parents(averages bool) ([][]int, error) {
	layout, o := in.Shape.Terms.Design, in.Options
	switch {
	case o.NoHierarchy && averages:
		return nil, nil
	case o.NoHierarchy:
		return in.marginsAsParents()
	case layout.Formula != nil:
		return formula.Parents(layout.FormulaTerms()), nil
	case len(o.Parents) == 0:
		return nil, nil
	}
	index := names.NewIndex(layout.Names())
	parents := make([][]int, len(layout.Predictors))
	for _, child := range slices.Sorted(maps.Keys(o.Parents)) {
		places, err := in.Shape.Terms.FindIn(index, append([]string{child}, o.Parents[child]...))
		if err != nil {
			return nil, err
		}
		parents[places[0]] = places[1:]
	}
	return parents, nil
}

// marginsAsParents returns the terms that each term needs even without a hierarchy, or nil.
//
// The model y ~ a:f has a slope of a for each level of f. Beside the term a, the product is coded without the first level,
// and so relies on a, its margin. Only data that was reduced before is coded in that way for a job without a hierarchy.
// Requiring the margin loses no fit, since a:f and a + a:f are one model.
func (in Input) marginsAsParents() ([][]int, error) {
	layout := in.Shape.Terms.Design
	reliedOn := layout.ReliedOn()
	example := -1
	for term, margins := range reliedOn {
		if len(margins) == 0 || in.Shape.isExcluded(term) {
			continue
		}
		if err := in.Shape.checkMargins(term, margins); err != nil {
			return nil, err
		}
		example = term
	}
	if example < 0 {
		return nil, nil
	}
	const text = "in reduced data, %s enters only with %s, which it implies; models that differ only by an implied term count as one"
	terms := layout.TermNames()
	in.Book.Add(notes.Note{Kind: "margins", Text: fmt.Sprintf(text, terms[example], terms[reliedOn[example][0]])})
	return reliedOn, nil
}

// checkMargins refuses a term that relies on an excluded margin.
func (s Shape) checkMargins(term int, margins []int) error {
	at := slices.IndexFunc(margins, s.isExcluded)
	if at < 0 {
		return nil
	}
	const text = "as the data was reduced, %q needs the columns of %q; exclude both, or reduce with a formula that lacks %[2]q"
	terms := s.Terms.Design.TermNames()
	return notes.Refuse(fmt.Sprintf(text, terms[term], terms[margins[at]]), "exclude")
}

// hasProducts reports whether some candidate is a product or a power.
func (in Input) hasProducts(c Candidates) bool {
	for _, parents := range in.Options.Parents {
		if len(parents) > 0 {
			return true
		}
	}
	if in.Shape.Terms.Design.Formula == nil {
		return false
	}
	terms := in.Shape.Terms.Design.FormulaTerms()
	return slices.ContainsFunc(c.Terms, func(term int) bool { return len(terms[term]) > 1 || terms[term][0].IsPower() })
}
