// Package design joins tables to the kernel: it turns variables into columns, reduces
// rows, and stores reduced data and fitted models.
package design

import (
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/internal/dense"
)

// Design says how the variables of a table become a regression. A text variable becomes
// one indicator column for each level, but for the first if there is an intercept. A numeric
// one with gaps becomes itself, with 0 in the gaps, and their indicator.
type Design struct {
	Response   string           `json:"response"`
	Weights    string           `json:"weights,omitempty"`
	Intercept  bool             `json:"intercept"`
	Predictors []table.Variable `json:"predictors"`
	// The units that the response and the weights carry, and the codes for a missing value.
	ResponseUnit string   `json:"response_unit,omitempty"`
	WeightsUnit  string   `json:"weights_unit,omitempty"`
	NA           []string `json:"na,omitempty"`

	// LeftOut says why each column that is no predictor was left out.
	LeftOut map[string]string `json:"-"`
}

// indicated returns the levels of v that have a column.
func (d Design) indicated(v table.Variable) []string {
	if v.Levels == nil && v.Gaps {
		return []string{table.Gap}
	}
	if d.Intercept && len(v.Levels) > 0 {
		return v.Levels[1:]
	}
	return v.Levels
}

// Columns returns the columns' names, and the columns of each predictor. An indicator is
// named variable=level.
func (d Design) Columns() (names []string, of [][]int) {
	names, of = make([]string, 0, d.Width()), make([][]int, 0, len(d.Predictors))
	places := dense.Sequence(d.Width())
	for _, v := range d.Predictors {
		first := len(names)
		if v.Levels == nil {
			names = append(names, v.Name)
		}
		for _, level := range d.indicated(v) {
			names = append(names, v.Name+"="+level)
		}
		of = append(of, places[first:len(names):len(names)])
	}
	return names, of
}

// Width returns the number of columns.
func (d Design) Width() (count int) {
	for _, v := range d.Predictors {
		if count += len(d.indicated(v)); v.Levels == nil {
			count++
		}
	}
	return count
}

// plain reports whether each predictor is one column, as it is read.
func (d Design) plain() bool {
	return !slices.ContainsFunc(d.Predictors, func(v table.Variable) bool { return v.Levels != nil || v.Gaps })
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
	if d.Width() > table.MaxColumns {
		return fmt.Errorf("with their indicators, the predictors make more than %d columns", table.MaxColumns)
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

// ResponseVariable returns the response, as it is read.
func (d Design) ResponseVariable() table.Variable {
	return table.Variable{Name: d.Response, Unit: d.ResponseUnit}
}

// variables lists what is read: the predictors, the response, and any weights.
func (d Design) variables() []table.Variable {
	all := append(slices.Clone(d.Predictors), d.ResponseVariable())
	if d.Weights != "" {
		all = append(all, table.Variable{Name: d.Weights, Unit: d.WeightsUnit})
	}
	return all
}

// expand appends the columns for a row that is kept, from the predictors' values.
func (d Design) expand(dst, values []float64) []float64 {
	for i, v := range d.Predictors {
		if v.Levels == nil {
			dst = appendNumber(dst, v, values[i])
			continue
		}
		count := len(d.indicated(v))
		dst = append(dst, make([]float64, count)...)
		if back := len(v.Levels) - int(values[i]); back <= count {
			dst[len(dst)-back] = 1
		}
	}
	return dst
}

// appendNumber appends the columns of a numeric variable.
func appendNumber(dst []float64, v table.Variable, x float64) []float64 {
	switch {
	case !v.Gaps:
		return append(dst, x)
	case math.IsNaN(x):
		return append(dst, 0, 1)
	}
	return append(dst, x, 0)
}
