package tangle

const (
	// mostFaithfulNoise is the rounding that is left of a sum of hundreds of indicators.
	mostFaithfulNoise = 1e-12
	// mostError is the largest share of a residual that may be noise. With more noise, bounds prune too little.
	mostError = 1e-2
	// An RSS of perfectShare of the floor is below the floor whatever its rounding. A residual that small stands with
	// perfectNorm of the floor's norm, which leaves room for every margin.
	perfectShare, perfectNorm = 0.25, 1e-3

	// pivotsInBlock vectors of a thousand entries fill a third of the second-level cache.
	pivotsInBlock = 32
	// pollVectors is the vectors that go through a block between looks at the context.
	pollVectors = 64
	// largestUnblocked is the largest Gram matrix that is quicker entry by entry than by the backend.
	largestUnblocked = 24
)

// Work is in about nanoseconds of one core with AVX-512.
const (
	nodeWork    = 400      // making a node
	callWork    = 12       // a product of two vectors and an update, beside their entries
	entryWork   = 1.0 / 12 // one of those entries
	productWork = 1.0 / 60 // an entry of a blocked product
)
