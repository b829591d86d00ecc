package sweep

const (
	// taskModels is the models in a task of the scan: some hundred microseconds. A small family
	// is cut into leastTasks all the same, since its models may be dear.
	taskModels, leastTasks = 1 << 18, 256
	// queuedTasks is the tasks that are made ahead: enough short tasks to keep the workers busy while the leader does a
	// long task.
	queuedTasks = 2048
	// leastSwept is the fewest models that repay a plan.
	leastSwept = 16
	// Past mostTaken columns in every model, the routes of Score share more work than a sweep.
	mostTaken = 128

	// A part of a hierarchy gets a route other than the list from leastPlannedPart models on. One worker takes a part
	// alone if it has up to mostInSmallPart models. That is not a whole number, so that rounding cannot move a part to
	// another shard.
	leastPlannedPart, mostInSmallPart = 256, 1<<24 + 0.5
	// waitingParts is the small parts for each worker that are swept together.
	waitingParts = 16

	// mostLaneColumns is the largest order of a stack: 2 MB.
	mostLaneColumns = 256
	// The lanes share up to bottomGroups groups, of up to bottomColumns columns. Loading a stack
	// then costs little beside its models.
	bottomGroups, bottomColumns = 16, 96
	// A block has up to blockGroups groups, whose used entries then fill the first-level cache,
	// and spans up to blockEntries vectors.
	blockGroups, blockEntries = 7, 1 << 13
	// laneRooms is how many amounts of room, from none up, get tasks of their own.
	laneRooms = 12
	// The empty prefix of a deep bottom has at most one in deepShare of the models, and mostDeepModels: 0.1 s.
	deepShare, mostDeepModels = 128, 1 << 26
	// blockWaste is the most models that a block computes for each that is in the family.
	blockWaste = 8
	// The lanes beat the scan if the family has plainShare of the bottom's unions. The scan does not take groups in
	// vectors, so with groups leastGrouped unions are enough.
	plainShare, leastGrouped = 1.0 / 16, 32

	// mostStored is the most columns whose Gram matrix is kept for triples: 1 GB, half of it used.
	mostStored = 11500
	// panelColumns is the columns of a tile of pairs. With 200 rows they fill half the
	// second-level cache. It is a multiple of every tile's width.
	panelColumns = 240
	// A strip of triples has stripEntries entries, for the second-level cache, and at least
	// leastStrip rows to share each first column.
	stripEntries, leastStrip = 1 << 15, 16

	// A path of pairs may take pairWork nanoseconds, and is not taken unless leastPairSteps fit in that time. It ends
	// pairPatience steps past its best model.
	pairWork, leastPairSteps, pairPatience = 2e8, 5, 5

	// leastPaired is the RSS below which the bounds of a sweep would let every pair through.
	leastPaired = 1e-8

	// basisMargin is the relative change of an RSS that allows for the choice of a basis among
	// dependent columns.
	basisMargin = 1e-6
	// neglected is the most that the models which an average skips weigh together, relative to the best model.
	neglected = 1e-12
	// leastWeight keeps products away from subnormal numbers, which are slow.
	leastWeight = 1e-100
	// costSample is the models that are scored to estimate the time of an average. Large models are fewer, down to
	// leastSample, so that they take about sampleCost nanoseconds.
	costSample, leastSample, sampleCost = 512, 8, 1e8
	// The work of splitting is estimated from mostProbes models, or from as many as probingCost nanoseconds allow.
	mostProbes, probingCost = 64, 1e7

	// A complement with no eigenvalue below leastSharp gives bounds within 1e-4, so that few more models are nominated
	// than matter. Columns whose variance inflation factor is at most mostSharpInflation seldom spoil that test, and
	// columns up to mostWeighedInflation seldom spoil the stricter test of an average.
	leastSharp, mostSharpInflation, mostWeighedInflation = 1e-9, 1e8, 1e3
	// A group of over widestBelowTangles columns is decided among the tangled groups, since taking it once for each of
	// their prefixes would cost more than settling them.
	widestBelowTangles = 16

	// From leastDeferred columns on, a pivoted QR takes a thousand times as long as holding its model back.
	leastDeferred = 64
	// mostHeld is the nominees that one worker holds back: some megabytes.
	mostHeld = 1 << 16
	// A sweep that defers gets a greedy path first only from longDeferred nanoseconds on.
	longDeferred = 5e9
)

// Costs are in about nanoseconds of one core with AVX-512, for each model, unless the comment says otherwise.
const (
	laneCost                   = 0.3      // in the lanes, times the square of the mean width of a group
	weighedCost                = 5        // a factor on laneCost, for an average
	loadCost                   = 2        // for each entry of a stack, in each of its lanes
	prefixCost                 = 100      // for each lane
	deepLoadCost               = 0.5      // the same as loadCost, where most of the stack is the same for all prefixes
	laneStemCost, scanStemCost = 15, 100  // for each prefix with room for two more columns
	tripleCost                 = 0.2      // in the scan of triples
	splitCost                  = 2        // a factor on the work of splitting a node, for the lanes that its halves then load
	scanCost                   = 1.5      // in a scan of single columns
	columnCost                 = 15       // a column of a group in the scan, and each column before it
	productCost                = 1.0 / 40 // a multiply-add of a tile
	partCost, partGroupCost    = 1e5, 50  // for each part of a hierarchy, and for each of the family's groups in a part
	scoreCost, fitCost         = 50, 400  // beside the square of the size
)
