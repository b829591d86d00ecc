package sweep

import (
	"math"

	"github.com/postsel/postsel/internal/simd"
)

// Absent is the Variance of a column that is in no pair. Its Cross is 0.
const Absent = 1e100

// Positive returns x if it is positive, and NaN otherwise. A pivot that is not positive then spoils
// every bound that it has a part in.
func Positive(x float64) float64 {
	if x > 0 {
		return x
	}
	return math.NaN()
}

// Pairs calls found for each pair of columns that may lower rss to limit: i from rows, and j in [from, min(i, to)). It
// passes the RSS with the pair, or NaN if the pair is dependent. found returns the new limit, and whether to go on.
//
// The vector code finds the rare row that has a pair to report. That row is then done again here.
func Pairs(isa simd.ISA, p *simd.Pairs, rss, limit float64, rows []int, from, to int, found func(i, j int, rss float64) (float64, bool)) {
	for more := true; more; rows = rows[1:] {
		rows = rows[isa.ScanPairs(p, rss-limit, rows, from, to):]
		if len(rows) == 0 {
			return
		}
		i := rows[0]
		inverse := 1 / Positive(p.Variance[i])
		slope := p.Cross[i] * inverse
		withFirst := rss - slope*p.Cross[i]
		for j := from; j < min(i, to) && more; j++ {
			x := p.At(i, j)
			cross, variance := p.Cross[j]-slope*x, p.Variance[j]-x*x*inverse
			ruledOut := variance > 0 && cross*cross < (withFirst-limit)*variance
			if !ruledOut && p.Variance[j] != Absent {
				limit, more = found(i, j, withFirst-cross*cross/Positive(variance))
			}
		}
	}
}
