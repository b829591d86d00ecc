package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// A new row differs in a column that n rows held constant with a chance of about 1/n. So wide data keeps its constants only if it
// has rowsForConstant for each. Else most new rows would get no prediction, as among genotypes with many rare alleles.
const rowsForConstant = 50

// asOneFit returns an average as one fit, whose RSS and rank are the means over its models.
//
// The fit has more than the columns with a coefficient. A column that was constant in training has the coefficient 0
// only because the rows say nothing of it, and the fit must keep it to know that it cannot estimate a row with another
// value. The same holds for any other relation among the columns.
//
// With as many candidates as rows, the columns are always in relations, and no new row keeps them all. The average's
// models are small, and rest only on the relations among columns that enter together. Only these relations are then kept,
// and the constants if they are few.
func asOneFit(problem *kernel.Problem, c plan.Candidates, average search.Averaged) (kernel.Fit, design.Origin, error) {
	data, err := (*score.Handle)(problem).Open()
	if err != nil {
		return kernel.Fit{}, design.Origin{}, err
	}
	hasEffect := func(column int) bool { return average.Coefficients[column] != 0 }
	columns := slices.DeleteFunc(slices.Clone(c.Columns), func(column int) bool { return !hasEffect(column) })
	origin := design.Origin{Pool: c.Terms, Meets: c.Meets}
	for _, set := range c.Together {
		if slices.ContainsFunc(set, hasEffect) {
			columns = append(columns, set...)
			origin.Related = append(origin.Related, set)
		}
	}
	isWide := len(c.Columns) >= data.N-1
	constants := slices.DeleteFunc(slices.Clone(c.Columns), func(column int) bool { return data.Ratio[column] != 0 || average.Inclusion[column] == 0 })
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

// BySureness returns the candidates' columns, with the highest inclusion first.
func BySureness(c plan.Candidates, average search.Averaged) []int {
	columns := slices.Clone(c.Columns)
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(average.Inclusion[b], average.Inclusion[a]) })
	return columns
}

// mainColumns returns the columns in which a row's leverage is measured: those that have some weight, as far as so many
// rows can tell them apart.
func mainColumns(c plan.Candidates, average search.Averaged, rows int) []int {
	const leastInclusion = 0.05
	columns := BySureness(c, average)
	return slices.DeleteFunc(columns[:min(len(columns), rows/4)], func(column int) bool {
		return average.Inclusion[column] < leastInclusion || average.Coefficients[column] == 0
	})
}
