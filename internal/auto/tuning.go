package auto

// Work is in about nanoseconds of one core. It is counted from the sizes of the matrices, and never from the clock.
const (
	// An attempt at a proof gets proofWorkPerProduct for each product of two values in a row, so that its time keeps in
	// step with the time of any other method on the table. It gets at least leastProofWork, and at most mostProofWork.
	proofWorkPerProduct, leastProofWork, mostProofWork = 5, 1.5e8, 5e8
	// foldShare is the share of that budget which a fold gets, so that ten failures take twice as long as one failure
	// on all the rows.
	foldShare = 0.2
	// saturatedWork is the work of a model that has nearly as many columns as there are rows. The least budget then
	// allows a sweep of up to 17 columns on any number of rows.
	saturatedWork = 5e3
	// The best of each size is nearly always proven among up to fewModels models. In a larger family the best of each
	// size cannot be proven in time among more than mostSizedColumns columns.
	fewModels, mostSizedColumns = 1e9, 200
	// Among more than hopefulGroups groups it can seldom be proven, unless models hold at most one in hopefulShare of
	// the columns. The attempt then gets only hopelessShare of the budget.
	hopefulGroups, hopefulShare, hopelessShare = 64, 4, 0.1

	// Swapping gets leastSwapWork, and swapWorkPerValue for each value of the reduced data. That is
	// enough unless the model is large or its columns nearly collinear.
	leastSwapWork, swapWorkPerValue = 6e6, 240
	// mostPathProducts is the most products of two values that a path through wide data may take: about half a second.
	mostPathProducts = 1e9
)

const (
	// From saturatingShare columns for each row on, a large model can have the least EBIC by chance.
	saturatingShare = 0.9
	// A model with more than trustedColumns beyond the best so far must then have a fit that noise gives with a probability
	// under mostChance. The search that swaps looks as far past its own best model.
	trustedColumns, mostChance = 10, 0.05
)
