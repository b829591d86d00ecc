package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sweep covers n elements of the given arrays: whole(i) handles the vector i
// places ahead, and single the next element.
func (t target) sweep(n reg.Register, arrays []reg.Register, whole func(i int), single func()) {
	advance := func(bytes int) {
		for _, p := range arrays {
			ADDQ(U32(bytes), p)
		}
	}
	for _, unroll := range []int{4, 1} {
		consume(n, unroll*t.width, func() {
			for i := range unroll {
				whole(i)
			}
			advance(unroll * t.bytes())
		})
	}
	consume(n, 1, func() {
		single()
		advance(8)
	})
}

func (t target) dot() {
	t.function("dot", "func(x, y *float64, n int) float64")
	x, y := arg("x"), arg("y")
	for i := range 5 {
		t.zero(i)
	}
	t.sweep(arg("n"), []reg.Register{x, y}, func(i int) {
		VMOVUPD(at(x, i*t.bytes()), t.v(5))
		VFMADD231PD(at(y, i*t.bytes()), t.v(5), t.v(i))
	}, func() {
		VMOVSD(at(x, 0), xmm(5))
		VFMADD231SD(at(y, 0), xmm(5), xmm(4))
	})
	VADDPD(t.v(1), t.v(0), t.v(0))
	VADDPD(t.v(3), t.v(2), t.v(2))
	VADDPD(t.v(2), t.v(0), t.v(0))
	if t.wide() {
		VEXTRACTF64X4(U8(1), t.v(0), ymm(1))
		VADDPD(ymm(1), ymm(0), ymm(0))
	}
	VEXTRACTF128(U8(1), ymm(0), xmm(1))
	VADDPD(xmm(1), xmm(0), xmm(0))
	VUNPCKHPD(xmm(0), xmm(0), xmm(1))
	VADDSD(xmm(1), xmm(0), xmm(0))
	VADDSD(xmm(4), xmm(0), xmm(0))
	VZEROUPPER()
	Store(xmm(0), ReturnIndex(0))
	RET()
}

func (t target) axpy() {
	t.function("axpy", "func(alpha float64, x, y *float64, n int)")
	x, y := arg("x"), arg("y")
	t.splat("alpha", 0)
	t.sweep(arg("n"), []reg.Register{x, y}, func(i int) {
		VMOVUPD(at(x, i*t.bytes()), t.v(1))
		VFMADD213PD(at(y, i*t.bytes()), t.v(0), t.v(1))
		VMOVUPD(t.v(1), at(y, i*t.bytes()))
	}, func() {
		VMOVSD(at(x, 0), xmm(1))
		VFMADD213SD(at(y, 0), xmm(0), xmm(1))
		VMOVSD(xmm(1), at(y, 0))
	})
	done()
}

func (t target) shift() {
	t.function("shift", "func(dst, x, origin *float64, scale float64, n int)")
	dst, x, origin := arg("dst"), arg("x"), arg("origin")
	t.splat("scale", 0)
	t.sweep(arg("n"), []reg.Register{dst, x, origin}, func(i int) {
		VMOVUPD(at(x, i*t.bytes()), t.v(1))
		VSUBPD(at(origin, i*t.bytes()), t.v(1), t.v(1))
		VMULPD(t.v(0), t.v(1), t.v(1))
		VMOVUPD(t.v(1), at(dst, i*t.bytes()))
	}, func() {
		VMOVSD(at(x, 0), xmm(1))
		VSUBSD(at(origin, 0), xmm(1), xmm(1))
		VMULSD(xmm(0), xmm(1), xmm(1))
		VMOVSD(xmm(1), at(dst, 0))
	})
	done()
}

