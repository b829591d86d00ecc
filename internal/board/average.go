package board

import (
	"math"

	"github.com/postsel/postsel/internal/ranking"
)

// Mean is an average over the models of a family, weighted by exp(−criterion/2), as search.Averaged documents it.
type Mean struct {
	Inclusion, Coefficients []float64 // by column
	StandardErrors          []float64 // nil unless the job asked for them
	RSS, Rank               float64
	Models                  []ranking.Entry // the best, best first
	Weights                 []float64
}

// Relative returns a model's weight over the weight of a model whose criterion has the value best.
func (j Job) Relative(best, rss float64, rank, size int) float64 {
	if !j.Criterion.Defined(rank, size) {
		return 0
	}
	return math.Exp((best - j.WeighedValue(rss, rank, size)) / 2)
}

// WeighedValue returns the criterion by which a model is weighed. All perfect fits count as being at the floor.
func (j Job) WeighedValue(rss float64, rank, size int) float64 {
	return j.Criterion.Value(max(rss, j.D.Floor*j.D.TSS, math.SmallestNonzeroFloat64), rank, size)
}

// Units returns, by column, what a standardised coefficient of 1 is in the caller's units. It is 1 for a column whose
// coefficient is always 0.
func (j Job) Units() []float64 {
	units := make([]float64, j.D.P)
	for column := range units {
		units[column] = 1
		if j.D.Ratio[column] > 0 && j.D.TSS > 0 {
			units[column] = j.D.Units(1, column, j.D.P)
		}
	}
	return units
}

// Shrink turns the means of the least-squares coefficients into the average's coefficients, and sets their standard
// errors. squares has, by column, the mean of the squared standardised coefficient plus its variance within each model.
// It is nil if no standard errors are wanted.
func (m *Mean) Shrink(j Job, squares []float64) {
	shrinkage := j.Criterion.Shrinkage()
	for column, unit := range j.Units()[:len(squares)] {
		mean := m.Coefficients[column] / unit
		m.StandardErrors = append(m.StandardErrors, shrinkage*unit*math.Sqrt(max(0, squares[column]-mean*mean)))
	}
	for column := range m.Coefficients {
		m.Coefficients[column] *= shrinkage
	}
}
