package greedy

import (
	"time"

	"github.com/postsel/postsel/internal/reduced"
)

const (
	// tie is the relative difference in RSS below which two moves are equally good.
	tie = 1e-12
	// grace is the time, after the context ends, to score what was walked. Nobody notices it.
	grace = 80 * time.Millisecond

	// inverseGrain is the estimates from an inverse that repay a goroutine.
	inverseGrain = 2048
	// widestByAxpy is the most columns that are quicker to drop from an inverse one by one than by a matrix product.
	widestByAxpy = 2
	// compactAt is the share of an inverse's rows still in use at which a copy repays itself.
	compactAt = 7.0 / 8

	// On data that is not Stable, backward search turns to an inverse once its model has no dependent column. The model
	// must have at least leastInverted columns, of which at most mostInflated have a variance inflation factor above
	// highInflation. Each inflated column costs a new inverse as it leaves.
	leastInverted, mostInflated, highInflation = 96, 16, 1e5
	// mostInverseError is the relative error of an increase in the RSS at which that inverse is computed afresh.
	mostInverseError = 1e-6

	// mostGramMargin is the share of the RSS that a gramFit may be in error by. Steps seldom differ by less.
	mostGramMargin = 1e-6

	// grainEntries is the entries of vectors that repay a goroutine; a call costs as much as callEntries entries.
	grainEntries, callEntries = 1 << 16, 32
	// staleNoise is the factor by which a fresh factorisation must cut the error to be worth it.
	staleNoise = 100
	// Past a bound of looseCondition on the condition number, margins are so wide that a sharper bound repays a pass over the basis.
	looseCondition = 1e10
	// Below an RSS of tightFit, a check of the coefficients narrows the margins of a backward step enough to repay its passes.
	tightFit = 1e-4
	// mostUpdates is the drops after which a walk that also adds factors afresh, to bound its error.
	mostUpdates = 16

	// A screen works out a group in full at every step, so it needs singlesPerGrouped groups
	// for each column that is in a group of several.
	singlesPerGrouped = 8
	// widestBundle is the most columns that a screen judges together: a product of three, and its parents.
	widestBundle = 7
	// passPanels is the vectors' worth of products that the multiply kernel takes at about the
	// speed of memory.
	passPanels = 2
	// mostScreenedNoise is the error of a residual, for a condition number of 10⁴, up to which two passes of projection
	// by the duals are as good as updating the residual at every step.
	mostScreenedNoise = 1e4 * reduced.EntryError
	// leastLeft is the square of a residual below which a screen does not judge a column.
	leastLeft = 1e-8
	// mostLeftError is the error in the squares of the residuals at which a screen lets too many through.
	mostLeftError = 1e-5

	// In nanoseconds: inverseWork times the cube of the columns is a backward path by the inverse, and vectorWork is
	// an entry of a product and an update of two vectors. Seeding takes about usualSeedingSteps.
	inverseWork, vectorWork, usualSeedingSteps = 1.0 / 10, 1.0 / 5, 30

	// In nanoseconds: screenedSwapWork is a screen's look at one swap, and trialWork is an entry of the vector of a swap
	// that is worked out in full.
	screenedSwapWork, trialWork = 4, 3
	// estimateError is far above the relative error in the RSS that a factorisation gives a path.
	estimateError = 1e-4

	// leastPatience is the fewest columns, and leastSteps the fewest groups, that Swapping adds
	// to the best model before it gives up: a true column that needs a partner seldom waits longer.
	leastPatience, leastSteps = 10, 3
	// mostSwapWork, in entries of the data times columns in the model, is a tenth of a second.
	mostSwapWork = 5e8
	// mostFrugalSwaps is the most swaps of one step of Seeding: some milliseconds.
	mostFrugalSwaps = 4e4
	// mostRounds bounds the rounds of Swapping, of which it seldom needs four.
	mostRounds = 20
)
