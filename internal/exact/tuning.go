package exact

const (
	// mostTreeBytes bounds the memory of one worker.
	mostTreeBytes = 1 << 30
	// mostSaturated is the most models that are scored one by one, by QR, because they may
	// have as many columns as rows: some seconds.
	mostSaturated = 1 << 22
	// mostEnumerated is the most models that are tried without a tree: days.
	mostEnumerated = 1e13
	// Past widestRotated columns, rotations lose to scoring a family of under quickEnumerated models.
	widestRotated, quickEnumerated = 100, 1e9
	// mostUnbounded is the most free columns in a model for which bounds do not repay their cost.
	mostUnbounded = 3
	// Past backwardSeedColumns, a backward path is too dear as a seed if the size limit is
	// below one in backwardSeedShare of them.
	backwardSeedColumns, backwardSeedShare = 128, 4
	// firstTryWork, in nanoseconds, is about the time of a greedy path.
	firstTryWork = 3e6
	// stepsPerReport is the nodes after which a worker takes the lock to report its progress.
	stepsPerReport = 256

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
	pairWork       = 1.0 / 4 // a pair of columns, scanned
)
