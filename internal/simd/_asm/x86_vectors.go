package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func xmm(i int) reg.Register { return reg.Vector.Lookup(reg.Index(i), reg.S128) }
func ymm(i int) reg.Register { return reg.Vector.Lookup(reg.Index(i), reg.S256) }
func zmm(i int) reg.Register { return reg.Vector.Lookup(reg.Index(i), reg.S512) }

func (x *x86) vec(a vector) reg.Register {
	switch {
	case a.number >= 16 && !x.wide():
		panic("AVX2 has 16 vector registers")
	case a.view == firstLane:
		return xmm(a.number)
	case x.wide():
		return zmm(a.number)
	}
	return ymm(a.number)
}

func (x *x86) source(s source) operand.Op {
	if a, ok := s.(vector); ok {
		return x.vec(a)
	}
	return x.mem(s.(memory))
}

// An x86Instruction is one of avo's that have a form with a mask.
type x86Instruction func(operands ...operand.Op)

// byView returns the scalar instruction for a first lane, and otherwise the packed one.
func byView(a vector, packed, scalar x86Instruction) x86Instruction {
	if a.view == firstLane {
		return scalar
	}
	return packed
}

// binary emits dst = a ∘ b.
func (x *x86) binary(packed, scalar x86Instruction, dst, a vector, b source) {
	byView(dst, packed, scalar)(x.source(b), x.vec(a), x.vec(dst))
}

func (x *x86) zero(dst vector) { x.VXORPD(x.vec(dst), x.vec(dst), x.vec(dst)) }
func (x *x86) load(dst vector, from memory) {
	byView(dst, x.VMOVUPD, x.VMOVSD)(x.mem(from), x.vec(dst))
}
func (x *x86) store(to memory, a vector)      { byView(a, x.VMOVUPD, x.VMOVSD)(x.vec(a), x.mem(to)) }
func (x *x86) move(dst, a vector)             { x.VMOVAPD(x.vec(a), x.vec(dst)) }
func (x *x86) prefetch(m memory)              { x.PREFETCHT0(x.mem(m)) }
func (x *x86) broadcast(dst vector, s source) { x.VBROADCASTSD(x.source(s), x.vec(dst)) }

func (x *x86) constant(c constant) operand.Mem {
	values := map[constant]operand.Constant{one: operand.F64(1), signBit: operand.U64(1 << 63), allBits: operand.U64(1<<64 - 1)}
	return x.readOnly(string(c), values[c])
}

func (x *x86) fill(dst vector, c constant) { x.VBROADCASTSD(x.constant(c), x.vec(dst)) }

func (x *x86) broadcastInt(dst vector, r register) {
	x.VMOVQ(x.gp(r), xmm(dst.number))
	x.VPBROADCASTQ(xmm(dst.number), x.vec(dst))
}

// Broadcasts and blends beat VGATHERQPD on processors that stop at AVX2.
func (x *x86) loadLanes(dst, spare vector, from func(lane int) memory) {
	a, b, c := ymm(dst.number), ymm(spare.number), ymm(spare.number+1)
	x.VBROADCASTSD(x.mem(from(0)), a)
	x.VBROADCASTSD(x.mem(from(1)), b)
	x.VBLENDPD(operand.U8(2), b, a, a)
	x.VBROADCASTSD(x.mem(from(2)), b)
	x.VBROADCASTSD(x.mem(from(3)), c)
	x.VBLENDPD(operand.U8(8), c, b, b)
	x.VBLENDPD(operand.U8(12), b, a, a)
}

func (x *x86) transposeFour(to, rows []memory) {
	blocks := len(rows) / 4
	for pair := range 2 { // of columns
		for block := range blocks {
			from := rows[4*block:]
			for r := range 2 {
				x.VMOVUPD(x.mem(from[r].plus(16*pair)), xmm(r))
				x.VINSERTF128(operand.U8(1), x.mem(from[r+2].plus(16*pair)), ymm(r), ymm(r))
			}
			x.VUNPCKLPD(ymm(1), ymm(0), ymm(2+block))
			x.VUNPCKHPD(ymm(1), ymm(0), ymm(4+block))
		}
		for r := range 2 {
			for block := range blocks {
				x.VMOVUPD(ymm(2+2*r+block), x.mem(to[2*pair+r].plus(32*block)))
			}
		}
	}
}

