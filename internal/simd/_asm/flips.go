package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// eachVector emits body for every vector of the argument n. at gives that vector's address in an array.
func (t target) eachVector(body func(at func(array reg.Register) Mem)) {
	j := zeroed()
	while(j, arg("n"), func() {
		body(func(array reg.Register) Mem { return indexed(array, j, 8) })
		ADDQ(U32(t.width), j)
	})
	done()
}

func (t target) rotate() {
	t.function("rotate", "func(x, y *float64, cos, sin float64, n int)")
	x, y := arg("x"), arg("y")
	cos, sin, a, b, result := t.v(0), t.v(1), t.v(2), t.v(3), t.v(4)
	t.splat("cos", 0)
	t.splat("sin", 1)
	t.eachVector(func(at func(reg.Register) Mem) {
		VMOVUPD(at(x), a)
		VMOVUPD(at(y), b)
		VMULPD(a, cos, result)
		VFNMADD231PD(b, sin, result)
		VMOVUPD(result, at(x))
		VMULPD(a, sin, result)
		VFMADD231PD(b, cos, result)
		VMOVUPD(result, at(y))
	})
}

func (t target) restore() {
	t.function("restore", "func(row, variance, cross *float64, slope float64, n int)")
	row, variance, cross := arg("row"), arg("variance"), arg("cross")
	slope, x, sum := t.v(0), t.v(1), t.v(2)
	t.splat("slope", 0)
	t.eachVector(func(at func(reg.Register) Mem) {
		VMOVUPD(at(row), x)
		for _, update := range []struct{ array, by reg.Register }{{variance, x}, {cross, slope}} {
			VMOVUPD(at(update.array), sum)
			VFMADD231PD(update.by, x, sum)
			VMOVUPD(sum, at(update.array))
		}
	})
}

func (t target) remainders() {
	t.function("remainders", "func(dst, variance, cross *float64, total, least float64, n int)")
	dst, variance, cross := arg("dst"), arg("variance"), arg("cross")
	total, least, x := t.v(0), t.v(1), t.v(2)
	t.splat("total", 0)
	t.splat("least", 1)
	t.eachVector(func(at func(reg.Register) Mem) {
		VMOVUPD(at(cross), x)
		VMULPD(x, x, x)
		VDIVPD(at(variance), x, x)
		VSUBPD(x, total, x)
		VMAXPD(least, x, x) // which takes least for NaN
		VMOVUPD(x, at(dst))
	})
}

func (t target) chances() {
	t.function("chances", "func(dst, odds, mask *float64, n int)")
	dst, odds, mask := arg("dst"), arg("odds"), arg("mask")
	unit, x, sum := t.v(0), t.v(1), t.v(2)
	VBROADCASTSD(one(), unit)
	t.eachVector(func(at func(reg.Register) Mem) {
		VMOVUPD(at(odds), x)
		VMULPD(at(mask), x, x)
		VMOVUPD(x, at(odds))
		VADDPD(x, unit, sum)
		VDIVPD(sum, x, x)
		VMOVUPD(x, at(dst))
	})
}

func (t target) combine() {
	t.function("combine", "func(dst *float64, rows *[]float64, count, place, n int)")
	const sliceBytes, factor = 24, 15
	dst, rows, count, place, n := arg("dst"), arg("rows"), arg("count"), arg("place"), arg("n")
	offset := zeroed()
	for _, together := range []int{12, 8, 4, 2, 1} { // the sums stay in registers
		consume(n, together*t.width, func() {
			for i := range together {
				VMOVUPD(at(dst, i*t.bytes()), t.v(i))
			}
			next, left := copyOf(rows), copyOf(count)
			consume(left, 1, func() {
				row := GP64()
				MOVQ(at(next, 0), row)
				VBROADCASTSD(indexed(row, place, 8), t.v(factor))
				ADDQ(offset, row)
				for i := range together {
					VFNMADD231PD(at(row, i*t.bytes()), t.v(factor), t.v(i))
				}
				ADDQ(U32(sliceBytes), next)
			})
			for i := range together {
				VMOVUPD(t.v(i), at(dst, i*t.bytes()))
			}
			ADDQ(U32(together*t.bytes()), dst)
			ADDQ(U32(together*t.bytes()), offset)
		})
	}
	done()
}
