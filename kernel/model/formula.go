package model

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/formula"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// hasFormula reports whether the options ask for terms other than the columns themselves.
func (o Options) hasFormula() bool { return o.Formula != "" || o.Quadratic }

// parseFormula returns that of options which have one.
func (o Options) parseFormula() (*formula.Formula, error) {
	text := o.Formula
	if text == "" {
		text = "~ ."
	}
	f, err := formula.Parse(text)
	if err != nil {
		return nil, &Error{Text: err.Error(), Err: kernel.ErrOption}
	}
	if r := f.Response; r != nil && o.Response != "" && !strings.EqualFold(r.Column, o.Response) {
		return nil, optionError(fmt.Sprintf("the formula's response is %q, and not %q", r.Column, o.Response), "formula", "response")
	}
	return f, nil
}

// ResponseColumn returns the name of the column to predict: Response, or else the one that Formula names, or else "".
func (o Options) ResponseColumn() string {
	if o.Response != "" || o.Formula == "" {
		return o.Response
	}
	if f, err := o.parseFormula(); err == nil && f.Response != nil {
		return f.Response.Column
	}
	return ""
}

// A draft is a formula that is expanded over a source's columns, before their types are known.
type draft struct {
	parsed    *formula.Formula
	options   Options
	terms     []formula.Term
	intercept bool
	reads     map[string]bool // the columns that the terms have
}

