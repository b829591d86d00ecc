package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rowPointers returns, for each of four lanes, g + index[lane]*ldg.
func rowPointers(g, ldg, index reg.Register) [4]reg.Register {
	var rows [4]reg.Register
	for l := range rows {
		rows[l] = GP64()
		MOVQ(at(index, 8*l), rows[l])
		IMULQ(ldg, rows[l])
		ADDQ(g, rows[l])
	}
	return rows
}

// blend stores four scattered values as one vector. Broadcasts and blends beat
// VGATHERQPD on processors that stop at AVX2.
func blend(source func(lane int) Mem, dst Mem) {
	for l := range 4 {
		VBROADCASTSD(source(l), ymm(l))
	}
	VBLENDPD(U8(2), ymm(1), ymm(0), ymm(0))
	VBLENDPD(U8(8), ymm(3), ymm(2), ymm(2))
	VBLENDPD(U8(12), ymm(2), ymm(0), ymm(0))
	VMOVUPD(ymm(0), dst)
}

// gather stores base[offsets[lane]] as one AVX-512 vector.
func (t target) gather(base, offsets reg.Register, dst Mem) {
	KXNORW(reg.K0, reg.K0, reg.K1)
	t.zero(0)
	VGATHERQPD(indexed(base, offsets, 8), reg.K1, t.v(0))
	VMOVUPD(t.v(0), dst)
}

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
			KXNORW(reg.K0, reg.K0, reg.K1)
			t.zero(0)
			VGATHERQPD(indexed(offset, t.v(6), 1), reg.K1, x)
		} else {
			blend(func(lane int) Mem { return indexed(from[lane], offset, 1) }, at(end, 0))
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

func (t target) gatherLanes() {
	t.function("gatherLanes", "func(l *float64, ld int, gram *float64, ldg int, index *int, m int)")
	l, ld, g, index, m := arg("l"), stride("ld"), arg("gram"), arg("index"), arg("m")
	var ldg reg.Register
	if t.wide() {
		VPBROADCASTQ(arg("ldg"), t.v(3))
	} else {
		ldg = stride("ldg")
	}
	row, end := copyOf(index), zeroed()
	consume(m, 1, func() {
		ADDQ(U32(t.bytes()), end)
		j := zeroed()
		if t.wide() {
			VPMULUDQ(at(row, 0), t.v(3), t.v(2))
			while(j, end, func() {
				VPADDQ(indexed(index, j, 1), t.v(2), t.v(1))
				t.gather(g, t.v(1), indexed(l, j, 1))
				ADDQ(U32(t.bytes()), j)
			})
		} else {
			rows := rowPointers(g, ldg, row)
			while(j, end, func() {
				blend(func(lane int) Mem {
					column := GP64()
					MOVQ(indexed(index, j, 1).Offset(8*lane), column)
					return indexed(rows[lane], column, 8)
				}, indexed(l, j, 1))
				ADDQ(U32(t.bytes()), j)
			})
		}
		ADDQ(U32(t.bytes()), row)
		ADDQ(ld, l)
	})
	done()
}

// reciprocalRoot sets register r to 1/√d, and destroys the two after r.
func (t target) reciprocalRoot(d reg.Register, r int) {
	x, a, b := t.v(r), t.v(r+1), t.v(r+2)
	if !t.wide() {
		// AVX2 has only a single-precision estimate, and three Newton
		// steps from it take longer than a root beside a division.
		VBROADCASTSD(one(), a)
		VSQRTPD(d, x)
		VDIVPD(d, a, a)
		VMULPD(a, x, x)
		return
	}
	VRSQRT14PD(d, x)
	for range 2 { // x += x/2·(1 − d·x²)
		VMULPD(d, x, a)
		VMULPD_BCST(constant("half", F64(0.5)), x, b)
		VFNMADD213PD_BCST(one(), x, a)
		VFMADD231PD(a, b, x)
	}
}

// laneMatrix addresses up to four consecutive rows of a lane matrix.
type laneMatrix struct {
	target
	ld, ld3 reg.Register
}

func (m laneMatrix) entry(base reg.Register, row, column int) Mem {
	rows := [4]Mem{at(base, 0), indexed(base, m.ld, 1), indexed(base, m.ld, 2), indexed(base, m.ld3, 1)}
	return rows[row].Offset(column * m.bytes())
}

// diagonal factors the n×n block at corner, whose rows start at first. The last
// pivot of the final block goes to out as it is.
func (m laneMatrix) diagonal(first, corner, out reg.Register, n int, final bool) {
	acc := func(r, c int) reg.Register { return m.v(r*(r+1)/2 + c) }
	const spare, sum = 10, 15
	lower := func(from int, f func(r, c int)) {
		for r := from; r < n; r++ {
			for c := from; c <= r; c++ {
				f(r, c)
			}
		}
	}
	lower(0, func(r, c int) { VMOVUPD(m.entry(corner, r, c), acc(r, c)) })
	p := copyOf(first)
	while(p, corner, func() {
		for r := range n {
			VMOVUPD(m.entry(p, r, 0), m.v(spare+r))
		}
		lower(0, func(r, c int) { VFNMADD231PD(m.v(spare+r), m.v(spare+c), acc(r, c)) })
		ADDQ(U32(m.bytes()), p)
	})
	VMOVUPD(at(out, m.bytes()), m.v(sum))
	for c := range n {
		if final && c == n-1 {
			VMOVUPD(acc(c, c), at(out, 0))
			break
		}
		m.reciprocalRoot(acc(c, c), spare)
		VMOVUPD(m.v(spare), m.entry(corner, c, c))
		VADDPD(m.v(spare), m.v(sum), m.v(sum))
		for r := c + 1; r < n; r++ {
			VMULPD(m.v(spare), acc(r, c), acc(r, c))
			VMOVUPD(acc(r, c), m.entry(corner, r, c))
		}
		lower(c+1, func(r, k int) { VFNMADD231PD(acc(r, c), acc(k, c), acc(r, k)) })
	}
	VMOVUPD(m.v(sum), at(out, m.bytes()))
}

// below finishes the n×4 tile of the rows at rows that lies under corner.
func (m laneMatrix) below(first, corner, rows reg.Register, n int) {
	acc := func(r, c int) reg.Register { return m.v(4*r + c) }
	a := func(r int) reg.Register { return m.v(4*n + r) }
	b := m.v(5 * n)
	tile := copyOf(corner)
	SUBQ(first, tile)
	ADDQ(rows, tile)
	for r := range n {
		for c := range 4 {
			VMOVUPD(m.entry(tile, r, c), acc(r, c))
		}
	}
	p, q := copyOf(first), copyOf(rows)
	while(p, corner, func() {
		for step := range 2 { // the corner is a multiple of four columns in
			for r := range n {
				VMOVUPD(m.entry(q, r, step), a(r))
			}
			for c := range 4 {
				VMOVUPD(m.entry(p, c, step), b)
				for r := range n {
					VFNMADD231PD(a(r), b, acc(r, c))
				}
			}
		}
		ADDQ(U32(2*m.bytes()), p)
		ADDQ(U32(2*m.bytes()), q)
	})
	for c := range 4 {
		for k := range c {
			VMOVUPD(m.entry(corner, c, k), b)
			for r := range n {
				VFNMADD231PD(acc(r, k), b, acc(r, c))
			}
		}
		VMOVUPD(m.entry(corner, c, c), b)
		for r := range n {
			VMULPD(b, acc(r, c), acc(r, c))
			VMOVUPD(acc(r, c), m.entry(tile, r, c))
		}
	}
}

func (t target) factorLanes() {
	t.function("factorLanes", "func(l *float64, ld int, m int, out *float64)")
	first, left, out := arg("l"), arg("m"), arg("out")
	m := laneMatrix{t, stride("ld"), GP64()}
	LEAQ(indexed(m.ld, m.ld, 2), m.ld3)
	height := 3
	if t.wide() {
		height = 4
	}
	t.zero(0)
	VMOVUPD(t.v(0), at(out, t.bytes()))
	corner := copyOf(first)
	DECQ(left)
	consume(left, 4, func() {
		m.diagonal(first, corner, out, 4, false)
		rows, count := GP64(), GP64()
		LEAQ(indexed(first, m.ld, 4), rows)
		LEAQ(at(left, -3), count)
		consume(count, height, func() {
			m.below(first, corner, rows, height)
			for range height {
				ADDQ(m.ld, rows)
			}
		})
		cases(count, height-1, func(n int) { m.below(first, corner, rows, n) })
		LEAQ(indexed(first, m.ld, 4), first)
		LEAQ(indexed(corner, m.ld, 4).Offset(4*t.bytes()), corner)
	})
	INCQ(left)
	cases(left, 4, func(n int) { m.diagonal(first, corner, out, n, true) })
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
