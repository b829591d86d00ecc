package greedy

import (
	"time"

	"github.com/postsel/postsel/internal/reduced"
)

const (
	// tie is the relative difference in RSS below which two moves are equally good.
	tie = 1e-12
	// A column with less than this share of its uncentred norm left is surely dependent.
	surelyDependent = reduced.RankTolerance / 4
	// grace is the time, after the context ends, to score what was walked. Nobody notices it.
	grace = 80 * time.Millisecond

	// inverseGrain is the estimates from an inverse that repay a goroutine.
	inverseGrain = 2048
	// widestByAxpy is the most columns that leave an inverse faster one by one than in a product.
	widestByAxpy = 2
	// compactAt is the share of an inverse's rows still in use at which a copy repays itself.
	compactAt = 7.0 / 8

	// grainEntries is the entries of vectors that repay a goroutine; a call costs as much as
	// callEntries of them.
	grainEntries, callEntries = 1 << 16, 32
	// staleNoise is the factor by which a fresh factorisation must cut the error to be worth it.
	staleNoise = 100
	// mostUpdates is the drops after which a walk that also adds factors afresh, to bound its error.
	mostUpdates = 16
)
