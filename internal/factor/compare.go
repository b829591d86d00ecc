package factor

import (
	"context"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
)

// SameData reports whether two problems come from the same rows, up to the rounding of two ways of reducing them. It
// compares each column's mean and deviation, and the column's product with a fixed mixture of all columns. A change in
// any correlation moves those products.
func (d *Problem) SameData(ctx context.Context, other *Problem) (bool, error) {
	if d.Data == other.Data {
		return true, nil
	}
	namesDiffer := d.Names != nil && other.Names != nil && !slices.Equal(d.Names, other.Names)
	if d.N != other.N || d.P != other.P || d.Intercept != other.Intercept || namesDiffer {
		return false, nil
	}
	mine, err := d.fingerprint(ctx)
	if err != nil {
		return false, err
	}
	theirs, err := other.fingerprint(ctx)
	if err != nil {
		return false, err
	}
	near := func(a, b, scale float64) bool { return math.Abs(a-b) <= sameDataTolerance*scale }
	same := near(d.TSS, other.TSS, d.TSS)
	for j := range d.P + 1 {
		same = same && near(mine[j], theirs[j], 1)
		if d.Ratio[j] > 0 {
			same = same && near(d.Deviation(j), other.Deviation(j), d.Deviation(j))
		}
		if !d.Centred && !other.Centred {
			same = same && near(d.MeanOf(j), other.MeanOf(j), math.Abs(d.MeanOf(j))+d.Deviation(j))
		}
	}
	return same, nil
}

// fingerprint returns the Gram matrix times a fixed vector of about unit norm.
func (d *Problem) fingerprint(ctx context.Context) ([]float64, error) {
	columns, err := d.Columns(ctx)
	if err != nil {
		return nil, err
	}
	mixture, products := make([]float64, len(columns.Y)), make([]float64, d.P+1)
	for j, part := range dense.Patternless(d.P + 1) {
		d.ISA.Axpy(part/math.Sqrt(float64(d.P+1)), columns.Row(j), mixture)
	}
	for j := range products {
		products[j] = d.ISA.Dot(columns.Row(j), mixture)
	}
	return products, nil
}
