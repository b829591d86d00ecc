//go:build !race

package simd

import "unsafe"

func reads(x []float64) *float64  { return unsafe.SliceData(x) }
func writes(x []float64) *float64 { return unsafe.SliceData(x) }
