package infer

import (
	"cmp"
	"fmt"
	"math"

	"github.com/postsel/postsel/internal/coverage"
)

// HeldOut returns an interval whose coverage is at least level, except on samples of total probability exp(logRisk). It
// needs no Gaussian rows, and is no wider for a larger search.
//
// The residuals are y − fit on rows that played no part in selecting or fitting the model, and that are independent and
// distributed like the new rows. Under weights, multiply each residual by the square root of its row's weight; the
// interval is then for a row of weight 1. The interval's Multiplier is 0.
//
// The error wraps [ErrUnbounded] if there are too few rows, and says how many are needed.
func HeldOut(residuals []float64, level float64, side Side, logRisk float64) (Interval, error) {
	if err := cmp.Or(checkLevel(level, side), checkRisk(logRisk)); err != nil {
		return Interval{}, err
	}
	misses := make([]coverage.Miss, len(residuals))
	for i, r := range residuals {
		if !(math.Abs(r) <= math.MaxFloat64) {
			return Interval{}, argumentError(fmt.Sprintf("residual %d is %v", i, r))
		}
		misses[i] = coverage.Miss{Distance: [...]float64{TwoSided: math.Abs(r), Lower: -r, Upper: r}[side], Rows: 1}
	}
	width, err := coverage.HoldoutWidth(misses, level, logRisk)
	if err != nil {
		return Interval{}, fmt.Errorf("postsel: %w: %w", ErrUnbounded, err)
	}
	return Interval{Side: side, HalfWidth: width}, nil
}
