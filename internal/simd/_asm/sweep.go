package main

func (t target) scanPairs() {
	t.function("scanPairs", "func(a *float64, origin, ld int, first, variance, cross *float64, gap float64, rows *int, n, from, to int) int")
	a, ld, first, variance, cross, rows := t.arg("a"), t.stride("ld"), t.arg("first"), t.arg("variance"), t.arg("cross"), t.arg("rows")
	t.increase(a, t.stride("origin"))
	n, from, to := t.arg("n"), t.arg("from"), t.arg("to")
	gap, unit, nought, inverse, slope, ownCross, factor := v(0), v(1), v(2), v(3), v(4), v(5), v(6)
	x, share, tail := v(7), v(8), v(9)
	t.splat(gap, "gap")
	t.fill(unit, one)
	t.zero(nought)
	found, i, masks := t.newLabel("found"), t.zeroed(), t.tailMasks()
	t.while(i, n, func() {
		j, row, end := t.newRegister(), t.newRegister(), t.copyOf(indexed(rows, i, 8))
		pivot := single(inverse.number)
		t.load(pivot, indexed(variance, end, 8))
		t.jumpUnlessPositive(pivot, nought, found)
		t.div(pivot, single(unit.number), pivot)
		t.broadcast(inverse, pivot)
		t.broadcast(factor, indexed(first, end, 8))
		t.broadcast(ownCross, indexed(cross, end, 8))
		t.mul(slope, ownCross, inverse)
		left := t.minusProduct(gap, slope, ownCross, v(10))
		t.raiseTo(left, nought)
		t.set(row, end)
		t.multiply(row, ld)
		t.increase(row, a)
		t.lowerTo(end, to)
		t.decrease(end, immediate(t.width))
		t.set(j, from)
		// testPartners leaves its verdict in x.
		testPartners := func() {
			t.load(x, indexed(row, j, 8))
			t.mulSub(x, factor, indexed(first, j, 8))
			t.mul(share, x, inverse)
			newVariance := t.minusProduct(indexed(variance, j, 8), x, share, v(11))
			newCross := t.minusProduct(indexed(cross, j, 8), slope, x, v(12))
			t.mul(newVariance, newVariance, left)
			t.mul(newCross, newCross, newCross)
			t.test(x, newCross, less, newVariance)
		}
		t.while(j, end, func() {
			testPartners()
			t.jumpIfFailed(x, found)
			t.advance(t.width, j)
		})
		// The last vector has j − end lanes too many.
		next := t.newLabel("next")
		t.negate(end)
		t.increase(end, j)
		t.jumpIf(end, atLeast, immediate(t.width), next)
		testPartners()
		t.load(tail, indexed(masks, end, 8).plus(64-t.bytes()))
		t.excuse(x, tail)
		t.jumpIfFailed(x, found)
		t.label(next)
		t.advance(1, i)
	})
	t.label(found)
	t.returnInt(i)
}

func (t target) project() {
	t.function("project", "func(row, newVariance, newCross, variance, cross *float64, scale, slope float64, n int)")
	row, newVariance, newCross, variance, cross := t.arg("row"), t.arg("newVariance"), t.arg("newCross"), t.arg("variance"), t.arg("cross")
	scale, slope, x, sum := v(0), v(1), v(2), v(3)
	t.splat(scale, "scale")
	t.splat(slope, "slope")
	t.eachVector(func(in func(register) memory) {
		t.mul(x, scale, in(row))
		t.store(in(row), x)
		update := func(to, from register, by vector) {
			t.load(sum, in(from))
			t.mulSub(sum, x, by)
			t.store(in(to), sum)
		}
		update(newVariance, variance, x)
		update(newCross, cross, slope)
	})
}

// unrolledOrders is the largest order of a result for which eliminate has straight code.
const unrolledOrders = 4

func (t target) eliminate() {
	t.function("eliminate", "func(dst, src, pivot *float64, ld, m, n int)")
	dst, src, pivot, ld, m, n := t.arg("dst"), t.arg("src"), t.arg("pivot"), t.stride("ld"), t.arg("m"), t.arg("n")
	unit, nought, ones, inverse, u, x := v(0), v(1), v(2), v(3), v(4), v(5)
	const pivotRow = 6 // the first of its vectors, in the straight code
	t.fill(unit, one)
	t.zero(nought)
	t.fill(ones, allBits)
	last := t.copyOf(m)
	t.multiply(last, ld)
	// each emits body for every vector, with the pivot's reciprocal, or NaN.
	each := func(body func(entry register)) {
		t.consume(n, t.width, func() {
			t.load(x, indexed(pivot, last, 1))
			t.div(inverse, unit, x)
			t.test(x, x, greater, nought)
			t.poisonFailed(inverse, x, ones)
			body(t.zeroed())
			t.advance(t.bytes(), dst, src, pivot)
		})
	}
	update := func(entry register, factor source) {
		t.load(x, indexed(src, entry, 1))
		t.mulSub(x, u, factor)
		t.store(indexed(dst, entry, 1), x)
		t.increase(entry, ld)
	}
	t.cases(m, unrolledOrders, func(order int) {
		each(func(entry register) {
			p := t.copyOf(pivot)
			for i := range order {
				t.load(v(pivotRow+i), at(p, 0))
				t.increase(p, ld)
				t.mul(u, v(pivotRow+i), inverse)
				for j := range i + 1 {
					update(entry, v(pivotRow+j))
				}
			}
		})
	})
	each(func(entry register) { // n is spent if a case above has run
		i := t.zeroed()
		t.while(i, last, func() {
			t.mul(u, inverse, indexed(pivot, i, 1))
			t.increase(i, ld)
			j := t.zeroed()
			t.while(j, i, func() {
				update(entry, indexed(pivot, j, 1))
				t.increase(j, ld)
			})
		})
	})
	t.done()
}

