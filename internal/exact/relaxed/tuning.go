package relaxed

import "github.com/postsel/postsel/internal/dense"

// A gap is how far a node's dual value is from closing the node. It is measured in prices of a column, and the tree
// grows about tenfold for each price.
const (
	// leastFloor is the RSS below which the relaxation's margin swamps the price of a column.
	leastFloor = 1e-8
	// groupWork is the work of a group in a round of coordinate descent.
	groupWork = 4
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

	// A node gets a relaxation of its own if its gap is over rebaseGap at rebaseColumns free columns, plus half a price
	// for each factor e of more free columns. Its subtree then costs more than a new relaxation does. The node must
	// also have leastRebased free columns, and rebaseAfter branchings since its last relaxation was made.
	rebaseGap, rebaseColumns, rebaseAfter, leastRebased = 1.6, 64, 4, 12
	// hopelessGap is a gap that no search with a budget will close.
	hopelessGap = 12
	// A worker holds relaxations of up to heldMatrices times the root's entries, or leastHeld.
	heldMatrices, leastHeld = 4, 1 << 21

	// mostReach bounds the 1-norm of a child less its parents. Beyond that norm the parents nearly depend on each
	// other, and rounding would cost more than centring gains.
	mostReach = 64

	// A column whose residual on the tangled columns has a norm below leastSharedNorm has a part in their dependence.
	leastSharedNorm = 1e-3
	// mostSensitivity is the relative error of a residual beyond which a branch's bounds from a shared relaxation prune
	// too little.
	mostSensitivity = 1e-3
	// mostSharingLoss is how many prices of a column a branch's bound may lose, by sharing, between one good β and the next.
	mostSharingLoss = 0.2

	// D is enlarged by barrierSteps Newton steps, each after barrierRounds of descent. The barrier
	// first weighs firstBarrier prices, and falls by barrierFall after each step that is long.
	barrierSteps, barrierRounds, firstBarrier, barrierFall = 6, 10, 4, 0.4
	// A step goes at most insideShare of the way to the cone's edge, and keeps leastKept of each d.
	insideShare, leastKept = 0.8, 0.3
	// A step is long from longStep of its Newton length, and is never cut below shortestStep.
	longStep, shortestStep = 0.4, 1e-3
	// pullSlack is what is added to a squared pull, as a share of the squared pull at which the group enters.
	pullSlack = 0.5
)

// SetUpWork returns the work of setting up a relaxation of so many columns.
func SetUpWork(columns int) float64 { return dense.Work(columns, columns, columns+1000) / 25 }

// EnlargingWork returns the work of setting up a relaxation whose D is also enlarged.
func EnlargingWork(columns int) float64 { return 8 * SetUpWork(columns) }
