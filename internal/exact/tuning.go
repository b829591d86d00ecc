package exact

import "github.com/postsel/postsel/internal/dense"

const (
	// mostTreeBytes bounds the memory of one worker, and mostRacingBytes does while another tree runs.
	mostTreeBytes, mostRacingBytes = 1 << 30, 1 << 26
	// mostEnumerated is the most models that are tried without a tree: hours.
	mostEnumerated = 1e13
	// Past widestRotated columns, rotations lose to a sweep of under quickSweep nanoseconds.
	widestRotated, quickSweep = 100, 1e11
	// mostSweptDependent is the most free columns in a model at which few models hold dependent ones.
	mostSweptDependent = 6
	// mostUnbounded is the most free columns in a model for which bounds do not repay their cost.
	mostUnbounded = 3
	// Past backwardSeedColumns, a backward path is too dear as a seed if the size limit is
	// below one in backwardSeedShare of them.
	backwardSeedColumns, backwardSeedShare = 128, 4
	// A beam keeps beamWidth models of each size, if there are at most widestBeam columns.
	beamWidth, widestBeam = 3, 256
	// firstTryWork, in nanoseconds, is about the time of a greedy path.
	firstTryWork = 3e6
	// With up to fewColumns groups, the tree that drops them runs alone for headStart nanoseconds,
	// or a tenth of that for the best overall, and then has half the time. With more it has minorShare of the relaxation's; with over
	// manyColumns columns less yet, once that has run for lateStart times its set-up.
	fewColumns, manyColumns, headStart, minorShare, lateStart = 64, 128, 1e8, 1.0 / 6, 50
	// Past widestRacing columns, mostRacingBytes hold too few levels for that tree to be of use.
	widestRacing = 500
	// The relaxation seeks the best of each size up to one in relaxedShare of the columns.
	relaxedShare = 4
	// leastRelaxed is the RSS below which the relaxation's margin swamps the price of a column.
	leastRelaxed = 1e-8
	// turnsToDouble is the turns in which the work so far doubles, so that each tree's caches pay.
	turnsToDouble = 4
	// pollWork, in nanoseconds, is the time between looks at the context.
	pollWork = 2e5

	// mostRelative is the largest relative error at which a bound still prunes.
	mostRelative = 1e-2
	// The power method takes up to powerRounds of powerSteps, which mostly brings it within
	// the factor powerSlack of the eigenvalue.
	powerRounds, powerSteps, powerSlack = 6, 20, 1.03
)

// Work is counted in about nanoseconds, so that a budget means the same on every machine.
const (
	nodeWork       = 30      // a step to a child
	nominationWork = 1000    // a call of Score
	columnWork     = 20      // a column's share of ordering a node
	entryWork      = 1.0 / 6 // an entry of a rank-one update
	groupWork      = 4       // a group in a round of coordinate descent
	pairWork       = 1.0 / 4 // a pair of columns, scanned
)

// The relaxation. A gap is measured in prices of a column; the tree grows about tenfold for each.
const (
	// gainMargin is the share of Σ t²/d that allows for the rounding of t.
	gainMargin = 1e-7
	// renewalMoves is the moves, for each column, after which a gradient is computed afresh.
	renewalMoves = 16
	// Descent ends once the price is steady to priceTolerance and the value to valueTolerance
	// prices, or after mostRounds.
	priceTolerance, valueTolerance, mostRounds = 0.1, 0.3, 50
	// leastPrice is far below any limit's slope, and keeps the price's root from vanishing.
	leastPrice = 1e-30
	// bendPrices is how far the limits may sag below their chord before the sizes are split.
	bendPrices = 0.15

	// A prospect gets a relaxation of its own if its gap is over rebaseGap at rebaseColumns free
	// columns, and half a price more for each factor e of those; its subtree then costs more than
	// that does. It needs rebaseAfter branchings since the last, and leastRebased columns.
	rebaseGap, rebaseColumns, rebaseAfter, leastRebased = 1.6, 64, 4, 12
	// hopelessGap is one that no search with a budget will close.
	hopelessGap = 12
	// A worker holds relaxations of up to heldMatrices times the root's entries, or leastHeld.
	heldMatrices, leastHeld = 4, 1 << 21

	// D is enlarged by barrierSteps Newton steps, each after barrierRounds of descent. The barrier
	// first weighs firstBarrier prices, and falls by barrierFall after each step that is long.
	barrierSteps, barrierRounds, firstBarrier, barrierFall = 6, 10, 4, 0.4
	// A step goes at most insideShare of the way to the cone's edge, and keeps leastKept of each d.
	insideShare, leastKept = 0.8, 0.3
	// pullSlack is what is added to a squared pull, as a share of the one at which its group enters.
	pullSlack = 0.5
)

// relaxingWork is that of a relaxation of so many columns, and enlargingWork that of one whose D is enlarged.
func relaxingWork(order int) float64  { return dense.Work(order, order, order+1000) / 25 }
func enlargingWork(order int) float64 { return 8 * relaxingWork(order) }
