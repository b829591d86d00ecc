//go:build !linux

package simd

// Populate does nothing here.
func Populate([]float64) {}
