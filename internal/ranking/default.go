package ranking

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/coverage"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/family"
)

const (
	usualLevel, usualRisk = 0.95, 0.05
	// ρ̂² is known to be worthless in a pool of over worthlessModels models, if at some size the
	// usual plug-in interval is guaranteed to cover less than worthlessCoverage.
	worthlessModels, worthlessCoverage = 1e6, 0.25
)

// Default names the criterion for a search of the pool. It does not look at the response.
func Default(d *factor.Problem, pool family.Counts) string {
	sizes := slices.DeleteFunc(pool.Sizes(), func(size int) bool { return size+d.BaseRank() >= d.N-1 })
	// The chance of falling short grows with the rank, so one look clears a range of sizes.
	var worthless func(sizes []int) bool
	worthless = func(sizes []int) bool {
		share := 0.0
		for _, size := range sizes {
			share = min(share, pool.LogShare(size))
		}
		law := coverage.NewLaw(d.N, max(1, sizes[len(sizes)-1]+d.BaseRank()), false)
		if law.LogShortfall(coverage.Quantile(usualLevel, false), worthlessCoverage) <= math.Log(usualRisk)+share {
			return false
		}
		return len(sizes) == 1 || worthless(sizes[len(sizes)/2:]) || worthless(sizes[:len(sizes)/2])
	}
	if len(sizes) > 0 && d.N > 2 && pool.Exceeds(worthlessModels) && worthless(sizes) {
		return certified
	}
	return "rho2"
}