func (t target) rankOne() {
	t.function("rankOne", "func(dst, src, pivot *float64, scale float64, ld int, rows *int, n, from, to int)")
	dst, src, pivot, ld, rows := arg("dst"), arg("src"), arg("pivot"), stride("ld"), arg("rows")
	from, to := arg("from"), arg("to")
	count, vectors := arg("n"), GP64()
	// A strip of the pivot's row stays in registers, while all the rows go by.
	const scale, factor, entry, strip, mostVectors = 0, 1, 2, 3, 12
	t.splat("scale", scale)
	while(from, to, func() {
		LEAQ(at(to, t.width-1), vectors)
		SUBQ(from, vectors)
		SHRQ(U8(bits.TrailingZeros(uint(t.width))), vectors)
		most := GP64()
		MOVQ(U32(mostVectors), most)
		CMPQ(vectors, most)
		CMOVQGT(most, vectors)
		cases(vectors, mostVectors, func(length int) {
			for v := range length {
				VMOVUPD(indexed(pivot, from, 8).Offset(v*t.bytes()), t.v(strip+v))
			}
			row := copyOf(rows)
			consume(copyOf(count), 1, func() {
				in, out := GP64(), GP64()
				MOVQ(at(row, 0), in)
				VBROADCASTSD(indexed(pivot, in, 8), t.v(factor))
				VMULPD(t.v(scale), t.v(factor), t.v(factor))
				IMULQ(ld, in)
				LEAQ(indexed(in, from, 8), in)
				LEAQ(indexed(dst, in, 1), out)
				ADDQ(src, in)
				for v := range length {
					VMOVUPD(at(in, v*t.bytes()), t.v(entry))
					VFNMADD231PD(t.v(strip+v), t.v(factor), t.v(entry))
					VMOVUPD(t.v(entry), at(out, v*t.bytes()))
				}
				ADDQ(U32(8), row)
			})
		})
		ADDQ(U32(mostVectors*t.width), from)
	})
	done()
}

func (t target) ranks() {
	t.function("ranks", "func(dst *int, keys *float64, n int)")
	dst, keys, n, i := arg("dst"), arg("keys"), arg("n"), zeroed()
	const blocks, other, above, minusOne = 2, 4, 5, 6
	VBROADCASTSD(constant("allBits", U64(1<<64-1)), t.v(minusOne))
	while(i, n, func() {
		for b := range blocks {
			VMOVUPD(indexed(keys, i, 8).Offset(b*t.bytes()), t.v(b))
			t.zero(blocks + b)
		}
		j := zeroed()
		while(j, n, func() {
			VBROADCASTSD(indexed(keys, j, 8), t.v(other))
			for b := range blocks {
				if count := t.v(blocks + b); t.wide() {
					VPCMPGTQ(t.v(b), t.v(other), reg.K1)
					VPSUBQ(t.v(minusOne), count, reg.K1, count)
				} else {
					VPCMPGTQ(t.v(b), t.v(other), t.v(above))
					VPSUBQ(t.v(above), count, count)
				}
			}
			INCQ(j)
		})
		for b := range blocks {
			VMOVUPD(t.v(blocks+b), indexed(dst, i, 8).Offset(b*t.bytes()))
		}
		ADDQ(U32(blocks*t.width), i)
	})
	done()
}

func (t target) widen() {
	t.function("widen", "func(least, most, x *float64, n int)")
	least, most, x := arg("least"), arg("most"), arg("x")
	t.sweep(arg("n"), []reg.Register{least, most, x}, func(i int) {
		VMOVUPD(at(x, i*t.bytes()), t.v(0))
		VMINPD(at(least, i*t.bytes()), t.v(0), t.v(1))
		VMAXPD(at(most, i*t.bytes()), t.v(0), t.v(2))
		VMOVUPD(t.v(1), at(least, i*t.bytes()))
		VMOVUPD(t.v(2), at(most, i*t.bytes()))
	}, func() {
		VMOVSD(at(x, 0), xmm(0))
		VMINSD(at(least, 0), xmm(0), xmm(1))
		VMAXSD(at(most, 0), xmm(0), xmm(2))
		VMOVSD(xmm(1), at(least, 0))
		VMOVSD(xmm(2), at(most, 0))
	})
	done()
}

func (t target) rankFew() {
	t.function("rankFew", "func(dst, src *float64, ld int, u *float64, k int, rows *int, n, from, to int)")
	dst, src, ld, u, k, rows, n := arg("dst"), arg("src"), stride("ld"), arg("u"), arg("k"), arg("rows"), arg("n")
	from, to := arg("from"), arg("to")
	cases(k, 4, func(rank int) {
		vectors := []reg.Register{u}
		for len(vectors) < rank {
			next := copyOf(vectors[len(vectors)-1])
			ADDQ(ld, next)
			vectors = append(vectors, next)
		}
		consume(n, 1, func() {
			out := GP64()
			MOVQ(at(rows, 0), out)
			for i, vector := range vectors {
				VBROADCASTSD(indexed(vector, out, 8), t.v(i))
			}
			IMULQ(ld, out)
			in, j := copyOf(out), copyOf(from)
			ADDQ(dst, out)
			ADDQ(src, in)
			while(j, to, func() {
				VMOVUPD(indexed(in, j, 8), t.v(4))
				for i, vector := range vectors {
					VFNMADD231PD(indexed(vector, j, 8), t.v(i), t.v(4))
				}
				VMOVUPD(t.v(4), indexed(out, j, 8))
				ADDQ(U32(t.width), j)
			})
			ADDQ(U8(8), rows)
		})
	})
	done()
}
