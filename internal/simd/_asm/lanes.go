package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (t target) indexLanes() {
	t.function("indexLanes", "func(index *int, models **int, k, last int) int")
	index, models, k := arg("index"), arg("models"), arg("k")
	x, old, low, last, signs := t.v(0), t.v(1), t.v(2), t.v(4), t.v(5)
	VMOVQ(arg("last"), xmm(4))
	VPBROADCASTQ(xmm(4), last)
	t.zero(5)
	var from [4]reg.Register
	if t.wide() {
		VMOVUPD(at(models, 0), t.v(6))
	} else {
		for lane := range from {
			from[lane] = GP64()
			MOVQ(at(models, 8*lane), from[lane])
		}
	}
	offset, end := zeroed(), copyOf(index)
	consume(k, 1, func() {
		if t.wide() {
			t.gather(0, indexed(offset, t.v(6), 1))
		} else {
			blend(0, 1, func(lane int) Mem { return indexed(from[lane], offset, 1) })
		}
		// A column is in range if neither it nor last less it is negative.
		VPSUBQ(x, last, low)
		VORPD(x, signs, signs)
		VORPD(low, signs, signs)
		// Insert it. Columns in range are below 2³¹, so 32-bit comparisons do.
		p := copyOf(index)
		while(p, end, func() {
			VMOVUPD(at(p, 0), old)
			VPMINSD(old, x, low)
			VPMAXSD(old, x, x)
			VMOVUPD(low, at(p, 0))
			ADDQ(U32(t.bytes()), p)
		})
		VMOVUPD(x, at(end, 0))
		ADDQ(U32(8), offset)
		ADDQ(U32(t.bytes()), end)
	})
	bad := GP64()
	if t.wide() {
		VPMOVQ2M(signs, reg.K1)
		KMOVW(reg.K1, bad.As32())
	} else {
		VMOVMSKPD(signs, bad.As32())
	}
	Store(bad, ReturnIndex(0))
	done()
}

func (t target) guardLanes() {
	t.function("guardLanes", "func(l *float64, ld int, m int, out *float64)")
	ld, k, out := stride("ld"), arg("m"), arg("out")
	DECQ(k)
	b := copyOf(k)
	IMULQ(ld, b)
	ADDQ(arg("l"), b)
	z, row, end := copyOf(b), copyOf(b), GP64()
	ADDQ(ld, z)
	IMUL3Q(U32(t.bytes()), k, end)
	bi, zi, x, y, norm1, norm2, sign, unit := t.v(0), t.v(1), t.v(2), t.v(3), t.v(4), t.v(5), t.v(6), t.v(7)
	t.zero(4)
	t.zero(5)
	VBROADCASTSD(constant("signBit", U64(1<<63)), sign)
	VBROADCASTSD(one(), unit)
	j := zeroed()
	while(j, end, func() {
		VMOVUPD(norm1, indexed(z, j, 1))
		ADDQ(U32(t.bytes()), j)
	})
	consume(k, 1, func() {
		SUBQ(ld, row)
		SUBQ(U32(t.bytes()), end)
		VMOVUPD(indexed(row, end, 1), x)
		VMULPD(indexed(b, end, 1), x, bi)
		VMOVUPD(indexed(z, end, 1), zi)
		VANDPD(sign, zi, y)
		VORPD(unit, y, y)
		VADDPD(y, zi, zi)
		VMULPD(x, zi, zi)
		VANDNPD(bi, sign, y)
		VADDPD(y, norm1, norm1)
		VFMADD231PD(zi, zi, norm2)
		j := zeroed()
		while(j, end, func() {
			VMOVUPD(indexed(row, j, 1), x)
			VMOVAPD(x, y)
			VFNMADD213PD(indexed(b, j, 1), bi, x)
			VFNMADD213PD(indexed(z, j, 1), zi, y)
			VMOVUPD(x, indexed(b, j, 1))
			VMOVUPD(y, indexed(z, j, 1))
			ADDQ(U32(t.bytes()), j)
		})
	})
	VMOVUPD(norm1, at(out, 0))
	VMOVUPD(norm2, at(out, t.bytes()))
	done()
}
