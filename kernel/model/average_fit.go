package model

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// A new row differs in a column that n rows held constant with a chance of about 1/n. So wide data keeps its constants only if it
// has rowsForConstant for each. Else most new rows would get no prediction, as among genotypes with many rare alleles.
const rowsForConstant = 50

// fitOf returns an average as one fit, whose RSS and rank are the means of its models'.
//
// The fit has more than the columns with a coefficient. A column that was constant in training has the coefficient 0
// only because the rows say nothing of it, and the fit must keep it to know that it cannot estimate a row with another
// value. The same holds for any other relation among the columns.
//
// With as many candidates as rows, the columns are always in relations, and no new row keeps them all. The average's
// models are small, and rest only on the relations among columns that enter together. Only those are then kept, and
// the constants if they are few.
func (j *job) fitOf(c candidates, average search.Averaged) (kernel.Fit, design.Origin, error) {
	data, err := (*score.Handle)(j.problem).Open()
	if err != nil {
		return kernel.Fit{}, design.Origin{}, err
	}
	hasEffect := func(column int) bool { return average.Coefficients[column] != 0 }
	pool := j.columnsOf(c.pool)
	columns := slices.DeleteFunc(slices.Clone(pool), func(column int) bool { return !hasEffect(column) })
	origin := design.Origin{Pool: c.pool, Averaged: true}
	for _, set := range c.together {
		if slices.ContainsFunc(set, hasEffect) {
			columns = append(columns, set...)
			origin.Related = append(origin.Related, set)
		}
	}
	isWide := len(pool) >= data.N-1
	constants := slices.DeleteFunc(pool, func(column int) bool { return data.Ratio[column] != 0 || average.Inclusion[column] == 0 })
	if len(columns) > 0 && (!isWide || len(constants) <= max(1, data.N/rowsForConstant)) {
		columns = append(columns, constants...)
		origin.Related = append(origin.Related, constants)
	}
	slices.Sort(columns)
	columns = slices.Compact(columns)
	if !isWide {
		origin.Related = [][]int{columns}
	}

	fit := kernel.Fit{Model: columns, Intercept: average.Intercept}
	fit.RSS = average.RSS
	fit.Rank = int(math.Round(average.Rank))
	for _, column := range columns {
		fit.Coefficients = append(fit.Coefficients, average.Coefficients[column])
	}
	return fit, origin, nil
}
