package simd

import (
	"syscall"
	"unsafe"
)

// preferHugePages asks for 2 MiB pages under x. Gathers from a large Gram matrix
// otherwise spend much of their time on address translation.
func preferHugePages(x []float64) {
	const page = 2 << 20
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), 8*len(x))
	skip := int(-uintptr(unsafe.Pointer(&x[0])) % page)
	if whole := (len(bytes) - skip) / page * page; whole > 0 {
		_ = syscall.Madvise(bytes[skip:skip+whole], syscall.MADV_HUGEPAGE) // only advice
	}
}
