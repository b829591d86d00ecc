//go:build openblas

package main

import "github.com/postsel/postsel/lapack"

// limitOpenBLAS holds OpenBLAS to at most so many threads; 0 leaves it alone.
func limitOpenBLAS(threads int) {
	if threads > 0 && threads < lapack.Threads() {
		lapack.SetThreads(threads)
	}
}
