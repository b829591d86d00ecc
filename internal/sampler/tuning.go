package sampler

const (
	// chainCount gives the standard errors 15 degrees of freedom, and fills most of a tile with one row for each.
	chainCount = 16
	// exploration, over the number of groups without a parent, is ε.
	// More crosses sooner between far-apart models, and wastes more steps.
	exploration = 1
	// A random start has at most mostStarting columns. Only families of up to mostRandomlyStarted groups get such starts.
	mostStarting, mostRandomlyStarted = 200, 4000

	// A chain's pilot has from leastPilot to usualPilot steps, as a share of the budget allows. It then goes on for
	// stepsForEachColumn of its largest model, unless a larger share is spent.
	leastPilot, usualPilot, stepsForEachColumn = 40, 600, 4
	usualPilotShare, mostPilotShare            = 0.1, 0.5
	// g is drawn again about once in redrawEvery steps of the pilot, from a grid of its logarithm.
	redrawEvery                   = 20
	leastLogG, mostLogG, logGStep = -3.0, 32.0, 0.25
	// The first look at the standard errors comes after firstLook pilots' length, and each later one lookGrowth later.
	firstLook, lookGrowth = 2, 1.3
	// roundWork is that of one chain between looks at the context and at the budget.
	roundWork = 2e6
	// Chains disagree if their inclusions of one column have a standard deviation above mostSpread.
	mostSpread = 0.15

	// A chain builds its basis again after refreshSteps, or once the inflations of the columns that it has dropped sum
	// to mostDrift. Each leaves about that many roundings behind.
	refreshSteps, mostDrift = 1000, 1e8
	// Below these partial variances, a new direction is orthogonalised twice; its products come from the columns and
	// not from the Gram matrix; and a neighbour is scored from its column.
	repeatBelow, directBelow, suspectBelow = 1e-4, 1e-8, 1e-9
	// leastResidual is the norm of what must be left of a column for it to count as independent: ten times what drift
	// can leave of a dependent one.
	leastResidual = 2e-11
	// leastStandIn is the part that a dependent column must have along a lost direction to restore it.
	leastStandIn = 1e-7
	// closed is the partial variance of a column that cannot be added, which then gains nothing.
	closed = 1e100
	// mostOdds bounds the odds of a neighbour, and its inverse keeps them away from subnormal numbers.
	mostOdds = 1e100
	// A plain column is scored by itself if its odds pass mostTrustedOdds, or it leaves under leastShareLeft of the RSS.
	// Neither is looked for until the odds sum to greatOdds.
	greatOdds, mostTrustedOdds, leastShareLeft = 1e6, 1e70, 1e-7

	// The cache of Gram rows has cacheValues, which is 128 MB, but at least leastCached rows for each chain.
	cacheValues, leastCached = 1 << 24, 4
	// mostScored is the most models of which g is estimated by scoring them all, unless they are a list.
	mostScored = 1 << 12
)

// Costs are in about nanoseconds of one core with AVX-512.
const (
	stepCost      = 250.0 // beside its vectors
	callCost      = 12.0  // for each direction in a step
	entryCost     = 1.5   // an entry of a vector in a step,
	rowEntryCost  = 0.12  // and for each direction
	memoryCost    = 2.5   // a factor on those, where a chain's directions have over cachedEntries
	cachedEntries = 1 << 17
	passCost      = 0.7      // an entry of the data in a pass,
	productCost   = 1.0 / 30 // and for each row that the pass makes
)
