package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Predicates of VCMPPD. Both are true for NaN.
const notLess, notGreater = 0x15, 0x1a

// compare sets K1, or vector spare without AVX-512, to the lanes where a stands so to b.
func (t target) compare(a reg.Register, predicate uint8, b Op, spare int) {
	if t.wide() {
		VCMPPD(U8(predicate), b, a, reg.K1)
	} else {
		VCMPPD(U8(predicate), b, a, t.v(spare))
	}
}

// ifAny jumps if compare found a lane.
func (t target) ifAny(spare int, label string) {
	if t.wide() {
		KORTESTW(reg.K1, reg.K1)
	} else {
		VTESTPD(t.v(spare), t.v(spare))
	}
	JNE(LabelRef(label))
}

func (t target) scanPairs() {
	t.function("scanPairs", "func(a *float64, origin, ld int, first, variance, cross *float64, gap float64, rows *int, n, from, to int) int")
	a, ld, first, variance, cross, rows := arg("a"), stride("ld"), arg("first"), arg("variance"), arg("cross"), arg("rows")
	ADDQ(stride("origin"), a)
	n, from, to := arg("n"), arg("from"), arg("to")
	gap, unit, nought, inverse, slope, left, factor := t.v(0), t.v(1), t.v(2), t.v(3), t.v(4), t.v(5), t.v(6)
	x, d, tail := t.v(7), t.v(8), t.v(9)
	t.splat("gap", 0)
	VBROADCASTSD(one(), unit)
	t.zero(2)
	found, i, masks := newLabel("found"), zeroed(), GP64()
	LEAQ(tailMasks(), masks)
	while(i, n, func() {
		j, row, end := GP64(), GP64(), GP64()
		MOVQ(indexed(rows, i, 8), end)
		VMOVSD(indexed(variance, end, 8), xmm(3))
		VUCOMISD(xmm(2), xmm(3))
		JLS(LabelRef(found))
		VDIVSD(xmm(3), xmm(1), xmm(3))
		VBROADCASTSD(xmm(3), inverse)
		VBROADCASTSD(indexed(first, end, 8), factor)
		VBROADCASTSD(indexed(cross, end, 8), left)
		VMULPD(inverse, left, slope)
		VFNMADD213PD(gap, slope, left)
		VMAXPD(nought, left, left)
		MOVQ(end, row)
		IMULQ(ld, row)
		ADDQ(a, row)
		CMPQ(end, to)
		CMOVQGT(to, end)
		SUBQ(U32(t.width), end)
		MOVQ(from, j)
		test := func() {
			VMOVUPD(indexed(row, j, 8), x)
			VFNMADD231PD(indexed(first, j, 8), factor, x)
			VMULPD(inverse, x, d)
			VFNMADD213PD(indexed(variance, j, 8), x, d)
			VFNMADD213PD(indexed(cross, j, 8), slope, x)
			VMULPD(left, d, d)
			VMULPD(x, x, x)
			t.compare(x, notLess, d, 7)
		}
		while(j, end, func() {
			test()
			t.ifAny(7, found)
			ADDQ(U32(t.width), j)
		})
		// The last vector has j − end lanes too many.
		next := newLabel("next")
		NEGQ(end)
		ADDQ(j, end)
		CMPQ(end, U32(t.width))
		JGE(LabelRef(next))
		test()
		VMOVUPD(indexed(masks, end, 8).Offset(64-t.bytes()), tail)
		if t.wide() {
			VPTESTMQ(tail, tail, reg.K1, reg.K1)
		} else {
			VANDPD(tail, x, x)
		}
		t.ifAny(7, found)
		Label(next)
		INCQ(i)
	})
	Label(found)
	Store(i, ReturnIndex(0))
	done()
}

// tailMasks returns the address of eight words of ones, and then eight of zeros.
func tailMasks() Mem {
	m, ok := constants["tailMasks"]
	if !ok {
		m = GLOBL("tailMasks", RODATA|NOPTR)
		for i := range 16 {
			DATA(8*i, U64(math.MaxUint64*uint64(1-i/8)))
		}
		constants["tailMasks"] = m
	}
	return m
}

func (t target) project() {
	t.function("project", "func(row, newVariance, newCross, variance, cross *float64, scale, slope float64, n int)")
	row, newVariance, newCross, variance, cross := arg("row"), arg("newVariance"), arg("newCross"), arg("variance"), arg("cross")
	t.splat("scale", 0)
	t.splat("slope", 1)
	j := zeroed()
	while(j, arg("n"), func() {
		VMULPD(indexed(row, j, 8), t.v(0), t.v(2))
		VMOVUPD(t.v(2), indexed(row, j, 8))
		for _, update := range []struct{ to, from, by reg.Register }{{newVariance, variance, t.v(2)}, {newCross, cross, t.v(1)}} {
			VMOVUPD(indexed(update.from, j, 8), t.v(3))
			VFNMADD231PD(update.by, t.v(2), t.v(3))
			VMOVUPD(t.v(3), indexed(update.to, j, 8))
		}
		ADDQ(U32(t.width), j)
	})
	done()
}

// unrolledOrders is the largest order of a result for which eliminate has straight code.
const unrolledOrders = 4