func (t target) substitute() {
	t.function("substitute", "func(sums, pivot *float64, ld, m, n int)")
	sums, pivot, ld, last := t.arg("sums"), t.arg("pivot"), t.stride("ld"), t.arg("m")
	t.multiply(last, ld)
	n := t.arg("n")
	groups := []int{1}
	if t.name == "NEON" {
		groups = []int{4, 1} // with one vector's sum alone, each multiply-add would wait for the one before
	}
	for _, together := range groups {
		entry := v(together)
		all := func(do func(sum vector, offset int)) {
			for i := range together {
				do(v(i), i*t.bytes())
			}
		}
		t.consume(n, together*t.width, func() {
			all(func(sum vector, offset int) {
				t.load(sum, at(pivot, offset))
				t.mul(sum, sum, at(sums, offset))
			})
			j := t.copyOf(ld)
			t.while(j, last, func() {
				all(func(sum vector, offset int) {
					t.load(entry, indexed(pivot, j, 1).plus(offset))
					t.mulSub(sum, entry, indexed(sums, j, 1).plus(offset))
				})
				t.increase(j, ld)
			})
			all(func(sum vector, offset int) {
				t.div(sum, sum, indexed(pivot, last, 1).plus(offset))
				t.store(indexed(sums, last, 1).plus(offset), sum)
			})
			t.advance(together*t.bytes(), sums, pivot)
		})
	}
	t.done()
}

func (t target) firstNotAbove() {
	t.function("firstNotAbove", "func(x, table *float64, places *int, n int) int")
	x, table, places, n := t.arg("x"), t.arg("table"), t.arg("places"), t.arg("n")
	found, i := t.newLabel("found"), t.zeroed()
	t.while(i, n, func() {
		place := t.copyOf(indexed(places, i, 8))
		t.load(v(0), at(x, 0))
		t.test(v(0), v(0), greater, indexed(table, place, 8))
		t.jumpIfFailed(v(0), found)
		t.advance(t.bytes(), x)
		t.advance(1, i)
	})
	t.label(found)
	t.returnInt(i)
}

func (t target) weigh() {
	t.function("weigh", "func(dst, x, table *float64, places *int, least float64, power, topBit, n int)")
	dst, x, table, places := t.arg("dst"), t.arg("x"), t.arg("table"), t.arg("places")
	power, topBit, n := t.arg("power"), t.arg("topBit"), t.arg("n")
	const together = 7 // the chains of products overlap
	floor := v(2 * together)
	t.splat(floor, "least")
	for _, count := range []int{together, 1} {
		all := func(do func(base, result vector, i int)) {
			for i := range count {
				do(v(i), v(together+i), i)
			}
		}
		t.consume(n, count, func() {
			all(func(base, result vector, i int) {
				t.load(base, indexed(table, t.copyOf(at(places, 8*i)), 8))
				t.div(base, base, at(x, i*t.bytes()))
				t.maximum(base, floor, base)
				t.move(result, base)
			})
			// From the second bit of power to the one before its last, which stands for a root.
			bit := t.copyOf(topBit)
			top, skip, end, even := t.newLabel("loop"), t.newLabel("skip"), t.newLabel("end"), t.newLabel("even")
			t.label(top)
			t.shiftRight(bit, 1)
			t.jumpIf(bit, atMost, immediate(1), end)
			all(func(_, result vector, _ int) { t.mul(result, result, result) })
			t.jumpIfDisjoint(bit, power, skip)
			all(func(base, result vector, _ int) { t.mul(result, result, base) })
			t.label(skip)
			t.jump(top)
			t.label(end)
			t.jumpIfDisjoint(bit, power, even)
			all(func(base, result vector, _ int) {
				t.sqrt(base, base)
				t.mul(result, result, base)
			})
			t.label(even)
			all(func(_, result vector, i int) { t.store(at(dst, i*t.bytes()), result) })
			t.advance(count*t.bytes(), dst, x)
			t.advance(8*count, places)
		})
	}
	t.done()
}
