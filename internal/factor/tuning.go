package factor

const (
	// A Gram matrix is stored if its order is at most smallGram, which is 8 MB, or at most
	// gramAspect times the rows, so that memory stays in proportion to the data.
	smallGram, gramAspect = 1024, 2
	// leastParallelInverse is the smallest order whose inverse repays a second goroutine.
	leastParallelInverse = 192
	// pollColumns is the columns that are copied between looks at the context.
	pollColumns = 64
	// productEntries is the entries of the columns that one task of a pass reads: 2 MB.
	productEntries = 1 << 18
	// sameDataTolerance is far above the rounding of a reduction, and below what one changed row moves.
	sameDataTolerance = 1e-10
	// staleNorm is the share of a squared norm that may be left by subtraction before it
	// has lost too many digits to choose a pivot, and is computed again.
	staleNorm = 1e-6
)
