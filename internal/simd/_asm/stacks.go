package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Predicates of VCMPPD. Both are false for NaN.
const less, greater = 0x11, 0x1e

// checks emits a run of comparisons that must hold in every lane. It gathers them in K1, or without AVX-512 in
// vector 15, and uses vectors 12 to 14.
type checks struct {
	target
	started bool
}

// noughtVector is the vector that checks need to be zero.
const noughtVector = 11

// require adds the condition that a stands so to b.
func (c *checks) require(a reg.Register, predicate uint8, b Op) {
	switch {
	case c.wide() && c.started:
		VCMPPD(U8(predicate), b, a, reg.K1, reg.K1)
	case c.wide():
		VCMPPD(U8(predicate), b, a, reg.K1)
	case c.started:
		VCMPPD(U8(predicate), b, a, c.v(14))
		VANDPD(c.v(14), c.v(15), c.v(15))
	default:
		VCMPPD(U8(predicate), b, a, c.v(15))
	}
	c.started = true
}

// gap sets dst to max(0, rss − limit).
func (c *checks) gap(dst, rss reg.Register, limit Op) {
	VSUBPD(limit, rss, dst)
	VMAXPD(c.v(noughtVector), dst, dst)
}

// gainsLess adds the condition cross² < gap·variance. That fails if the variance is not positive.
func (c *checks) gainsLess(cross, variance, gap reg.Register) {
	VMULPD(variance, gap, c.v(13))
	VMULPD(cross, cross, c.v(14))
	c.require(c.v(14), less, c.v(13))
}

// unlessAll jumps if some lane has failed.
func (c *checks) unlessAll(label string) {
	lanes := GP32()
	if c.wide() {
		KMOVW(reg.K1, lanes)
	} else {
		VMOVMSKPD(c.v(15), lanes)
	}
	CMPL(lanes, U32(1<<c.width-1))
	JNE(LabelRef(label))
}

func (t target) scanThrees() {
	t.function("scanThrees", "func(a *float64, ld int, table *float64, places *int, n int) int")
	a, ld, table, places, n := arg("a"), stride("ld"), arg("table"), arg("places"), arg("n")
	rss, cross1, variance1, cross2, between, variance2 := t.v(0), t.v(1), t.v(2), t.v(3), t.v(4), t.v(5)
	inverse, slope, share, unit, gap := t.v(6), t.v(7), t.v(8), t.v(10), t.v(12)
	VBROADCASTSD(one(), unit)
	t.zero(noughtVector)
	found, i := newLabel("found"), zeroed()
	while(i, n, func() {
		place, c := GP64(), checks{target: t}
		MOVQ(indexed(places, i, 8), place)
		limit := func(taken int) Op { return indexed(table, place, 8).Offset(taken * t.bytes()) }
		// load reads the first three rows, and returns the address of the fourth.
		load := func() reg.Register {
			p := copyOf(a)
			for entry := range 6 {
				VMOVUPD(at(p, 0), t.v(entry))
				ADDQ(ld, p)
			}
			return p
		}
		// two checks the four models of the first two columns.
		two := func(taken int) {
			c.require(rss, greater, limit(taken))
			c.gap(gap, rss, limit(taken+1))
			c.gainsLess(cross1, variance1, gap)
			c.require(variance2, greater, t.v(noughtVector))
			VDIVPD(variance2, unit, inverse)
			VMULPD(inverse, cross2, slope)
			VMULPD(inverse, between, share)
			VFNMADD231PD(slope, cross2, rss)
			VFNMADD231PD(slope, between, cross1)
			VFNMADD231PD(share, between, variance1)
			c.require(rss, greater, limit(taken+1))
			c.gap(gap, rss, limit(taken+2))
			c.gainsLess(cross1, variance1, gap)
		}
		load()
		two(0)

		third := [4]reg.Register{t.v(7), t.v(8), t.v(9), inverse}
		p := load()
		for _, entry := range third {
			VMOVUPD(at(p, 0), entry)
			ADDQ(ld, p)
		}
		c.require(inverse, greater, t.v(noughtVector))
		VDIVPD(inverse, unit, inverse)
		for row := range 3 {
			VMULPD(inverse, third[row], gap)
			for column := range row + 1 {
				VFNMADD231PD(gap, third[column], t.v(row*(row+1)/2+column))
			}
		}
		two(1)
		c.unlessAll(found)
		ADDQ(U32(t.bytes()), a)
		INCQ(i)
	})
	Label(found)
	Store(i, ReturnIndex(0))
	done()
}

func (t target) scanStack() {
	t.function("scanStack", "func(a, row, limits *float64, from, to, partners int) int")
	a, row, limits, i, to, partners := arg("a"), arg("row"), arg("limits"), arg("from"), arg("to"), arg("partners")
	rss, inverse, slope, left, x, cross, variance, unit, gap := t.v(0), t.v(1), t.v(2), t.v(3), t.v(4), t.v(5), t.v(6), t.v(10), t.v(12)
	VBROADCASTSD(one(), unit)
	t.zero(noughtVector)
	VMOVUPD(at(a, 0), rss)
	found := newLabel("found")
	while(i, to, func() {
		c, diagonal := checks{target: t}, GP64()
		IMUL3Q(U32(t.bytes()), i, diagonal)
		VMOVUPD(indexed(row, diagonal, 1), inverse)
		c.require(inverse, greater, t.v(noughtVector))
		VDIVPD(inverse, unit, inverse)
		VMOVUPD(at(row, 0), left)
		VMULPD(inverse, left, slope)
		VFNMADD213PD(rss, slope, left)
		c.require(left, greater, at(limits, 0))
		c.gap(gap, left, at(limits, t.bytes()))

		j, end, other := GP64(), copyOf(diagonal), GP64() // other is the start of row j
		IMULQ(partners, end)
		MOVQ(U32(t.bytes()), j)
		LEAQ(at(a, t.bytes()), other)
		while(j, end, func() {
			VMOVUPD(indexed(row, j, 1), x)
			VMOVUPD(at(other, 0), cross)
			VFNMADD231PD(slope, x, cross)
			VMULPD(inverse, x, variance)
			VFNMADD213PD(indexed(other, j, 1), x, variance)
			c.gainsLess(cross, variance, gap)
			ADDQ(U32(t.bytes()), j)
			ADDQ(j, other)
		})
		c.unlessAll(found)
		LEAQ(indexed(row, diagonal, 1).Offset(t.bytes()), row)
		INCQ(i)
	})
	Label(found)
	Store(i, ReturnIndex(0))
	done()
}
