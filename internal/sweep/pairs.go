package sweep

import (
	"math"

	"github.com/postsel/postsel/internal/simd"
)

// Absent is the Variance of a column that is in no pair. Its Cross is 0.
const Absent = 1e100

// Positive returns x if it is positive, and NaN otherwise.
func Positive(x float64) float64 {
	if x > 0 {
		return x
	}
	return math.NaN()
}

// Pairs calls found for each i of rows and j in [from, min(i, to)) that may lower rss to limit,
// with what they lower it to: NaN if they are dependent. found returns the new limit, and whether
// to go on.
func Pairs(isa simd.ISA, p *simd.Pairs, rss, limit float64, rows []int, from, to int, found func(i, j int, rss float64) (float64, bool)) {
	for more := true; more; rows = rows[1:] {
		if rows = rows[isa.ScanPairs(p, rss-limit, rows, from, to):]; len(rows) == 0 {
			return
		}
		i := rows[0]
		inverse := 1 / Positive(p.Variance[i])
		slope := p.Cross[i] * inverse
		left := rss - slope*p.Cross[i]
		for j := from; j < min(i, to) && more; j++ {
			x := p.At(i, j)
			y, variance := p.Cross[j]-slope*x, p.Variance[j]-x*x*inverse
			if !(variance > 0 && y*y < (left-limit)*variance) && p.Variance[j] != Absent {
				limit, more = found(i, j, left-y*y/Positive(variance))
			}
		}
	}
}
