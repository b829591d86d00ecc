package score

import "github.com/postsel/postsel/internal/simd"

// The sizes at which one route gives way to the next come from BenchmarkCalibrate.

// largestInLanes is the most columns for which one model in each lane clearly beats
// one model at a time. NEON has not been timed, and takes the value of AVX2, whose layouts it has.
func largestInLanes(isa simd.ISA) int {
	return [...]int{simd.Portable: 48, simd.AVX2: 128, simd.AVX512: 128, simd.NEON: 128}[isa]
}

const (
	// windowModels is the models that are planned together. It bounds a plan's memory, and
	// is long enough that the workers seldom wait at its end.
	windowModels = 1 << 16

	// The lanes cut a window into rangesPerWorker ranges for each worker, so that they end
	// together, of shortestRange to longestRange models, to fill the lanes and stay in cache.
	rangesPerWorker, shortestRange, longestRange = 8, 128, 4096

	// leastAliased is the standardised coefficient below which a column is in an Alias only by rounding.
	leastAliased = 1e-10

	// A model's coefficients come from a Cholesky factor only if the model is slopeStrictness times better conditioned
	// than its RSS needs. The coefficients then keep nine digits too.
	slopeStrictness = 1e3

	// noisePerSquaredBlur turns Blur, a third of the root of an entry's error, into three times an entry's error: the
	// eigenvalue below which package covariance takes a column as dependent.
	noisePerSquaredBlur = 27
	// largestLight is the most columns in a model for which a light problem is used. Reading the Gram entries of a
	// larger model one by one costs more than copying the whole matrix.
	largestLight = 48

	// shortestChain is the fewest nested models that repay a QR factorisation.
	shortestChain = 4

	// mostLacking is the most columns that a model may lack and fit the lanes' cache.
	mostLacking = 256
	// inverseCost is the time of the inverse, in Cholesky factorisations of the full model.
	inverseCost = 6
	// complementModels is the models in one task of the complement route.
	complementModels = 64

	// A run of fewer than shortestRun models does not repay the bookkeeping. A run of more than longestRun models is
	// cut, for the workers to share.
	shortestRun, longestRun = 4, 512
	// A model may have up to mostExtras columns beyond its run's base, and up to one for every basePerExtra columns of
	// the base. Projecting more columns costs as much as a factorisation.
	mostExtras, basePerExtra = 32, 4
)

// The work of one model, in about nanoseconds of one core with AVX-512.
const (
	callWork       = 1000     // a call of Score
	choleskyWork   = 1.0 / 32 // times the cube of the size
	loneLaneWork   = 1.0 / 10 // the same, for a model that leaves the other lanes idle
	refitWork      = 2000     // the set-up of a pivoted QR
	reflectionWork = 20       // a call that reflects one column
	pivotedWork    = 1.0 / 4  // times the square of the size, and the height of the columns
)
