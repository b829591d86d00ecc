// Package lapack is dense linear algebra on OpenBLAS, through gonum's netlib
// bindings: blocked QR and Cholesky factorisations and the level-3 operations
// that the kernel needs. Package fallback has the same operations without cgo.
//
// The package is empty unless built with -tags openblas. It carries its own linker
// flags, and needs OpenBLAS and LAPACKE (Debian: libopenblas-dev liblapacke-dev;
// Homebrew: openblas).
//
// Matrices are row-major, and an output must not overlap an input. Arguments are
// checked before any C runs. Errors wrap mat.ErrShape, mat.ErrNotPSD,
// mat.ErrSingular, ErrTooLarge, ErrFaulty or the context's error. A call that has
// entered C runs to its end.
package lapack
