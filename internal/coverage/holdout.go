package coverage

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"
)

// HoldoutRows returns the fewest held-out rows that can give a guarantee, which needs level^rows to be at most the risk.
func HoldoutRows(level, logRisk float64) float64 { return max(1, math.Ceil(logRisk/math.Log(level))) }

// HoldoutRank returns the least k for which the k-th smallest of m residuals covers at least level, except with
// probability exp(logRisk); 0 if there is no such k. That coverage is at least Beta(k, m+1−k) in law (Vovk 2012), so k
// is the least with P(Binomial(m, level) ≥ k) ≤ risk.
func HoldoutRank(m int, level, logRisk float64) int {
	n := float64(m)
	if n < HoldoutRows(level, logRisk) {
		return 0
	}
	// By Bernstein's inequality, the terms above the starting k are negligible beside the risk.
	reach := 40 - logRisk
	k := min(n, math.Ceil(n*level+math.Sqrt(2*n*level*(1-level)*reach)+reach))
	term := combin.LogGeneralizedBinomial(n, k) + k*math.Log(level) + (n-k)*math.Log1p(-level)
	for tail := term; k > 1; k-- {
		term += math.Log(k / (n - k + 1) * (1 - level) / level)
		tail = logAdd(tail, term)
		if tail > logRisk {
			break
		}
	}
	return int(k)
}

// Miss is how far some held-out responses lie beyond their fits, on the side that an interval guards.
type Miss struct {
	Distance float64
	Rows     int
}

// HoldoutWidth returns the half-width of the held-out interval: the miss of rank HoldoutRank. It sorts
// misses. The error says how many rows are needed, if there are too few.
func HoldoutWidth(misses []Miss, level, logRisk float64) (float64, error) {
	rows := 0
	for _, m := range misses {
		rows += m.Rows
	}
	rank := HoldoutRank(rows, level, logRisk)
	if rank == 0 {
		return 0, fmt.Errorf("level %v at a risk of %.3g needs %.0f held-out rows, and there are %d", level, math.Exp(logRisk), HoldoutRows(level, logRisk), rows)
	}
	slices.SortFunc(misses, func(a, b Miss) int { return cmp.Compare(a.Distance, b.Distance) })
	for rank > misses[0].Rows {
		rank -= misses[0].Rows
		misses = misses[1:]
	}
	return misses[0].Distance, nil
}
