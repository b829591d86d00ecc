//go:build openblas

package machine

import "github.com/postsel/postsel/lapack"

var openBLAS = func() (Backend, string, error) {
	return lapack.Backend{}, lapack.Kernel(), lapack.Check()
}

func openBLASThreads() int { return lapack.Threads() }
