package coverage

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"
)

// HoldoutRows returns the fewest held-out rows that can give a guarantee: those for which
// level^rows is at most the risk.
func HoldoutRows(level, logRisk float64) float64 { return max(1, math.Ceil(logRisk/math.Log(level))) }

// HoldoutRank returns the least k for which the k-th smallest of m residuals covers at least
// level, except with probability exp(logRisk); 0 if there is none. That coverage is at least
// Beta(k, m+1−k) in law (Vovk 2012), so k is the least with P(Binomial(m, level) ≥ k) ≤ risk.
func HoldoutRank(m int, level, logRisk float64) int {
	n := float64(m)
	if n < HoldoutRows(level, logRisk) {
		return 0
	}
	// By Bernstein's inequality, the terms above the first are nothing beside the risk.
	reach := 40 - logRisk
	k := min(n, math.Ceil(n*level+math.Sqrt(2*n*level*(1-level)*reach)+reach))
	term := combin.LogGeneralizedBinomial(n, k) + k*math.Log(level) + (n-k)*math.Log1p(-level)
	for tail := term; k > 1; k-- {
		term += math.Log(k / (n - k + 1) * (1 - level) / level)
		if tail = logAdd(tail, term); tail > logRisk {
			break
		}
	}
	return int(k)
}
