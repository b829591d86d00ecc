package main

import "math"

// A vector of four lanes is a pair of NEON's registers, so that every layout in memory is that of AVX2.

// scratch is the number of the vector that takes an operand from memory, which NEON's arithmetic cannot do itself.
const scratch = -1

// low returns the register of a vector's first two lanes; the next register has the other two. Pairs are given out as
// they are first used, so a leaf may have any 16 vectors, or 15 and scratch.
func (n *neon) low(a vector) int {
	if _, ok := n.pairs[a.number]; !ok {
		if len(n.pairs) == 16 {
			panic(n.name + " needs more than NEON's 16 pairs of registers")
		}
		n.pairs[a.number] = 2 * len(n.pairs)
	}
	return n.pairs[a.number]
}

// halves lists the registers that an operation on a must fill, as distances from its low one. The second half comes
// first, so that a factor in the first lane may be overwritten by its product.
func halves(a vector) []int {
	if a.view == firstLane {
		return []int{0}
	}
	return []int{1, 0}
}

func scratchLike(a vector) vector { return vector{number: scratch, view: a.view} }

// fetch returns the vector that holds s. One in memory is loaded into room.
func (n *neon) fetch(s source, room vector) vector {
	if m, ok := s.(memory); ok {
		n.load(room, m)
		return room
	}
	return s.(vector)
}

// roomFor returns a vector into which an operand may be loaded, when dst is to be made of that operand and a.
func roomFor(dst, a vector) vector {
	if dst.number == a.number {
		return scratchLike(dst)
	}
	return dst
}

// lanewise emits dst = a ∘ b. If the operation is a product, a or b may be a factor.
func (n *neon) lanewise(op opcode, dst, a, b vector) {
	if a.view == oneFactor {
		a, b = b, a
	}
	for _, half := range halves(dst) {
		if b.view == oneFactor {
			n.operateByLane(op, n.low(dst)+half, n.low(a)+half, n.low(b)+b.lane/2, b.lane%2)
		} else {
			n.operate(op, n.low(dst)+half, n.low(a)+half, n.low(b)+half)
		}
	}
}

func (n *neon) binary(op opcode, dst, a vector, b source) {
	n.lanewise(op, dst, a, n.fetch(b, roomFor(dst, a)))
}

func (n *neon) zero(dst vector) {
	for _, half := range halves(dst) {
		n.emit("VMOVI", "$0, V%d.B16", n.low(dst)+half)
	}
}

func (n *neon) fill(dst vector, c constant) {
	r := n.newRegister()
	n.assign(r, "MOVD", "$%#x", map[constant]uint64{one: math.Float64bits(1), signBit: 1 << 63, allBits: 1<<64 - 1}[c])
	n.broadcastInt(dst, r)
}

func (n *neon) load(dst vector, from memory) {
	if dst.view == firstLane {
		n.emit("FMOVD", "%s, F%d", n.word(from), n.low(dst))
		return
	}
	n.emit("FLDPQ", "%s, (F%d, F%d)", n.direct(from, 16), n.low(dst), n.low(dst)+1)
}

func (n *neon) store(to memory, x vector) {
	if x.view == firstLane {
		n.emit("FMOVD", "F%d, %s", n.low(x), n.word(to))
		return
	}
	n.emit("FSTPQ", "(F%d, F%d), %s", n.low(x), n.low(x)+1, n.direct(to, 16))
}

func (n *neon) move(dst, x vector) { n.lanewise(orr, dst, x, x) }
func (n *neon) prefetch(m memory)  { n.emit("PRFM", "%s, PLDL1KEEP", n.direct(m, 8)) }

func (n *neon) broadcast(dst vector, x source) {
	from := n.low(n.fetch(x, single(dst.number)))
	for _, half := range halves(dst) {
		n.emit("VDUP", "V%d.D[0], V%d.D2", from, n.low(dst)+half)
	}
}

func (n *neon) broadcastInt(dst vector, x register) {
	for _, half := range halves(dst) {
		n.emit("VDUP", "%v, V%d.D2", x, n.low(dst)+half)
	}
}

func (n *neon) loadLanes(dst, spare vector, from func(lane int) memory) {
	for half := range 2 {
		first, second := n.low(dst)+half, n.low(spare)+half
		n.emit("FMOVD", "%s, F%d", n.word(from(2*half)), first)
		n.emit("FMOVD", "%s, F%d", n.word(from(2*half+1)), second)
		n.operate(zip1, first, first, second)
	}
}

func (n *neon) transposeFour(to, rows []memory) {
	for r, row := range rows {
		n.load(v(r), row)
	}
	column := v(4)
	for c, place := range to {
		zip := [2]opcode{zip1, zip2}[c%2]
		for half := range 2 {
			n.operate(zip, n.low(column)+half, n.low(v(2*half))+c/2, n.low(v(2*half+1))+c/2)
		}
		n.store(place, column)
	}
}

