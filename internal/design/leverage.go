package design

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
)

// mostLeveraged is the most columns whose Leverage is stored: some megabytes.
const mostLeveraged = 500

// Leverage tells how far a row lies from the training rows, in all of a model's columns together. A row can be
// within the range of each, and yet break a near relation among them, along which the coefficients are barely known.
//
// A row's leverage is the variance of its fit over that of the noise, without the intercept's part. With z its
// standardised columns and C their correlation matrix in training, that is zᵀC⁻¹z over the number of rows.
type Leverage struct {
	Slots      []int     `json:"slots"` // as in Alias
	Means      []float64 `json:"means"`
	Deviations []float64 `json:"deviations"`
	// Whitening is a lower triangle W, row by row, with WᵀW = C⁻¹.
	Whitening []float64 `json:"whitening"`
	Limit     float64   `json:"limit"` // above which a row is far out
}

func (l *Leverage) valid(slots int) bool {
	if l == nil {
		return true
	}
	k := len(l.Slots)
	return k > 0 && slices.Min(l.Slots) >= 0 && slices.Max(l.Slots) < slots && len(l.Means) == k && len(l.Deviations) == k &&
		floats.Min(l.Deviations) > 0 && len(l.Whitening) == simd.Packed(k)
}

// leverageOf returns the Leverage of some columns, which have slots, or nil if there are no columns or too many.
func leverageOf(ctx context.Context, d *score.Problem, columns []int, slots map[int]int, hasIndicators bool) (*Leverage, error) {
	if len(columns) == 0 || len(columns) > mostLeveraged || d.Centred {
		return nil, nil
	}
	columns = d.Live(nil, columns)
	if !d.Stable {
		var q factor.Pivoted
		if err := q.Factor(ctx, d.Problem, columns); err != nil {
			return nil, err
		}
		columns = q.Order[:q.Basis]
	}
	if len(columns) == 0 {
		return nil, nil
	}
	r, err := d.Triangle(ctx, columns)
	if err != nil {
		return nil, err
	}
	inverse, err := d.Invert(ctx, r, len(columns))
	if err != nil {
		return nil, err
	}
	l := &Leverage{Limit: leverageLimit(d.N, len(columns), hasIndicators)}
	for i, column := range columns {
		l.Slots = append(l.Slots, slots[column])
		l.Means = append(l.Means, d.MeanOf(column))
		l.Deviations = append(l.Deviations, d.Deviation(column))
		for j := range i + 1 {
			l.Whitening = append(l.Whitening, dense.Row(inverse, j)[i])
		}
	}
	if floats.Min(l.Deviations) == 0 { // it has underflowed
		return nil, nil
	}
	return l, nil
}

// leverageLimit returns a leverage that rows like the training rows hardly ever pass.
func leverageLimit(rows, columns int, hasIndicators bool) float64 {
	n, k := float64(rows), float64(columns)
	// No training row has a leverage above 1. Among many rows, ten deviations are far out long before that.
	limit := min(1, (100+10*k)/n)
	if hasIndicators { // but a level that had one row reaches 1 by itself
		limit++
	}
	// With few rows for each column, a usual new row has k/(n−k).
	return max(limit, 4*k/max(1, n-k-1))
}

// A Lever computes the leverage of rows. It is for one goroutine.
type Lever struct {
	model    *Model
	slots, z []float64
}

// NewLever returns a Lever for a model.
func NewLever(m *Model) *Lever { return &Lever{model: m} }

// Far reports whether a row that is Predicted has a leverage above the limit.
func (v *Lever) Far(values []float64) bool {
	l := v.model.Leverage
	if l == nil {
		return false
	}
	v.slots, v.z = v.model.appendSlots(v.slots[:0], values), v.z[:0]
	square := 0.0
	for i, slot := range l.Slots {
		v.z = append(v.z, (v.slots[slot]-l.Means[i])/l.Deviations[i])
		white := simd.Best().Dot(v.z, l.Whitening[simd.Packed(i):])
		square += white * white
	}
	return !(square/float64(v.model.Rows) <= l.Limit)
}
