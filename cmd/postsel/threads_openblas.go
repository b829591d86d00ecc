//go:build openblas

package main

import "github.com/postsel/postsel/lapack"

// limitOpenBLAS holds OpenBLAS to at most so many threads.
func limitOpenBLAS(threads int) {
	if threads < lapack.Threads() {
		lapack.SetThreads(threads)
	}
}

// openBLASFault says why the OpenBLAS of this build cannot be used.
func openBLASFault() error { return lapack.Check() }
