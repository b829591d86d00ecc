// Package design joins tables to the kernel: it turns variables into columns, reduces
// rows, and stores reduced data and fitted models.
package design

import (
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/cmd/internal/table"
)

// Design says how the variables of a table become a regression. A text variable becomes
// one indicator column for each level, but for the first if there is an intercept.
type Design struct {
	Response   string           `json:"response"`
	Weights    string           `json:"weights,omitempty"`
	Intercept  bool             `json:"intercept"`
	Predictors []table.Variable `json:"predictors"`
}

// indicated returns the levels of v that have a column.
func (d Design) indicated(v table.Variable) []string {
	if d.Intercept && len(v.Levels) > 0 {
		return v.Levels[1:]
	}
	return v.Levels
}

// Columns returns the columns' names, and the columns of each predictor. An indicator is
// named variable=level.
func (d Design) Columns() (names []string, of [][]int) {
	for _, v := range d.Predictors {
		first := len(names)
		if v.Levels == nil {
			names = append(names, v.Name)
		}
		for _, level := range d.indicated(v) {
			names = append(names, v.Name+"="+level)
		}
		columns := make([]int, len(names)-first)
		for i := range columns {
			columns[i] = first + i
		}
		of = append(of, columns)
	}
	return names, of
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
	count := 0
	for _, v := range d.Predictors {
		if count += max(1, len(d.indicated(v))); count > table.MaxColumns {
			return fmt.Errorf("with their indicators, the predictors make more than %d columns", table.MaxColumns)
		}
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

// variables lists what is read: the predictors, the response, and any weights.
func (d Design) variables() []table.Variable {
	all := append(slices.Clone(d.Predictors), table.Variable{Name: d.Response})
	if d.Weights != "" {
		all = append(all, table.Variable{Name: d.Weights})
	}
	return all
}

// expand appends the columns for a complete row of the predictors' values.
func (d Design) expand(dst, values []float64) []float64 {
	for i, v := range d.Predictors {
		if v.Levels == nil {
			dst = append(dst, values[i])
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

func incomplete(values []float64) bool { return slices.ContainsFunc(values, math.IsNaN) }
