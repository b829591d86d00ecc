//go:build openblas && cgo && (linux || darwin)

package lapack

import (
	"fmt"
	"math"
	"slices"
	"syscall"
)

// bufferBytes is the buffer that OpenBLAS maps for each thread and each caller, rounded up.
const bufferBytes = 129 << 20

// roomForBuffers maps, and gives back, a buffer for each thread, and one more to leave the
// program some room. OpenBLAS retries a failing mmap for ever (OpenMathLib/OpenBLAS#5289).
// It keeps the buffers that it gets, so once Check has run, a single caller needs no more.
func roomForBuffers() error {
	for range Threads() + 1 {
		buffer, err := syscall.Mmap(-1, 0, bufferBytes, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
		if err != nil {
			return fmt.Errorf("lapack: OpenBLAS cannot map the %d MiB that its threads need (%w): raise ulimit -v and -d, or lower OPENBLAS_NUM_THREADS", (Threads()+1)*(bufferBytes>>20), err)
		}
		defer func() { _ = syscall.Munmap(buffer) }() // it was never touched
	}
	return nil
}

func addressSpaceLimited() bool {
	return slices.ContainsFunc([]int{syscall.RLIMIT_AS, syscall.RLIMIT_DATA}, func(resource int) bool {
		var limit syscall.Rlimit
		return syscall.Getrlimit(resource, &limit) == nil && limit.Cur < math.MaxInt64
	})
}
