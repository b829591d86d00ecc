//go:build !purego

package simd

import "github.com/klauspost/cpuid/v2"

var available = detect()

func detect() []ISA {
	switch {
	case !cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3):
		return []ISA{Portable}
	case !cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ):
		return []ISA{Portable, AVX2}
	}
	return []ISA{Portable, AVX2, AVX512}
}
