package verify

import (
	"context"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

// The folds are tested on pure noise, with more columns than rows, so that a search has much to find by chance.
const noiseRows, noiseColumns, noiseSize, noiseFolds = 20, 40, 3, 4

// A selectFunc is [model.Select]. The tests plant faults in it.
type selectFunc func(context.Context, model.Source, model.Options) (*model.Model, error)

// tableOf returns the rows with the columns x0, x1, ... and y.
func tableOf(x *mat.Dense, y []float64) model.Table {
	_, columns := x.Dims()
	table := model.Table{{Name: "y", Numbers: y}}
	for j := range columns {
		table = append(table, model.Column{Name: fmt.Sprint("x", j), Numbers: mat.Col(nil, j, x)})
	}
	return table
}

// foldsPart tests that no fold's prediction has seen its own row. The response is then symmetric noise that is
// independent of the prediction, so the response and the prediction have the same sign exactly half the time. Each
// sample gives one row.
func foldsPart(run selectFunc) part {
	return part{"cross-validation, pure noise", func(r *runner) error {
		size, folds := noiseSize, noiseFolds
		options := model.Options{Response: "y", Search: model.Forward, MinSize: size, MaxSize: &size, CV: &folds, Workers: 1}
		products, err := repeat(r, r.samples(600), func(i int, rng *rand.Rand) (float64, error) {
			x := mat.NewDense(noiseRows, noiseColumns, draw(rng.NormFloat64, noiseRows*noiseColumns))
			m, err := run(r.ctx, tableOf(x, draw(rng.NormFloat64, noiseRows)), options)
			if err != nil {
				return 0, err
			}
			cv := m.Selection().CV
			row := i % len(cv.Observed)
			return cv.Observed[row] * cv.Predicted[row], nil
		})
		if err == nil {
			r.record("a fold's prediction is independent of its response", rateIs(above(products, 0), len(products), 0.5))
		}
		return err
	}}
}

// foldsHalfWidth returns the half-width of the cross-validated interval, after backward search by rho2.
func (r *runner) foldsHalfWidth(x *mat.Dense, y []float64) (float64, error) {
	folds := 10
	m, err := model.Select(r.ctx, tableOf(x, y), model.Options{Response: "y", Search: model.Backward, Criterion: kernel.Rho2, CV: &folds, Level: level, Risk: risk, Workers: 1})
	if err != nil {
		return 0, err
	}
	return *m.Selection().Intervals.CrossValidated, nil
}
