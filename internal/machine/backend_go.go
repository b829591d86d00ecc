//go:build !openblas

package machine

import "errors"

var openBLAS = func() (Backend, string, error) {
	return nil, "", errors.New("the openblas backend needs a build with -tags openblas")
}

func openBLASThreads() int { return 0 }
