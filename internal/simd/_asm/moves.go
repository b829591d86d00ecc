package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (t target) copyVectors() {
	t.function("copyVectors", "func(dst *float64, dstDown, dstAcross int, src *float64, srcDown, srcAcross, rows, n int)")
	dst, dstDown, dstAcross := arg("dst"), stride("dstDown"), stride("dstAcross")
	src, srcDown, srcAcross := arg("src"), stride("srcDown"), stride("srcAcross")
	consume(arg("rows"), 1, func() {
		to, from := copyOf(dst), copyOf(src)
		consume(arg("n"), 1, func() {
			PREFETCHT0(indexed(from, srcDown, 4)) // the processor does not follow from row to row
			VMOVUPD(at(from, 0), t.v(0))
			VMOVUPD(t.v(0), at(to, 0))
			ADDQ(srcAcross, from)
			ADDQ(dstAcross, to)
		})
		ADDQ(srcDown, src)
		ADDQ(dstDown, dst)
	})
	done()
}

// rowsAt addresses five rows that lie ld apart; ld3 is three times that.
func rowsAt(base, ld, ld3 reg.Register) [5]Mem {
	return [5]Mem{at(base, 0), indexed(base, ld, 1), indexed(base, ld, 2), indexed(base, ld3, 1), indexed(base, ld, 4)}
}

func (t target) transpose() {
	t.function("transpose", "func(dst *float64, ldd int, src *float64, lds, n int)")
	dst, ldd, ldd3, lds, lds3 := arg("dst"), stride("ldd"), GP64(), stride("lds"), GP64()
	LEAQ(indexed(ldd, ldd, 2), ldd3)
	LEAQ(indexed(lds, lds, 2), lds3)
	blocks := []reg.Register{arg("src")}
	if t.wide() {
		blocks = append(blocks, GP64())
		LEAQ(indexed(blocks[0], lds, 4), blocks[1])
	}
	consume(arg("n"), 4, func() {
		to := rowsAt(dst, ldd, ldd3)
		for pair := range 2 { // of columns
			for b, src := range blocks {
				from := rowsAt(src, lds, lds3)
				for r := range 2 {
					VMOVUPD(from[r].Offset(16*pair), xmm(r))
					VINSERTF128(U8(1), from[r+2].Offset(16*pair), ymm(r), ymm(r))
				}
				VUNPCKLPD(ymm(1), ymm(0), ymm(2+b))
				VUNPCKHPD(ymm(1), ymm(0), ymm(4+b))
			}
			for r := range 2 {
				for b := range blocks {
					VMOVUPD(ymm(2+2*r+b), to[2*pair+r].Offset(32*b))
				}
			}
		}
		for _, src := range blocks {
			ADDQ(U32(32), src)
		}
		LEAQ(indexed(dst, ldd, 4), dst)
	})
	done()
}