// newDraft takes the columns of a source, and their roles.
func newDraft(columns, roles []string, o Options) (*draft, error) {
	parsed, err := o.parseFormula()
	if err != nil {
		return nil, err
	}
	var candidates []string
	for j, name := range columns {
		if _, isCandidate := candidateTypes[roles[j]]; isCandidate && name != "" {
			candidates = append(candidates, name)
		}
	}
	d := &draft{parsed: parsed, options: o, reads: map[string]bool{}}
	index, roleOf := names.NewIndex(columns), map[string]string{}
	err = parsed.Resolve(func(f *formula.Factor) error {
		j, err := index.Find(f.Column)
		if err == nil {
			f.Column = columns[j]
			roleOf[f.Column] = roles[j]
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	d.terms, d.intercept, err = parsed.Terms(candidates)
	if err != nil {
		return nil, err
	}
	for _, term := range d.terms {
		for _, f := range term {
			d.reads[f.Column] = true
		}
	}
	return d, parsed.Resolve(func(f *formula.Factor) error {
		if _, isCandidate := candidateTypes[roleOf[f.Column]]; !isCandidate && d.reads[f.Column] {
			return fmt.Errorf("%q is %s, and cannot be in a term", f.Column, roleOf[f.Column])
		}
		return nil
	})
}

// compile returns the formula of a plan as it now stands. A column that is left out takes with it the terms that a dot gave it.
func (d *draft) compile(p *plan) (*design.Formula, error) {
	variables := map[string]design.Variable{}
	for _, v := range p.Predictors {
		variables[v.Name] = v
	}
	err := d.parsed.Resolve(func(f *formula.Factor) error {
		if f.Function != nil && variables[f.Column].IsText() {
			return fmt.Errorf("%q is text, and a function needs numbers", f.Column)
		}
		return p.leftOut[f.Column]
	})
	if why := new(Error); errors.As(err, &why) {
		return nil, why
	} else if err != nil {
		return nil, err
	}
	terms := slices.DeleteFunc(slices.Clone(d.terms), func(t formula.Term) bool {
		return slices.ContainsFunc(t, func(f formula.Factor) bool { return p.leftOut[f.Column] != nil })
	})
	if d.options.Quadratic {
		terms, err = formula.Quadratic(terms, func(column string) (int, bool) { return p.distinct[column], variables[column].IsText() })
		if err != nil {
			return nil, jobError(err.Error(), "quadratic", "exclude")
		}
	}
	// A list is coded as a hierarchy is, since each of its models can be given the margins that it lacks.
	f := p.NewFormula(terms, d.options.Hierarchy != HierarchyNone || d.options.ReadModels != nil || d.options.averages)
	f.Text, f.Quadratic = d.options.Formula, d.options.Quadratic
	if d.parsed.Response != nil {
		f.Response = d.parsed.Response.Function
	}
	return f, nil
}

// sameFormula reports whether options that have a formula are those that data was reduced with.
func sameFormula(o Options, was *design.Formula) bool {
	bare := func(text string) string { return strings.Join(strings.Fields(text), "") }
	return was != nil && (o.Formula == "" || bare(o.Formula) == bare(was.Text)) && (was.Quadratic || !o.Quadratic)
}

// respelt returns the name that a term of the formula has, given that of its column, or its factors in another order.
func respelt(d design.Design, name string) string {
	if j, found := names.NewIndex(d.Names()).Lookup(name); found {
		return formula.Quoted(d.Predictors[j].Name)
	}
	parsed, err := formula.Parse("~" + name)
	if err != nil {
		return name
	}
	given, _, err := parsed.Terms(nil)
	if err != nil || len(given) != 1 {
		return name
	}
	factorsOf := func(t formula.Term) (factors []string) {
		for _, f := range t {
			factors = append(factors, names.Fold(f.String()))
		}
		return slices.Sorted(slices.Values(factors))
	}
	wanted := factorsOf(given[0])
	for _, term := range d.FormulaTerms() {
		if slices.Equal(factorsOf(term), wanted) {
			return term.String()
		}
	}
	return name
}

// parents returns the terms that each term needs, or nil if none needs any.
func (j *job) parents() ([][]int, error) {
	layout, o := j.data.reduction.Design, j.options
	switch {
	case o.Hierarchy == HierarchyNone && o.averages:
		return nil, nil
	case o.Hierarchy == HierarchyNone:
		return j.marginsAsParents()
	case layout.Formula == nil && len(o.Parents) == 0:
		return nil, nil
	case layout.Formula != nil:
		return formula.Parents(layout.FormulaTerms()), nil
	}
	index, parents := names.NewIndex(layout.Names()), make([][]int, len(layout.Predictors))
	for _, child := range slices.Sorted(maps.Keys(o.Parents)) {
		places, err := j.data.findIn(index, append([]string{child}, o.Parents[child]...))
		if err != nil {
			return nil, err
		}
		parents[places[0]] = places[1:]
	}
	return parents, nil
}

// hasProducts reports whether some candidate is a product or a power.
func (j *job) hasProducts(c candidates) bool {
	for _, parents := range j.options.Parents {
		if len(parents) > 0 {
			return true
		}
	}
	if j.data.reduction.Formula == nil {
		return false
	}
	terms := j.data.reduction.FormulaTerms()
	return slices.ContainsFunc(c.pool, func(term int) bool { return len(terms[term]) > 1 || terms[term][0].IsPower() })
}

// criterionForProducts returns the default for a family with products or powers, or else "". The case for Rho2 rests on
// Gaussian rows. Products have heavy tails, and it keeps too many of them, which then extrapolate.
func (j *job) criterionForProducts(c candidates) kernel.Criterion {
	if !j.hasProducts(c) {
		return ""
	}
	// BIC does not pay for the number of candidates, and among so many it would keep some that fit by chance.
	if rows, _ := j.problem.Dims(); 2*len(j.columnsOf(c.pool)) > rows {
		return kernel.EBIC
	}
	return kernel.BIC
}

// requirements returns the rules by which a term enters only with its parents.
func (j *job) requirements(parents [][]int) (rules []search.Rule) {
	for term, own := range parents {
		if columns := j.columnsByTerm[term]; len(own) > 0 && len(columns) > 0 {
			rules = append(rules, search.Requires(columns[0], j.columnsOf(own)...))
		}
	}
	return rules
}
