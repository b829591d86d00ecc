// Package simd holds the leaves under postsel's algorithms: small routines in
// AVX-512, in AVX2+FMA, in NEON and in portable Go. A method of [ISA] states a
// leaf's contract, checks the slice lengths and calls the right version. No leaf
// needs aligned memory, but [Aligned] memory is faster.
package simd

import (
	"slices"
	"unsafe"
)

//go:generate go run -C _asm .

// ISA is an instruction set.
type ISA int

// The instruction sets. Their order means nothing.
const (
	Portable ISA = iota
	AVX2
	AVX512
	NEON
)

// noAssembly is the panic of a leaf whose instruction set is not in this build.
const noAssembly = "simd: this build has no assembly for that instruction set"

// MaxWidth is the largest [ISA.Width].
const MaxWidth = 8

func (s ISA) String() string { return [...]string{"portable", "avx2", "avx512", "neon"}[s] }

// Width is the number of lanes in a vector, and of columns in a panel. A NEON vector is two registers.
func (s ISA) Width() int {
	if s == AVX512 {
		return 8
	}
	return 4
}

// Best returns the fastest instruction set of this build and processor.
func Best() ISA { return available[len(available)-1] }

// Available lists the instruction sets that can run, slowest first.
func Available() []ISA { return slices.Clone(available) }

// Named returns the available instruction set with the given name.
func Named(name string) (ISA, bool) {
	for _, s := range available {
		if s.String() == name {
			return s, true
		}
	}
	return Portable, false
}

// HugePage is the number of values in a huge page.
const HugePage = 2 << 20 / 8

// Aligned returns n zeros that start on a cache line.
func Aligned(n int) []float64 {
	x := Reserve(n)
	Populate(x)
	return x
}

// Reserve is Aligned for a caller who will [Populate] the memory in parts.
func Reserve(n int) []float64 {
	x := make([]float64, n+7)
	skip := int(-uintptr(unsafe.Pointer(&x[0])) % 64 / 8)
	return x[skip : skip+n : skip+n]
}

// Grow returns aligned scratch of length n, which is x if that has the room.
func Grow(x []float64, n int) []float64 {
	if cap(x) < n {
		return Aligned(n)
	}
	return x[:n]
}

// RoundUp returns the least multiple of step that is at least n.
func RoundUp(n, step int) int { return (n + step - 1) / step * step }

// Slowdown returns about how many times as long as AVX-512 the instruction set takes for a search. It serves
// estimates of time, and no choice of a default. NEON's is not measured: it is AVX2's, times the ratio of their
// instruction counts in a sweep.
func (s ISA) Slowdown() float64 {
	return [...]float64{Portable: 6, AVX2: 1.6, AVX512: 1, NEON: 2.2}[s]
}