func (x *x86) add(dst, a vector, b source)     { x.binary(x.VADDPD, x.VADDSD, dst, a, b) }
func (x *x86) sub(dst, a vector, b source)     { x.binary(x.VSUBPD, x.VSUBSD, dst, a, b) }
func (x *x86) mul(dst, a vector, b source)     { x.binary(x.VMULPD, x.VMULSD, dst, a, b) }
func (x *x86) div(dst, a vector, b source)     { x.binary(x.VDIVPD, x.VDIVSD, dst, a, b) }
func (x *x86) mulAdd(sum, a vector, b source)  { x.binary(x.VFMADD231PD, x.VFMADD231SD, sum, a, b) }
func (x *x86) mulSub(sum, a vector, b source)  { x.binary(x.VFNMADD231PD, x.VFNMADD231SD, sum, a, b) }
func (x *x86) minimum(dst, a vector, b source) { x.binary(x.VMINPD, x.VMINSD, dst, a, b) }
func (x *x86) maximum(dst, a vector, b source) { x.binary(x.VMAXPD, x.VMAXSD, dst, a, b) }
func (x *x86) raiseTo(dst, floor vector)       { x.maximum(dst, dst, floor) }
func (x *x86) sqrt(dst, a vector)              { x.VSQRTPD(x.vec(a), x.vec(dst)) }

func (x *x86) plusProduct(c source, a, b, _ vector) vector {
	x.binary(x.VFMADD213PD, x.VFMADD213SD, b, a, c)
	return b
}

func (x *x86) minusProduct(c source, a, b, _ vector) vector {
	x.binary(x.VFNMADD213PD, x.VFNMADD213SD, b, a, c)
	return b
}

func (x *x86) preserved(spare, b vector) vector {
	x.move(spare, b)
	return spare
}

func (x *x86) factor(spare vector, from memory) vector {
	x.broadcast(spare, from)
	return spare
}

func (x *x86) factors(spare vector, from memory) func(i int) vector {
	return func(i int) vector { return x.factor(spare, from.plus(8*i)) }
}

func (x *x86) and(dst, a, b vector)     { x.VANDPD(x.vec(b), x.vec(a), x.vec(dst)) }
func (x *x86) or(dst, a, b vector)      { x.VORPD(x.vec(b), x.vec(a), x.vec(dst)) }
func (x *x86) andNot(dst, a, b vector)  { x.VANDNPD(x.vec(a), x.vec(b), x.vec(dst)) }
func (x *x86) subInts(dst, a, b vector) { x.VPSUBQ(x.vec(b), x.vec(a), x.vec(dst)) }
func (x *x86) minInts(dst, a, b vector) { x.VPMINSD(x.vec(b), x.vec(a), x.vec(dst)) }
func (x *x86) maxInts(dst, a, b vector) { x.VPMAXSD(x.vec(b), x.vec(a), x.vec(dst)) }

func (x *x86) countGreater(count, a, b, minusOne, spare vector) {
	x.VPCMPGTQ(x.vec(b), x.vec(a), x.verdict(spare))
	if x.wide() {
		x.VPSUBQ(x.vec(minusOne), x.vec(count), reg.K1, x.vec(count))
	} else {
		x.subInts(count, count, spare)
	}
}

func (x *x86) anyNegative(a vector) register {
	signs := x.newRegister()
	if x.wide() {
		x.VPMOVQ2M(x.vec(a), reg.K1)
	}
	x.verdictBits(x.gp(signs).As32(), a)
	return signs
}

// verdict returns the register that holds a verdict.
func (x *x86) verdict(verdict vector) reg.Register {
	if x.wide() {
		return reg.K1
	}
	return x.vec(verdict)
}