func (n *neon) add(dst, a vector, b source) { n.binary(fadd, dst, a, b) }
func (n *neon) sub(dst, a vector, b source) { n.binary(fsub, dst, a, b) }
func (n *neon) mul(dst, a vector, b source) { n.binary(fmul, dst, a, b) }
func (n *neon) div(dst, a vector, b source) { n.binary(fdiv, dst, a, b) }
func (n *neon) mulAdd(sum, a vector, b source) {
	n.lanewise(fmla, sum, a, n.fetch(b, scratchLike(sum)))
}
func (n *neon) mulSub(sum, a vector, b source) {
	n.lanewise(fmls, sum, a, n.fetch(b, scratchLike(sum)))
}

func (n *neon) sqrt(dst, a vector) {
	for _, half := range halves(dst) {
		n.squareRoot(n.low(dst)+half, n.low(a)+half)
	}
}

// place puts s in dst, unless it is there.
func (n *neon) place(dst vector, s source) {
	if held := n.fetch(s, dst); held != dst {
		n.move(dst, held)
	}
}

func (n *neon) plusProduct(c source, a, b, spare vector) vector {
	n.place(spare, c)
	n.mulAdd(spare, a, b)
	return spare
}

func (n *neon) minusProduct(c source, a, b, spare vector) vector {
	n.place(spare, c)
	n.mulSub(spare, a, b)
	return spare
}

func (n *neon) preserved(_, b vector) vector { return b }

func (n *neon) factor(spare vector, from memory) vector {
	n.load(single(spare.number), from)
	return vector{number: spare.number, view: oneFactor}
}

func (n *neon) factors(spare vector, from memory) func(i int) vector {
	n.load(spare, from)
	return func(i int) vector { return vector{number: spare.number, view: oneFactor, lane: i} }
}

// choose sets dst to a where a stands so to b, and else to b. FMINNM and FMAXNM would not do, since they turn a
// signalling NaN, such as R's NA, into a result.
func (n *neon) choose(dst, a vector, r relation, b source) {
	if dst == a {
		panic(n.name + ": the first operand of a minimum or a maximum cannot be its destination")
	}
	n.place(dst, b)
	n.test(scratchLike(dst), a, r, dst)
	n.lanewise(bit, dst, a, scratchLike(dst))
}

func (n *neon) minimum(dst, a vector, b source) { n.choose(dst, a, less, b) }
func (n *neon) maximum(dst, a vector, b source) { n.choose(dst, a, greater, b) }
func (n *neon) raiseTo(dst, floor vector)       { n.lanewise(fmaxnm, dst, dst, floor) }

func (n *neon) and(dst, a, b vector)     { n.lanewise(and, dst, a, b) }
func (n *neon) or(dst, a, b vector)      { n.lanewise(orr, dst, a, b) }
func (n *neon) andNot(dst, a, b vector)  { n.lanewise(bic, dst, a, b) }
func (n *neon) subInts(dst, a, b vector) { n.lanewise(isub, dst, a, b) }
func (n *neon) minInts(dst, a, b vector) { n.lanewise(umin, dst, a, b) }
func (n *neon) maxInts(dst, a, b vector) { n.lanewise(umax, dst, a, b) }

func (n *neon) countGreater(count, a, b, _, spare vector) {
	n.lanewise(cmgt, spare, a, b)
	n.subInts(count, count, spare)
}

// sumOfLanes returns the sum of the two integers in a real register, which it destroys.
func (n *neon) sumOfLanes(both int) register {
	sum := n.newRegister()
	n.operate(addp, both, both, both)
	n.assign(sum, "FMOVD", "F%d", both)
	return sum
}

func (n *neon) anyNegative(x vector) register {
	low := n.low(x)
	n.operate(orr, low, low, low+1)
	n.emit("VUSHR", "$63, V%d.D2, V%d.D2", low, low)
	return n.sumOfLanes(low)
}

// A verdict has −1 in the lanes that pass, and 0 in the others.

func (n *neon) test(verdict, a vector, r relation, b source) {
	larger, smaller := a, n.fetch(b, roomFor(verdict, a))
	if r == less {
		larger, smaller = smaller, larger
	}
	n.lanewise(fcmgt, verdict, larger, smaller)
}

func (n *neon) excuse(verdict, mask vector)         { n.lanewise(orn, verdict, verdict, mask) }
func (n *neon) poisonFailed(dst, verdict, _ vector) { n.lanewise(orn, dst, dst, verdict) }

func (n *neon) jumpIfFailed(verdict vector, label string) {
	low := n.low(verdict)
	n.operate(and, low, low, low+1)
	n.emit("CMN", "$2, %v", n.sumOfLanes(low))
	n.emit("BNE", "%s", label)
}

func (n *neon) require(verdict, spare, a vector, r relation, b source, first bool) {
	if first {
		n.test(verdict, a, r, b)
		return
	}
	n.test(spare, a, r, b)
	n.and(verdict, verdict, spare)
}

func (n *neon) jumpUnlessMet(verdict vector, label string) { n.jumpIfFailed(verdict, label) }

func (n *neon) jumpUnlessPositive(x, nought vector, label string) {
	n.emit("FCMPD", "F%d, F%d", n.low(nought), n.low(x))
	n.emit("BLE", "%s", label) // also for NaN
}
