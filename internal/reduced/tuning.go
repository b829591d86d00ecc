package reduced

const (
	// A Leeway is wide enough for every model whose least eigenvalue is at least surelySound, and for
	// every model whose 1+‖b‖² is at most usualGrowth.
	surelySound, usualGrowth = 0.01, 4
	// meanSampleRows is enough rows to place an origin well within a deviation of the mean.
	meanSampleRows = 256
	// productRows is the rows of one Gram product: two packed depths of the multiply kernel.
	productRows = 384
	// segmentRows is the rows that are summed without compensation, within EntryError.
	segmentRows = 16 * productRows
	// segmentsPerWorker is the segments, for each worker, that are held before they are added.
	segmentsPerWorker = 4
	// widestBySegment is the most columns at which workers share rows. A wider product has
	// enough tiles to share.
	widestBySegment = 512

	// leastScreened, in n·p², is the smallest Gram product that is worth a look at a sample.
	leastScreened = 1e8
	// screenAspect is the sampled rows for each column of a window. The sample's least eigenvalue is then about a third
	// of the least eigenvalue on all rows.
	screenAspect = 6
	// screenColumns is the columns in a window, if there are too few rows to take them all.
	screenColumns = 32
	// With screenShare rows for each sampled row, a look at all columns together is cheap.
	screenShare = 32
	// confirmFactor is how many times more rows confirm a suspicion, since a rare indicator can look dependent in a
	// small sample.
	confirmFactor = 16

	// blockEntries is the numbers in a block of rows that fills the second-level cache.
	blockEntries = 48 << 10
	// blockAspect is the fewest rows in a block, for each column, at which merging is cheap.
	blockAspect = 8
	// gramRows is the rows in one of a stream's Gram matrices, at which factoring and merging the matrix cost little
	// beside making it. leastGramRows is the fewest rows for which a Gram matrix is worth a try.
	gramRows, leastGramRows = segmentRows, 2048
	// blockStrictness is the factor by which a block must beat the promise, to leave nearly all of the allowed error to
	// Score.
	blockStrictness = 16
	// stripColumns is the columns of a block that one task centres: long enough for the prefetcher.
	stripColumns = 256
	// paddedRows is the fewest rows at which starting each column on a cache line wastes little.
	paddedRows = 128
	// populatePages is the huge pages that one task asks for: some milliseconds.
	populatePages = 16
	// blocksPerWorker is the blocks, for each worker, that are summarised before they merge.
	blocksPerWorker = 16
)
