//go:build !openblas

package machine

import "errors"

// OpenBLAS returns that backend and the name of its kernel, or why there is none.
func OpenBLAS() (backend Backend, kernel string, err error) {
	return nil, "", errors.New("the openblas backend needs a build with -tags openblas")
}
