package machine

const (
	// mostWorkInC, in multiply-adds, ends within a few hundredths of a second.
	mostWorkInC = 5e8
	// leastThreadedWork, in multiply-adds, repays waking OpenBLAS's threads and taking turns
	// at them: a Cholesky factorisation of order 220.
	leastThreadedWork = 1.8e6
	// leastParallelFill is the fewest entries whose copying repays a second goroutine.
	leastParallelFill = 1 << 18
	// stripRows is the rows that one task fills: whole vectors, and short enough to stop soon.
	stripRows = 64
	// mirrorRows is the rows of a diagonal block that is mirrored entry by entry.
	mirrorRows = 16
	// BlockColumns is the columns of a triangle that one level-3 call takes: enough to feed
	// the multiply kernel, and few enough to skip most of the zeros.
	BlockColumns = 192
)
