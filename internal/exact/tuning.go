package exact

// Work is in about nanoseconds, as in package tree.
const (
	// mostEnumerated is the most models that are tried without a tree: hours.
	mostEnumerated = 1e13
	// mostUnbounded is the most free columns in a model for which bounds do not repay their cost.
	mostUnbounded = 3
	// mostSweptDependent is the most free columns in a model at which few models hold dependent columns.
	mostSweptDependent = 6
	// Past widestRotated columns, rotations lose to a sweep of under quickSweep.
	widestRotated, quickSweep = 100, 1e11
	// Past manyColumns, a backward path is too dear as a seed if the size limit is below one in backwardShare.
	backwardShare = 4
	// widestBeam is the most columns at which a beam repays its matrices.
	widestBeam = 256

	// seedShare is the most of a budget that may go on one greedy path.
	seedShare = 0.5
	// splitShare is the most of a budget that may go on finding branches, and mostSplitWork the most work on that
	// without a budget.
	splitShare, mostSplitWork = 0.75, 2e10
	// mostBranches is the most branches that repay a search each.
	mostBranches = 1024
	// A sweep is quicker than branches if it takes less than sweptSetUps times the work of one complement.
	sweptSetUps = 100
	// Up to a variance inflation factor of mostInflation, an inverse gives bounds within 1e-5.
	mostInflation = 1e6
	// mostKeptEntries is the most entries in the frames that wait for their branches' turns: 64 MB.
	mostKeptEntries = 1 << 23
	// A column whose variance inflation factor is above mostSharedInflation stays out of a shared relaxation. It would
	// get next to no D there, and would halve the D of the other columns.
	mostSharedInflation = 1e3
	// Sharing a relaxation repays itself from leastSharing columns on, unless over mostProjectedOut columns are tangled
	// or forced.
	leastSharing, mostProjectedOut = 48, 256
	// branchRelaxationWork is the work of correcting the shared relaxation for one branch, beside its node and its descent.
	branchRelaxationWork = 2e4

	// firstTurnWork is enough for an easy search.
	firstTurnWork = 3e6
	// turnsToDouble is the turns in which the work so far doubles, so that each tree's caches pay.
	turnsToDouble = 4
	// With up to fewGroups groups, the tree that drops them runs alone for headStart, or a tenth of that for the best
	// overall. After that head start it has half the time.
	fewGroups, headStart = 64, 1e8
	// With more groups, the tree that drops them has minorShare of the relaxation's time.
	minorShare = 1.0 / 6
	// With over manyColumns columns that tree has less time still, and starts only once the relaxation has run for
	// lateStart times its set-up.
	manyColumns, lateStart = 128, 50
	// Past widestRacing columns, the memory that the same tree may have in a race holds too few levels to be of use.
	widestRacing = 500
	// The relaxation seeks the best of each size up to one in relaxedShare of the columns.
	relaxedShare = 4
)
