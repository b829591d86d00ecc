package plan

// The defaults that do not depend on the data.
const (
	UsualLevel, UsualRisk = 0.95, 0.05
	UsualSeed             = 1
	UsualMemory           = 16 // GiB
	// UsualListed is how many models a ranking or an average lists.
	UsualListed = 10
)

// By default a selection among products has at most mostProductsShare as many columns as there are rows, once the
// candidates are saturatingShare as many as the rows.
const mostProductsShare, saturatingShare = 1.0 / 3, 0.9

// The defaults of an average.
const (
	// mostBICModels is the largest family whose default criterion is BIC. It has all subsets of 44 columns.
	mostBICModels = 2e13
	// A model is large for its rows if it has over largeShare as many columns. A likelihood may then let it fit the noise.
	largeShare = 0.75
	// usualExactWork is the most that goes into an exact average unasked.
	usualExactWork = 1
	// Under a timeout an exact average starts unasked only if its work is at most safeShare of the time. One slow core
	// then finishes it too.
	safeShare = 0.02
	// An exact average of up to TrivialWork starts under any timeout, and is not stopped.
	TrivialWork = 1e-3
	// Standard errors make an exact average up to errorsFactor times as long. Where it has over mostErrorsWork without
	// them, they are sampled to ErrorsPrecision.
	errorsFactor, mostErrorsWork, ErrorsPrecision = 4, 20, 0.002

	// Sampling ends at usualPrecision, or when it has spent leastBudget, and budgetForValue for each value of the reduced
	// data. A precision that was asked for gets MostBudget.
	usualPrecision, leastBudget, budgetForValue, MostBudget = 0.005, 0.15, 5e-7, 30
	// A fold needs only good predictions, which come sooner than good inclusions. It samples to foldPrecision times the
	// job's precision, and gets foldShare of the job's budget; or up to mostFoldBudget, if a precision was asked for.
	foldPrecision, foldShare, mostFoldBudget = 3, 0.1, 0.4
	// A fold needs no standard errors, so it runs fewer chains, which each get further.
	ownChains, foldChains = 16, 4
	// Sampling may pass its budget by a factor of overrun, since the chains look at the budget only between rounds.
	overrun = 1.5
	// A chain makes leastMoves before it has an estimate. In each, a group takes so many steps for the square and for the
	// cube of its width.
	leastMoves, groupSquareSteps, groupCubeSteps = 80, 40, 0.1
)

// The defaults of cross-validation.
const (
	// A job runs UsualFolds by itself, or one for each row or subject if those are fewer, but at least leastUnaskedFolds.
	UsualFolds, leastUnaskedFolds = 10, 5
	// Subjects have no other sound interval, so they need only leastUnaskedSubjects. With two, a fold's model would
	// see no difference between subjects, and Student's multiple would be 12.7.
	leastUnaskedSubjects = 3
	// Folds that nobody asked for may take unaskedWork. Computed terms and sampled averages have no guarantee to fall back
	// on, and may take unaskedWorkWithoutGuarantee.
	unaskedWork, unaskedWorkWithoutGuarantee = 5, 20
	// foldProofWork is what a fold's proof takes, which is for the best model overall.
	foldProofWork = 0.3
	// stepWork is what one step of the estimates below takes, which is about a product of two numbers. Reading one value of
	// a file takes readSteps.
	stepWork, readSteps = 1e-9, 20
)
