package infer

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/coverage"
)

// HeldOut returns an interval whose coverage is at least level, except on samples of total
// probability exp(logRisk). It needs no Gaussian rows, and pays nothing for the search.
//
// The residuals are y − fit on rows that played no part in selecting or fitting the model,
// and that are independent and distributed like the new ones. Under weights, multiply each
// by the root of its weight; the interval is then for a row of weight 1. Its Multiplier is 0.
//
// The error wraps [ErrUnbounded] if there are too few rows, and says how many are needed.
func HeldOut(residuals []float64, level float64, side Side, logRisk float64) (Interval, error) {
	if err := cmp.Or(checkLevel(level, side), checkRisk(logRisk)); err != nil {
		return Interval{}, err
	}
	misses := slices.Clone(residuals)
	for i, r := range misses {
		if !(math.Abs(r) <= math.MaxFloat64) {
			return Interval{}, argumentError(fmt.Sprintf("residual %d is %v", i, r))
		}
		misses[i] = [...]float64{TwoSided: math.Abs(r), Lower: -r, Upper: r}[side]
	}
	k := coverage.HoldoutRank(len(misses), level, logRisk)
	if k == 0 {
		return Interval{}, fmt.Errorf("postsel: %w: level %v at a risk of %.3g needs %.0f held-out rows, and there are %d",
			ErrUnbounded, level, math.Exp(logRisk), coverage.HoldoutRows(level, logRisk), len(misses))
	}
	slices.Sort(misses)
	return Interval{Side: side, HalfWidth: misses[k-1]}, nil
}
