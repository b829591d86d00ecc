package ingest

import (
	"fmt"
	"slices"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/formula"
	"github.com/postsel/postsel/internal/names"
)

// Terms finds the terms and the predictors of a design by the names that options give. It has none of the data's values.
type Terms struct {
	Design  design.Design
	leftOut map[string]error // as in schema
}

// FindPredictors returns the places of the named predictors.
func (t Terms) FindPredictors(wanted ...string) ([]int, error) {
	if len(wanted) == 0 { // an index of wide data is costly
		return nil, nil
	}
	return t.FindIn(names.NewIndex(t.Design.Names()), wanted)
}

// Find returns the places of the named terms.
func (t Terms) Find(wanted ...string) ([]int, error) {
	if len(wanted) == 0 {
		return nil, nil
	}
	return t.FindIn(names.NewIndex(t.Design.TermNames()), wanted)
}

// FindExcluded returns the places of the named terms, and of every term that reads a named predictor.
func (t Terms) FindExcluded(excluded []string) (terms []int, err error) {
	if t.Design.Formula == nil {
		return t.Find(excluded...)
	}
	for _, name := range excluded {
		predictor, isPredictor := names.NewIndex(t.Design.Names()).Lookup(name)
		if !isPredictor {
			found, err := t.Find(name)
			if err != nil {
				return nil, err
			}
			terms = append(terms, found...)
		}
		for term := range t.Design.Formula.Terms {
			if isPredictor && slices.Contains(t.Design.PredictorsOf(term), predictor) {
				terms = append(terms, term)
			}
		}
	}
	return terms, nil
}

// FindIn returns the places of some names in an index of the predictors, or of the terms.
func (t Terms) FindIn(index *names.Index, wanted []string) (places []int, err error) {
	for _, name := range wanted {
		name = t.Spelling(index, name)
		if why := t.leftOut[name]; why != nil {
			return nil, why
		}
		at, err := index.Find(name)
		if err != nil {
			if _, taken := names.NewIndex([]string{t.Design.Response, t.Design.Weights}).Lookup(name); taken {
				err = fmt.Errorf("%q is the response or the weights, and cannot be a predictor", name)
			}
			return nil, err
		}
		places = append(places, at)
	}
	return places, nil
}

// Spelling returns the name by which an index knows a term. A user may leave out the backticks around a column of a formula,
// or give the factors of a product in another order.
func (t Terms) Spelling(index *names.Index, name string) string {
	if _, found := index.Lookup(name); found || t.Design.Formula == nil {
		return name
	}
	if j, found := names.NewIndex(t.Design.Names()).Lookup(name); found {
		return formula.Quoted(t.Design.Predictors[j].Name)
	}
	parsed, err := formula.Parse("~" + name)
	if err != nil {
		return name
	}
	given, _, err := parsed.Terms(nil)
	if err != nil || len(given) != 1 {
		return name
	}
	wanted := sortedFactors(given[0])
	for _, term := range t.Design.FormulaTerms() {
		if slices.Equal(sortedFactors(term), wanted) {
			return term.String()
		}
	}
	return name
}

func sortedFactors(term formula.Term) (factors []string) {
	for _, f := range term {
		factors = append(factors, names.Fold(f.String()))
	}
	slices.Sort(factors)
	return factors
}
