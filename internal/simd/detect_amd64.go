//go:build !purego

package simd

import "github.com/klauspost/cpuid/v2"

var best = detect()

func detect() ISA {
	switch {
	case !cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3):
		return Portable
	case !cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ):
		return AVX2
	}
	return AVX512
}
