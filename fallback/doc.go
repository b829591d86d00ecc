// Package fallback is dense linear algebra without cgo: blocked QR and Cholesky
// factorisations and the level-3 operations under them, on AVX-512, AVX2, NEON or
// portable microkernels. Package lapack has the same operations on OpenBLAS.
//
// Matrices are row-major, and an output must not overlap an input. Results are
// bit-identical for any number of workers. Errors wrap [mat.ErrShape],
// [mat.ErrNotPSD], [mat.ErrSingular] or the context's error; after a cancellation
// the output is unspecified.
package fallback
