// Package design turns variables into the columns of a regression, and a fit back into terms. It is
// the data under package model, and has the stored forms of reduced data and of models.
//
// A variable is a column of a table: numbers, or text with a few levels. A column belongs to the
// regression: a number as it is, or the indicator of a level or of a gap. A gap is a missing value. A term is some columns
// that enter a model together: the columns of one variable, or of one product in a formula.
//
// Rows arrive as numbers, with one for each variable: the number itself, the place of a level among
// the variable's, Unseen, or NaN for a gap.
package design

import (
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/names"
)

// Variable is a column of a table, and how it is read.
type Variable struct {
	Name   string   `json:"name"`
	Levels []string `json:"levels,omitempty"` // for text, sorted, and then any Other and any Gap; nil for numbers
	Unit   string   `json:"unit,omitempty"`   // that its numbers carry
	Date   string   `json:"date,omitempty"`   // for dates, read as days: the order of their parts
	Gaps   bool     `json:"gaps,omitempty"`   // whether a row is kept if this value is missing
	Pools  bool     `json:"pools,omitempty"`  // whether all text that is not among the levels counts as Other
}

const (
	// Unseen is the value of text that is none of its variable's levels.
	Unseen = -1
	// MaxColumns is the most columns of a regression, with its indicators.
	MaxColumns = 1 << 20
)

// IsText reports whether the variable has levels.
func (v Variable) IsText() bool { return v.Levels != nil }

// Equal reports whether two variables are read alike.
func (v Variable) Equal(o Variable) bool {
	return v.Name == o.Name && slices.Equal(v.Levels, o.Levels) && v.Unit == o.Unit && v.Date == o.Date && v.Gaps == o.Gaps && v.Pools == o.Pools
}

// Design says how the variables of a table become a regression. A text variable becomes
// one indicator column for each level, but for the first if there is an intercept. A numeric
// one with gaps becomes itself, with 0 in the gaps, and their indicator.
type Design struct {
	Response   string     `json:"response"`
	Weights    string     `json:"weights,omitempty"`
	Intercept  bool       `json:"intercept"`
	Predictors []Variable `json:"predictors"`
	// The units that the response and the weights carry, and the codes for a missing value.
	ResponseUnit string   `json:"response_unit,omitempty"`
	WeightsUnit  string   `json:"weights_unit,omitempty"`
	NA           []string `json:"na,omitempty"`
	// The decimal mark and the code page of the table's text, where they are known.
	Decimal  string `json:"decimal,omitempty"`
	Encoding string `json:"encoding,omitempty"`

	Formula *Formula `json:"formula,omitempty"` // nil if each predictor is a term, as it is
	Rare    int      `json:"rare,omitempty"`    // the number of rows below which a level was pooled
}

// indicated returns the levels of v that have a column.
func (d Design) indicated(v Variable) []string {
	if !v.IsText() && v.Gaps {
		return []string{names.Gap}
	}
	if d.Intercept && len(v.Levels) > 0 {
		return v.Levels[1:]
	}
	return v.Levels
}

// Columns returns the columns' names, and the columns of each term. An indicator is named variable=level.
func (d Design) Columns() (names []string, of [][]int) {
	names = make([]string, 0, d.Width())
	if d.Formula != nil {
		for _, p := range d.Formula.Terms {
			names = append(names, p.columnNames(d.Predictors)...)
		}
		return names, d.ColumnsByTerm()
	}
	for _, v := range d.Predictors {
		if !v.IsText() {
			names = append(names, v.Name)
		}
		for _, level := range d.indicated(v) {
			names = append(names, v.Name+"="+level)
		}
	}
	return names, d.ColumnsByTerm()
}

// ColumnsByTerm returns the columns of each term.
func (d Design) ColumnsByTerm() [][]int {
	places, of := dense.Sequence(d.Width()), make([][]int, d.termCount())
	for term := range of {
		width := d.widthOf(term)
		of[term], places = places[:width:width], places[width:]
	}
	return of
}

func (d *Design) termCount() int {
	if d.Formula != nil {
		return len(d.Formula.Terms)
	}
	return len(d.Predictors)
}

