package kernel

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/score"
)

// Fit is a model's least-squares fit.
type Fit struct {
	Score
	Model        Model
	Intercept    float64   // NaN unless the problem HasMeans
	Coefficients []float64 // in the order of Model
}

// Predict returns the fitted value for a row that has a value for every column of x. The result is NaN if row is too
// short for the model.
func (f Fit) Predict(row []float64) float64 {
	sum := f.Intercept
	for i, j := range f.Model {
		if j >= len(row) {
			return math.NaN()
		}
		sum += f.Coefficients[i] * row[j]
	}
	return sum
}

// Fit fits one model. If its columns are dependent, many coefficients fit equally well, and Fit returns the
// coefficients of least Euclidean norm. The norm is in the data's own units, and leaves out the intercept. So identical
// columns share their coefficient equally, and a constant column gets 0.
func (p *Problem) Fit(ctx context.Context, model Model) (Fit, error) {
	d, err := p.dataFor(len(model))
	if err != nil {
		return Fit{}, err
	}
	if err := cmp.Or(modelError(score.Check(0, model, d.P)), ctx.Err()); err != nil {
		return Fit{}, err
	}
	s, intercept, coefficients, err := d.Fit(ctx, model)
	if err != nil {
		return Fit{}, err
	}
	return Fit{Score(s), slices.Clone(model), intercept, coefficients}, nil
}
