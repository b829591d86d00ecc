package ranking

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/coverage"
	"github.com/postsel/postsel/internal/family"
)

const (
	usualLevel, usualRisk = 0.95, 0.05
	// A pool of over manyModels models is large. In a large pool ρ̂² is known to be worthless if at some size the usual
	// plug-in interval is guaranteed to cover less than worthlessCoverage.
	manyModels, worthlessCoverage = 1e6, 0.25
	// With fewer than leastRowsPerColumn rows for each column, the model of a large pool with the least ρ̂² has many
	// columns that fit by chance.
	leastRowsPerColumn = 2
)

// Default names the criterion for a search of a pool of models, which are made from so many columns. baseRank is 1 with an
// intercept, and 0 without.
//
// Where the rows are few and ρ̂² is not yet worthless, the default is ebic and not certified. The pool has only one
// model with all columns, so certified charges that model next to nothing. On real tables it then selects that model,
// which predicts badly.
func Default(rows, baseRank int, pool family.Counts, columns int) string {
	switch {
	case rows <= 2 || !pool.Exceeds(manyModels):
		return "rho2"
	case isWorthless(rows, baseRank, pool):
		return certified
	case rows < leastRowsPerColumn*columns:
		return ebic
	}
	return "rho2"
}

// isWorthless reports whether the guarantee of the plug-in interval is under worthlessCoverage at some size.
func isWorthless(rows, baseRank int, pool family.Counts) bool {
	sizes := slices.DeleteFunc(pool.Sizes(), func(size int) bool { return size+baseRank >= rows-1 })
	// The chance of falling short grows with the rank, so one look clears a range of sizes.
	var worthless func(sizes []int) bool
	worthless = func(sizes []int) bool {
		share := 0.0
		for _, size := range sizes {
			share = min(share, pool.LogShare(size))
		}
		law := coverage.NewLaw(rows, max(1, sizes[len(sizes)-1]+baseRank), false)
		if law.LogShortfall(coverage.Quantile(usualLevel, false), worthlessCoverage) <= math.Log(usualRisk)+share {
			return false
		}
		return len(sizes) == 1 || worthless(sizes[len(sizes)/2:]) || worthless(sizes[:len(sizes)/2])
	}
	return len(sizes) > 0 && worthless(sizes)
}