// verdictBits sets dst to one bit for each lane.
func (x *x86) verdictBits(dst reg.Register, verdict vector) {
	if x.wide() {
		x.KMOVW(reg.K1, dst)
	} else {
		x.VMOVMSKPD(x.vec(verdict), dst)
	}
}

// The predicates of VCMPPD. A verdict of test marks the lanes that fail, and one of require those that pass.
var (
	failsPredicate = map[relation]operand.U8{less: 0x15, greater: 0x1a}
	holdsPredicate = map[relation]operand.U8{less: 0x11, greater: 0x1e}
)

func (x *x86) test(verdict, a vector, r relation, b source) {
	x.VCMPPD(failsPredicate[r], x.source(b), x.vec(a), x.verdict(verdict))
}

func (x *x86) excuse(verdict, mask vector) {
	if x.wide() {
		x.VPTESTMQ(x.vec(mask), x.vec(mask), reg.K1, reg.K1)
	} else {
		x.and(verdict, verdict, mask)
	}
}

func (x *x86) poisonFailed(dst, verdict, allOnes vector) {
	if x.wide() {
		x.VMOVAPD(x.vec(allOnes), reg.K1, x.vec(dst))
	} else {
		x.or(dst, dst, verdict)
	}
}

func (x *x86) jumpIfFailed(verdict vector, label string) {
	if x.wide() {
		x.KORTESTW(reg.K1, reg.K1)
	} else {
		x.VTESTPD(x.vec(verdict), x.vec(verdict))
	}
	x.JNE(operand.LabelRef(label))
}

func (x *x86) require(verdict, spare, a vector, r relation, b source, first bool) {
	switch {
	case first:
		x.VCMPPD(holdsPredicate[r], x.source(b), x.vec(a), x.verdict(verdict))
	case x.wide():
		x.VCMPPD(holdsPredicate[r], x.source(b), x.vec(a), reg.K1, reg.K1)
	default:
		x.VCMPPD(holdsPredicate[r], x.source(b), x.vec(a), x.vec(spare))
		x.and(verdict, verdict, spare)
	}
}

func (x *x86) jumpUnlessMet(verdict vector, label string) {
	lanes := x.GP32()
	x.verdictBits(lanes, verdict)
	x.CMPL(lanes, operand.U32(1<<x.width-1))
	x.JNE(operand.LabelRef(label))
}

func (x *x86) jumpUnlessPositive(a, nought vector, label string) {
	x.VUCOMISD(xmm(nought.number), xmm(a.number))
	x.JLS(operand.LabelRef(label))
}

// What follows is for AVX-512 alone.

// gather loads each lane of dst from base + scale·index, where index is a vector.
func (x *x86) gather(dst vector, base register, index vector, scale uint8) {
	x.KXNORW(reg.K0, reg.K0, reg.K1)
	x.zero(dst)
	x.VGATHERQPD(operand.Mem{Base: x.gp(base), Index: x.vec(index), Scale: scale}, reg.K1, x.vec(dst))
}

func (x *x86) spreadInt(dst vector, r register) { x.VPBROADCASTQ(x.gp(r), x.vec(dst)) }
func (x *x86) addInts(dst, a vector, b memory)  { x.VPADDQ(x.mem(b), x.vec(a), x.vec(dst)) }

// mulInts is for integers in [0, 2³²).
func (x *x86) mulInts(dst, a vector, b memory) { x.VPMULUDQ(x.mem(b), x.vec(a), x.vec(dst)) }

// refineReciprocalRoot sets root to 1/√d, from an estimate of 14 bits.
func (x *x86) refineReciprocalRoot(root, d, spare, otherSpare vector) {
	residual, half := spare, otherSpare
	x.VRSQRT14PD(x.vec(d), x.vec(root))
	for range 2 { // root += root/2·(1 − d·root²)
		x.mul(residual, root, d)
		x.VMULPD_BCST(x.readOnly("half", operand.F64(0.5)), x.vec(root), x.vec(half))
		x.VFNMADD213PD_BCST(x.constant(one), x.vec(root), x.vec(residual))
		x.mulAdd(root, half, residual)
	}
}
