//go:build race

package simd

import (
	"runtime"
	"unsafe"
)

// reads and writes show the race detector what assembly is about to touch.
// Both return the address that the assembly takes.

func reads(x []float64) *float64 {
	runtime.RaceReadRange(unsafe.Pointer(unsafe.SliceData(x)), 8*len(x))
	return unsafe.SliceData(x)
}

func writes(x []float64) *float64 {
	runtime.RaceWriteRange(unsafe.Pointer(unsafe.SliceData(x)), 8*len(x))
	return unsafe.SliceData(x)
}