func (t target) eliminate() {
	t.function("eliminate", "func(dst, src, pivot *float64, ld, m, n int)")
	dst, src, pivot, ld, m, n := arg("dst"), arg("src"), arg("pivot"), stride("ld"), arg("m"), arg("n")
	unit, nought, ones, inverse, u, x := t.v(0), t.v(1), t.v(2), t.v(3), t.v(4), t.v(5)
	VBROADCASTSD(one(), unit)
	t.zero(1)
	VBROADCASTSD(constant("allBits", U64(1<<64-1)), ones)
	last := copyOf(m)
	IMULQ(ld, last)
	// each emits body for every vector, with the pivot's reciprocal, or NaN.
	each := func(body func(entry reg.Register)) {
		consume(n, t.width, func() {
			VMOVUPD(indexed(pivot, last, 1), x)
			VDIVPD(x, unit, inverse)
			t.compare(x, notGreater, nought, 5)
			if t.wide() {
				VMOVAPD(ones, reg.K1, inverse)
			} else {
				VORPD(x, inverse, inverse)
			}
			body(zeroed())
			for _, p := range []reg.Register{dst, src, pivot} {
				ADDQ(U32(t.bytes()), p)
			}
		})
	}
	update := func(entry reg.Register, factor Op) {
		VMOVUPD(indexed(src, entry, 1), x)
		VFNMADD231PD(factor, u, x)
		VMOVUPD(x, indexed(dst, entry, 1))
		ADDQ(ld, entry)
	}
	cases(m, unrolledOrders, func(order int) {
		each(func(entry reg.Register) {
			p := copyOf(pivot)
			for i := range order {
				VMOVUPD(at(p, 0), t.v(6+i))
				ADDQ(ld, p)
				VMULPD(inverse, t.v(6+i), u)
				for j := range i + 1 {
					update(entry, t.v(6+j))
				}
			}
		})
	})
	each(func(entry reg.Register) { // n is spent if a case above has run
		i := zeroed()
		while(i, last, func() {
			VMULPD(indexed(pivot, i, 1), inverse, u)
			ADDQ(ld, i)
			j := zeroed()
			while(j, i, func() {
				update(entry, indexed(pivot, j, 1))
				ADDQ(ld, j)
			})
		})
	})
	done()
}

func (t target) substitute() {
	t.function("substitute", "func(sums, pivot *float64, ld, m, n int)")
	sums, pivot, ld, last := arg("sums"), arg("pivot"), stride("ld"), arg("m")
	IMULQ(ld, last)
	consume(arg("n"), t.width, func() {
		VMOVUPD(at(pivot, 0), t.v(0))
		VMULPD(at(sums, 0), t.v(0), t.v(0))
		j := copyOf(ld)
		while(j, last, func() {
			VMOVUPD(indexed(pivot, j, 1), t.v(1))
			VFNMADD231PD(indexed(sums, j, 1), t.v(1), t.v(0))
			ADDQ(ld, j)
		})
		VDIVPD(indexed(pivot, last, 1), t.v(0), t.v(0))
		VMOVUPD(t.v(0), indexed(sums, last, 1))
		ADDQ(U32(t.bytes()), sums)
		ADDQ(U32(t.bytes()), pivot)
	})
	done()
}

func (t target) firstNotAbove() {
	t.function("firstNotAbove", "func(x, table *float64, places *int, n int) int")
	x, table, places, n := arg("x"), arg("table"), arg("places"), arg("n")
	found, i := newLabel("found"), zeroed()
	while(i, n, func() {
		place := GP64()
		MOVQ(indexed(places, i, 8), place)
		VMOVUPD(at(x, 0), t.v(0))
		t.compare(t.v(0), notGreater, indexed(table, place, 8), 0)
		t.ifAny(0, found)
		ADDQ(U32(t.bytes()), x)
		INCQ(i)
	})
	Label(found)
	Store(i, ReturnIndex(0))
	done()
}

func (t target) weigh() {
	t.function("weigh", "func(dst, x, table *float64, places *int, least float64, power, topBit, n int)")
	dst, x, table, places, power, topBit, n := arg("dst"), arg("x"), arg("table"), arg("places"), arg("power"), arg("topBit"), arg("n")
	const together, floor = 7, 14 // the chains of products overlap
	t.splat("least", floor)
	for _, count := range []int{together, 1} {
		all := func(do func(base, result reg.Register, i int)) {
			for i := range count {
				do(t.v(i), t.v(together+i), i)
			}
		}
		consume(n, count, func() {
			all(func(base, result reg.Register, i int) {
				place := GP64()
				MOVQ(at(places, 8*i), place)
				VMOVUPD(indexed(table, place, 8), base)
				VDIVPD(at(x, i*t.bytes()), base, base)
				VMAXPD(base, t.v(floor), base)
				VMOVAPD(base, result)
			})
			// From the second bit of power to the one before its last, which stands for a root.
			bit, top, skip, end, even := copyOf(topBit), newLabel("loop"), newLabel("skip"), newLabel("end"), newLabel("even")
			Label(top)
			SHRQ(U8(1), bit)
			CMPQ(bit, U32(1))
			JLE(LabelRef(end))
			all(func(_, result reg.Register, _ int) { VMULPD(result, result, result) })
			TESTQ(bit, power)
			JE(LabelRef(skip))
			all(func(base, result reg.Register, _ int) { VMULPD(base, result, result) })
			Label(skip)
			JMP(LabelRef(top))
			Label(end)
			TESTQ(bit, power)
			JE(LabelRef(even))
			all(func(base, result reg.Register, _ int) {
				VSQRTPD(base, base)
				VMULPD(base, result, result)
			})
			Label(even)
			all(func(_, result reg.Register, i int) { VMOVUPD(result, at(dst, i*t.bytes())) })
			ADDQ(U32(count*t.bytes()), dst)
			ADDQ(U32(count*t.bytes()), x)
			ADDQ(U32(8*count), places)
		})
	}
	done()
}
