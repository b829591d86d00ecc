package fallback

const (
	// blockEdge bounds the block of C that one task computes. A task packs its
	// own operands, which costs a few percent at this size and needs no barrier.
	blockEdge = 264
	// packDepth rows of three panels of B stay in the first-level cache.
	packDepth = 192
	// leastParallel is the fewest multiply-adds that repay a second goroutine.
	leastParallel = 1 << 20
	// vectorCost is how many of those a multiply-add on vectors costs, which waits for memory.
	vectorCost = 8

	// Above this order Cholesky halves the matrix, so that threads share the work.
	largestCholesky = 384
	// A triangle up to this order is handled whole, in panels; a larger one is halved.
	largestTriangle = 1024

	// QR reflects wideBlock columns at a time, which feeds the multiply kernel. Up to
	// narrowColumns columns it takes narrowBlock, which keeps the column-by-column part small.
	wideBlock, narrowBlock, narrowColumns = 48, 12, 200
)
