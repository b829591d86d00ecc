package design

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel/postsel/internal/formula"
	"github.com/postsel/postsel/internal/names"
)

// A Formula says how a design's terms and its response are computed from its variables.
type Formula struct {
	// Text and Quadratic are the options that gave it.
	Text      string           `json:"text,omitempty"`
	Quadratic bool             `json:"quadratic,omitempty"`
	Response  formula.Function `json:"response,omitempty"`
	Terms     []Product        `json:"terms"`
}

// A Product is a term of a formula. It has a column for each choice of one column from each factor, and the first
// factor's choice changes fastest. At most one of its columns is not 0 in any row.
type Product []Factor

// A Factor is a function of a variable.
type Factor struct {
	Variable int              `json:"variable"` // its place in the list that goes with the product
	Function formula.Function `json:"function,omitempty"`
	// Full gives text a column for its first level too, and a number with gaps their indicator.
	Full bool `json:"full,omitempty"`
}

// NewFormula returns the formula of some terms, whose columns are among the design's predictors.
//
// A factor does without its first level only where every model makes up for the level: by the intercept, or by the factor's
// margin if the models are hierarchical, so that a term never enters without its parents.
func (d Design) NewFormula(terms []formula.Term, hierarchical bool) *Formula {
	placeOf := map[string]int{}
	for place, v := range d.Predictors {
		placeOf[v.Name] = place
	}
	f := &Formula{Terms: make([]Product, len(terms))}
	for t, margins := range formula.Margins(terms) {
		for i, factor := range terms[t] {
			place := placeOf[factor.Column]
			v := d.Predictors[place]
			hasMargin := hierarchical && margins[i] != formula.NoMargin
			interceptIsMargin := d.Intercept && len(terms[t]) == 1
			full := !hasMargin && !interceptIsMargin
			if !v.IsText() {
				lowerPowerMarksGaps := hasMargin && factor.IsPower()
				full = v.Gaps && !lowerPowerMarksGaps
			}
			f.Terms[t] = append(f.Terms[t], Factor{Variable: place, Function: factor.Function, Full: full})
		}
	}
	return f
}

// ReliedOn returns, for each term, the margins that it relies on: the terms that make up for a first level, or for an indicator
// of gaps, for which the term has no column. Margins of margins are listed too. It returns nil if no term relies on any.
func (d Design) ReliedOn() (reliedOn [][]int) {
	lacksColumn := func(f Factor) bool {
		v := d.Predictors[f.Variable]
		return !f.Full && (v.IsText() || v.Gaps)
	}
	mayRely := func(p Product) bool { return p.Computed() && slices.ContainsFunc(p, lacksColumn) }
	if d.Formula == nil || !slices.ContainsFunc(d.Formula.Terms, mayRely) {
		return nil
	}
	margins := formula.Margins(d.FormulaTerms())
	reliedOn = make([][]int, len(margins))
	var gather func(term, through int)
	gather = func(term, through int) {
		for i, margin := range margins[through] {
			if margin != formula.NoMargin && lacksColumn(d.Formula.Terms[through][i]) && !slices.Contains(reliedOn[term], margin) {
				reliedOn[term] = append(reliedOn[term], margin)
				gather(term, margin)
			}
		}
	}
	for term := range reliedOn {
		gather(term, term)
	}
	return reliedOn
}

func (f *Formula) equal(other *Formula) bool {
	if f == nil || other == nil {
		return f == other
	}
	sameFactor := func(a, b Factor) bool {
		return a.Variable == b.Variable && a.Full == b.Full && slices.Equal(a.Function, b.Function)
	}
	sameProduct := func(a, b Product) bool { return slices.EqualFunc(a, b, sameFactor) }
	return slices.Equal(f.Response, other.Response) && slices.EqualFunc(f.Terms, other.Terms, sameProduct)
}

func (f *Formula) valid(variables []Variable) bool {
	return f == nil || f.Response.Valid() && f.Response.Rises() && !slices.ContainsFunc(f.Terms, func(p Product) bool { return !p.valid(variables) })
}

func (p Product) valid(variables []Variable) bool {
	return len(p) > 0 && len(p) <= formula.MostFactors && !slices.ContainsFunc(p, func(f Factor) bool {
		return f.Variable < 0 || f.Variable >= len(variables) || !f.Function.Valid()
	})
}

// width returns the factor's number of columns.
func (f *Factor) width(v *Variable) int {
	width := 1
	if v.IsText() {
		width = len(v.Levels) - 1
	}
	if f.Full {
		width++
	}
	return max(0, width)
}

// width returns the product's number of columns, or some number above MaxColumns.
func (p Product) width(variables []Variable) int {
	width := int64(1)
	for i := range p {
		width = min(width*int64(p[i].width(&variables[p[i].Variable])), MaxColumns+1)
	}
	return int(width)
}

// computed reports whether the product is more than one variable as it is.
// Computed reports whether the term is more than one predictor as it is.
func (p Product) Computed() bool { return len(p) > 1 || p[0].Function != nil }

