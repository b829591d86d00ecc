//go:build !purego

package simd

// Every arm64 processor that Go runs on has NEON, with fused multiply-adds.
var available = []ISA{Portable, NEON}
