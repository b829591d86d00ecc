package score

import (
	"context"
	"math"

	"github.com/postsel/postsel/internal/factor"
)

// Alias is a linear relation that holds among a model's columns in every row:
//
//	Σ Coefficients[i]·x[Columns[i]] = Constant.
//
// The first of the Columns is the column that the other columns make redundant.
type Alias struct {
	Columns      []int
	Coefficients []float64
	Constant     float64
}

// Aliases returns a relation for each dependent column of a model of distinct columns. The model can estimate the
// response of a new row only if the row satisfies every relation.
func (p *Problem) Aliases(ctx context.Context, model []int) (aliases []Alias, err error) {
	for _, j := range model {
		if p.Ratio[j] == 0 {
			aliases = append(aliases, Alias{[]int{j}, []float64{1}, p.MeanOf(j)})
		}
	}
	if p.Safe || len(model) < 2 { // then only a constant is dependent
		return aliases, nil
	}
	var q factor.Pivoted
	if err := q.Factor(ctx, p.Problem, model); err != nil {
		return nil, err
	}
	for i, j := range q.Order[q.Basis:] {
		a := Alias{[]int{j}, []float64{1}, p.MeanOf(j)}
		for t, v := range q.Solve(p.ISA, q.Basis+i) {
			if math.Abs(v) > leastAliased {
				c := -p.Units(v, q.Order[t], j)
				a.Columns = append(a.Columns, q.Order[t])
				a.Coefficients = append(a.Coefficients, c)
				a.Constant += c * p.MeanOf(q.Order[t])
			}
		}
		aliases = append(aliases, a)
	}
	return aliases, nil
}
