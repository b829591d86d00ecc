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
