package reduced

const (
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
	// leastProductInC, in n·p², repays OpenBLAS's threads, which spin for about a tenth of
	// a second after a call and slow whatever comes next.
	leastProductInC = 2e10

	// blockEntries is the numbers in a block of rows that fills the second-level cache.
	blockEntries = 48 << 10
	// blockAspect is the fewest rows in a block, for each column, at which merging is cheap.
	blockAspect = 8
	// blocksPerWorker is the blocks, for each worker, that are summarised before they merge.
	blocksPerWorker = 16
)
