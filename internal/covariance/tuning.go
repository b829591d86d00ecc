package covariance

// Errors are in units of a correlation.
const (
	// coarsest is the rounding of two decimals. Entries with fewer digits are taken as having lost their zeros.
	coarsest = 0.005
	// finest is the error of a covariance that was summed in float64.
	finest = 2e-14
	// singleError is the error of a covariance that was summed in float32. It is a share of the
	// deviations, however small the entry is.
	singleError = 0x1p-22
	// fullDigits is the significant digits from which an entry was printed whole.
	fullDigits = 16
	// leastCorrected is the most that a repair may move an entry and go unrecorded. A model whose
	// least eigenvalue is 1e-3 then keeps nine digits.
	leastCorrected = 1e-13
	// randomSlack times the norm of a row's bounds is over twice the norm that random errors within those bounds would have.
	randomSlack = 3
	// An eigenvalue is noise below leastNoise errors of an entry, or noiseGrowth times the root of the number of
	// eigenvalues that are noise.
	leastNoise, noiseGrowth = 3, 1.5

	// The search for a fault among finely rounded entries factors the matrix directionRounds times, and takes
	// directionSteps of inverse iteration with each factor. A column's weight is at least leastWeight of the greatest.
	directionRounds, directionSteps, leastWeight = 8, 20, 1e-9

	// mostNamed is the most columns that an error names.
	mostNamed = 12
)
