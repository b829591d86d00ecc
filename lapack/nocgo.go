//go:build openblas && !cgo

package lapack

// The compiler's complaint about this line is the message.
const _ int = "the openblas tag needs cgo: install a C compiler and set CGO_ENABLED=1, or build without -tags openblas"