func (d *Design) widthOf(term int) int {
	if d.Formula != nil {
		return d.Formula.Terms[term].width(d.Predictors)
	}
	v := d.Predictors[term]
	if v.IsText() {
		return len(d.indicated(v))
	}
	return 1 + len(d.indicated(v))
}

// Width returns the number of columns, or some number above MaxColumns.
func (d Design) Width() (count int) {
	for term := 0; term < d.termCount() && count <= MaxColumns; term++ {
		count += d.widthOf(term)
	}
	return count
}

// plain reports whether each predictor is one column, as it is read.
func (d Design) plain() bool {
	return d.Formula == nil && !slices.ContainsFunc(d.Predictors, func(v Variable) bool { return v.IsText() || v.Gaps })
}

// Computes reports whether some term is a product or a function of predictors.
func (d Design) Computes() bool {
	return d.Formula != nil && slices.ContainsFunc(d.Formula.Terms, Product.Computed)
}

// Names returns the predictors' names.
func (d Design) Names() []string {
	names := make([]string, len(d.Predictors))
	for i, v := range d.Predictors {
		names[i] = v.Name
	}
	return names
}

// check refuses a design with too many columns, or two of one name.
func (d Design) check() error {
	if !d.Formula.valid(d.Predictors) {
		return damaged("formula", "it has a term that no formula gives")
	}
	if d.Width() > MaxColumns {
		return fmt.Errorf("with their indicators, the predictors make more than %d columns", MaxColumns)
	}
	if d.plain() {
		return nil
	}
	names, _ := d.Columns()
	slices.Sort(names)
	for i := 1; i < len(names); i++ {
		if names[i] == names[i-1] {
			return fmt.Errorf("two columns would be named %q; rename one", names[i])
		}
	}
	return nil
}

// Variables lists what a row has: the predictors, the response, and any weights.
func (d Design) Variables() []Variable {
	all := make([]Variable, 0, d.variableCount())
	all = append(all, d.Predictors...)
	all = append(all, Variable{Name: d.Response, Unit: d.ResponseUnit})
	if d.Weights != "" {
		all = append(all, Variable{Name: d.Weights, Unit: d.WeightsUnit})
	}
	return all
}

// variableCount is the length of Variables, without the copy.
func (d Design) variableCount() int {
	if d.Weights != "" {
		return len(d.Predictors) + 2
	}
	return len(d.Predictors) + 1
}

// expand appends the columns for a row that is kept, from the predictors' values.
func (d Design) expand(dst, values []float64) []float64 {
	if d.Formula != nil {
		for _, p := range d.Formula.Terms {
			dst = p.appendColumns(dst, d.Predictors, values)
		}
		return dst
	}
	for i, v := range d.Predictors {
		if v.IsText() {
			baseline := len(v.Levels) - len(d.indicated(v))
			dst = appendIndicators(dst, len(v.Levels)-baseline, int(values[i])-baseline)
		} else {
			dst = appendNumber(dst, v, values[i])
		}
	}
	return dst
}

// appendIndicators appends so many, with a 1 at the given place unless that is negative.
func appendIndicators(dst []float64, count, place int) []float64 {
	dst = append(dst, make([]float64, count)...)
	if place >= 0 {
		dst[len(dst)-count+place] = 1
	}
	return dst
}

// appendNumber appends the columns of a numeric variable.
func appendNumber(dst []float64, v Variable, x float64) []float64 {
	switch {
	case !v.Gaps:
		return append(dst, x)
	case math.IsNaN(x):
		return append(dst, 0, 1)
	}
	return append(dst, x, 0)
}

// Counts reports whether a row, with a value for each of Variables, is in the regression: it has no gap that drops
// it, and a positive weight.
func (d Design) Counts(values []float64) bool {
	for j, v := range values {
		if math.IsNaN(v) && (j >= len(d.Predictors) || !d.Predictors[j].Gaps) {
			return false
		}
	}
	return d.Weights == "" || values[len(values)-1] > 0
}
