// Command asm generates the assembly of package simd. Each leaf is written
// once, over the vector width, and emitted for AVX2+FMA and for AVX-512. The
// contracts are on the methods of simd.ISA.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("!purego")
	for _, t := range []target{{"AVX2", 4}, {"AVX512", 8}} {
		t.indexLanes()
		t.factorLanes()
		t.guardLanes()
		t.copyVectors()
		t.transpose()
		t.gatherPanel()
		t.multiplyTile()
		t.multiplyRows()
		t.solveTile()
		t.dot()
		t.axpy()
		t.shift()
		t.widen()
		t.rankOne()
		t.rankFew()
		t.scanPairs()
		t.project()
		t.eliminate()
		t.substitute()
		t.firstNotAbove()
		t.scanThrees()
		t.scanStack()
		t.weigh()
		t.rotate()
		t.restore()
		t.remainders()
		t.chances()
		t.combine()
		t.ranks()
		t.spin()
	}
	Generate()
}

// target is an instruction set with vectors of width float64s.
type target struct {
	name  string
	width int
}

func (t target) wide() bool { return t.width == 8 }
func (t target) bytes() int { return 8 * t.width }

// v returns vector register i. Vector registers are assigned by hand, so that
// AVX2 code cannot be given one of the sixteen that only AVX-512 has.
func (t target) v(i int) reg.VecPhysical {
	if t.wide() {
		return vector(i, reg.S512)
	}
	if i >= 16 {
		panic("AVX2 has 16 vector registers")
	}
	return vector(i, reg.S256)
}

func xmm(i int) reg.VecPhysical { return vector(i, reg.S128) }
func ymm(i int) reg.VecPhysical { return vector(i, reg.S256) }

func vector(i int, s reg.Spec) reg.VecPhysical {
	return reg.Vector.Lookup(reg.Index(i), s).(reg.VecPhysical)
}

func (t target) function(name, signature string) {
	TEXT(name+t.name, NOSPLIT, signature)
	Pragma("noescape")
}

func done() {
	VZEROUPPER()
	RET()
}

// arg loads an integer or pointer argument.
func arg(name string) reg.Register { return Load(Param(name), GP64()) }

// stride loads an argument that counts float64s, as bytes.
func stride(name string) reg.Register {
	r := arg(name)
	SHLQ(U8(3), r)
	return r
}

// splat loads a float64 argument into every lane of vector register i.
func (t target) splat(name string, i int) {
	b, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	VBROADCASTSD(b.Addr, t.v(i))
}

func copyOf(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

func zeroed() reg.Register {
	r := GP64()
	XORQ(r, r)
	return r
}

func at(base reg.Register, bytes int) Mem { return Mem{Base: base, Disp: bytes} }

func indexed(base, index reg.Register, scale uint8) Mem {
	return Mem{Base: base, Index: index, Scale: scale}
}

func (t target) zero(i int) { VXORPD(t.v(i), t.v(i), t.v(i)) }