// term returns the product as a formula has it.
func (p Product) term(variables []Variable) (t formula.Term) {
	for _, f := range p {
		t = append(t, formula.Factor{Column: variables[f.Variable].Name, Function: f.Function})
	}
	return t
}

// columnNames returns the names of the product's columns.
func (p Product) columnNames(variables []Variable) []string {
	all := []string{""}
	for _, f := range p {
		v := &variables[f.Variable]
		name := f.Function.Of(v.Name)
		own := []string{name, name + "=" + names.Gap}[:min(2, f.width(v))]
		if v.IsText() {
			own = nil
			for _, level := range v.Levels[len(v.Levels)-f.width(v):] {
				own = append(own, name+"="+level)
			}
		}
		var longer []string
		for _, last := range own {
			for _, first := range all {
				longer = append(longer, strings.TrimPrefix(first+":"+last, ":"))
			}
		}
		all = longer
	}
	return all
}

// locate returns the product's width, the one column that need not be 0 for a row's values or else −1, and its value. That
// is NaN outside a function's domain. The row has no new level, and no gap but those that are kept.
func (p Product) locate(variables []Variable, values []float64) (width, column int, value float64) {
	width, value = 1, 1
	hasColumn := true
	for i := range p {
		f := &p[i]
		v, x := &variables[f.Variable], values[f.Variable]
		own, place := f.width(v), 0
		switch {
		case v.IsText():
			place = int(x) - (len(v.Levels) - own)
		case math.IsNaN(x):
			place = 1
		case f.Function == nil:
			value *= x
		default:
			value *= f.Function.Apply(x)
		}
		hasColumn = hasColumn && place >= 0 && place < own
		column += place * width
		width *= own
	}
	if !hasColumn {
		column = -1
	}
	return width, column, value
}

// appendColumns appends the product's for a row.
func (p Product) appendColumns(dst []float64, variables []Variable, values []float64) []float64 {
	width, column, value := p.locate(variables, values)
	if width == 1 && column == 0 { // as is usual
		return append(dst, value)
	}
	dst = append(dst, make([]float64, width)...)
	if column >= 0 {
		dst[len(dst)-width+column] = value
	}
	return dst
}

// A Domain finds the values for which a design's functions are not defined.
type Domain struct {
	design  Design
	factors []Factor // the factors that have a function, each once
}

// Domain returns the domain of the design's functions, or nil if it has no function.
func (d Design) Domain() *Domain {
	if d.Formula == nil {
		return nil
	}
	domain, listed := &Domain{design: d}, map[string]bool{}
	for _, p := range d.Formula.Terms {
		for _, f := range p {
			if f.Function == nil {
				continue
			}
			if name := f.Function.Of(d.Predictors[f.Variable].Name); !listed[name] {
				listed[name] = true
				domain.factors = append(domain.factors, f)
			}
		}
	}
	return domain
}

// Fault returns what is wrong with a row, which has a value for each of Variables; or "" if nothing is, or if the row is not
// in the regression.
func (d *Domain) Fault(values []float64) string {
	if !d.design.Counts(values) {
		return ""
	}
	for _, f := range d.factors {
		if x := values[f.Variable]; !math.IsNaN(x) && math.IsNaN(f.Function.Apply(x)) {
			return undefinedFor(f.Function, d.design.Predictors[f.Variable].Name, x)
		}
	}
	if y := values[len(d.design.Predictors)]; math.IsNaN(d.design.Respond(y)) {
		return undefinedFor(d.design.Formula.Response, d.design.Response, y)
	}
	return ""
}

func undefinedFor(f formula.Function, column string, value float64) string {
	return fmt.Sprintf("column %s: %v is outside the domain of %s", names.Quote(column), value, f.Of(column))
}

// Respond returns what the regression fits, for a value of the response. It is NaN outside the domain.
func (d Design) Respond(y float64) float64 {
	if d.Formula == nil {
		return y
	}
	return d.Formula.Response.ApplyRising(y)
}

// FormulaTerms returns the terms of the design's formula.
func (d Design) FormulaTerms() []formula.Term {
	terms := make([]formula.Term, len(d.Formula.Terms))
	for t, p := range d.Formula.Terms {
		terms[t] = p.term(d.Predictors)
	}
	return terms
}

// TermNames returns the names of the terms. Without a formula each predictor is a term.
func (d Design) TermNames() []string {
	if d.Formula == nil {
		return d.Names()
	}
	list := make([]string, len(d.Formula.Terms))
	for t, term := range d.FormulaTerms() {
		list[t] = term.String()
	}
	return list
}

// PredictorsOf returns the places of the predictors that a term reads.
func (d Design) PredictorsOf(term int) (predictors []int) {
	if d.Formula == nil {
		return []int{term}
	}
	for _, f := range d.Formula.Terms[term] {
		predictors = append(predictors, f.Variable)
	}
	return predictors
}
