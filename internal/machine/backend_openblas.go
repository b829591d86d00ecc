//go:build openblas

package machine

import "github.com/postsel/postsel/lapack"

// OpenBLAS returns that backend and the name of its kernel, or why there is none.
func OpenBLAS() (backend Backend, kernel string, err error) {
	return lapack.Backend{}, lapack.Kernel(), lapack.Check()
}
