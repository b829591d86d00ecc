package covariance

// Errors are in units of a correlation.
const (
	// coarsest is the rounding of two decimals. Fewer digits are taken as having lost their zeros.
	coarsest = 0.005
	// finest is the error of a covariance that was summed in float64.
	finest = 2e-14
	// singleError is the relative error of an entry that was held in a float32, after a few steps.
	singleError = 0x1p-23
	// randomSlack times the norm of a row's bounds is over twice the norm of random errors.
	randomSlack = 3
	// An eigenvalue is noise below leastNoise errors of an entry, or noiseGrowth times the root of
	// the number of such eigenvalues.
	leastNoise, noiseGrowth = 3, 1.5

	// mostNamed is the most columns that an error names.
	mostNamed = 12
)
