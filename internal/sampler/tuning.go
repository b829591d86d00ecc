package sampler

const (
	// usualChains give the standard errors 15 degrees of freedom, and fill most of a tile with one row for each.
	usualChains = 16
	// A chain keeps spareBest more of its best models than it must, so that it seldom has to sort them.
	spareBest = 16
	// exploration, over the number of groups without a parent, is ε. A larger ε crosses sooner between far-apart
	// models, and wastes more steps.
	exploration = 1
	// A random start has at most mostStarting columns. Only families of up to mostRandomlyStarted groups get random starts.
	mostStarting, mostRandomlyStarted = 200, 4000
	// leastStarting is the partial variance below which a random start leaves out a column.
	leastStarting = 1e-8

	// A chain's pilot has leastPilot steps, and up to usualPilot if usualPilotShare of the budget allows. It then goes
	// on to stepsForEachColumn steps for each column of the largest model, unless mostPilotShare of the budget is
	// spent.
	leastPilot, usualPilot, stepsForEachColumn = 40, 600, 4
	usualPilotShare, mostPilotShare            = 0.1, 0.5
	// The chains have arrived when none gains leastGain for each step of a stage. A stage has leastStage steps, or one for
	// every stepsForStageStep before it. The usual budget grows to arrivalFactor times the work of arriving.
	leastGain, leastStage, stepsForStageStep, arrivalFactor = 0.5, 16, 4, 1.5
	// Further starts take up to scoutingSteps of a chain, and scoutingShare of the budget.
	scoutingSteps, scoutingShare = 250, 0.02
	// g is drawn again about once in redrawEvery steps of the pilot, from a grid of its logarithm.
	redrawEvery                   = 20
	leastLogG, mostLogG, logGStep = -3.0, 32.0, 0.25
	// The first look at the standard errors comes after firstLook times the pilot's length. Between looks, the number
	// of steps grows by the factor lookGrowth.
	firstLook, lookGrowth = 2, 1.3
	// A tally of leastTallied steps is better than the tally of the stage before, however long that stage was.
	leastTallied = 20
	// roundWork is the work of one chain between looks at the context and at the budget.
	roundWork = 2e6
	// Chains disagree if their inclusions of one column have a standard deviation above mostSpread.
	mostSpread = 0.15

	// A member swaps at pilotSwapRate in the pilot. After the pilot it swaps at swapRate, if more than leastReplaceable
	// members have rivals although the odds of dropping those members are below hardlyDropped. A flip's rate is about
	// 1.
	pilotSwapRate, swapRate, leastReplaceable, hardlyDropped = 0.5, 4, 1.5, 0.1
	// A chain keeps keptLandmarks, and jumps from a landmark at jumpRate. A chain is lost if its landmarks, each
	// counted once for every model of its size, have values lostBy above the best: a millionth of the weight.
	keptLandmarks, jumpRate, lostBy = 8, 1, 28
	// mostDraws ends a step whose swaps and jumps keep changing nothing.
	mostDraws = 32

	// A chain builds its basis again after refreshSteps, or once its drift passes mostDrift, which leaves four digits of
	// each inflation, or its leak passes mostLeak.
	refreshSteps, mostDrift, mostLeak = 1000, 1e12, 1e-10
	// Each unit of drift adds up to 1e-30 to an RSS. Up to harmlessDrift, that is below the RSS of any perfect fit.
	// Beyond harmlessDrift, a fit is built again if its RSS is below driftResidual times its drift.
	harmlessDrift, driftResidual = 100, 1e-22
	// An RSS below polishBelow may be mostly rounding.
	polishBelow = 1e-18
	// These thresholds on a partial variance choose the arithmetic, and never decide a rank. Below repeatBelow, a new
	// direction is orthogonalised twice. Below suspectBelow, the direction's products come from the columns and not
	// from the Gram matrix, its independence must be proved, and a neighbour is scored from its coordinates. Below
	// unclearBelow, a neighbour's independence must be proved too.
	repeatBelow, suspectBelow, unclearBelow = 1e-4, 1e-9, 1e-14
	// mostRefinements is far more than are needed: each gains as many digits as the directions have.
	mostRefinements = 8
	// A chain keeps the latest keptRelations for each column. A relation keeps only its needed columns if its residual is then
	// within pruningSlack times the tolerance.
	keptRelations, pruningSlack = 8, 10
	// A dependent column keeps one more of a dropped group's directions only if its coefficients on the group differ
	// from the other dependent columns' coefficients by the share leastStandIn.
	leastStandIn = 1e-7
	// closed is the partial variance of a column that cannot be added, which then gains nothing.
	closed = 1e100
	// mostOdds bounds the odds of a neighbour, and its inverse keeps them away from subnormal numbers.
	mostOdds = 1e100
	// A plain column is scored by itself if its odds pass mostTrustedOdds, or it leaves under leastShareLeft of the
	// RSS. The chain looks for neither until the odds sum to greatOdds.
	greatOdds, mostTrustedOdds, leastShareLeft = 1e6, 1e70, 1e-7

	// The cache of Gram rows has cacheValues, which is 128 MB, but at least leastCached rows for each chain.
	cacheValues, leastCached = 1 << 24, 4
	// mostScored is the most models in a family whose g is estimated by scoring every model. A list is always scored whole.
	mostScored = 1 << 12
)

// Costs are in about nanoseconds of one core with AVX-512.
const (
	stepCost      = 250.0 // a step, beside its vectors
	callCost      = 12.0  // for each direction in a step
	entryCost     = 1.5   // an entry of a vector in a step,
	rowEntryCost  = 0.12  // and for each direction
	memoryCost    = 2.5   // a factor on the last two, where a chain's directions have over cachedEntries
	cachedEntries = 1 << 17
	passCost      = 0.7      // an entry of the data in a pass,
	productCost   = 1.0 / 30 // and for each row that the pass makes
)
