package kernel

import (
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// The sizes at which one route gives way to the next come from BenchmarkCalibrate.

// largestInLanes is the most columns for which one model in each lane clearly beats
// one model at a time.
func largestInLanes(d *reduced.Data) int {
	return [...]int{simd.Portable: 48, simd.AVX2: 128, simd.AVX512: 128}[d.ISA]
}

// onBackend reports whether the backend factors a model of k columns faster than
// the panel kernels do, and soon enough to heed a cancellation.
func onBackend(d *reduced.Data, k int) bool {
	return d.PrefersC() && k <= 1400
}
