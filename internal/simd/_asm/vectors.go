package main

import "math/bits"

// vectorsAtOnce is how many vectors eachElement takes in its main loop.
const vectorsAtOnce = 4

// eachElement covers the argument n's number of elements of the given arrays: whole vectors, and then one element at
// a time. The body gets v or single to name its vectors with, and the distance in bytes from the arrays' pointers.
func (t target) eachElement(arrays []register, body func(v func(int) vector, offset int)) {
	n := t.arg("n")
	for _, unroll := range []int{vectorsAtOnce, 1} {
		t.consume(n, unroll*t.width, func() {
			for i := range unroll {
				body(v, i*t.bytes())
			}
			t.advance(unroll*t.bytes(), arrays...)
		})
	}
	t.consume(n, 1, func() {
		body(single, 0)
		t.advance(8, arrays...)
	})
}

func (t target) dot() {
	t.function("dot", "func(x, y *float64, n int) float64")
	x, y := t.arg("x"), t.arg("y")
	const tail, entry = vectorsAtOnce, vectorsAtOnce + 1 // the sums of whole vectors come first
	for i := range tail + 1 {
		t.zero(v(i))
	}
	t.eachElement([]register{x, y}, func(v func(int) vector, offset int) {
		sum := v(offset / t.bytes())
		if sum.view == firstLane {
			sum = v(tail)
		}
		t.load(v(entry), at(x, offset))
		t.mulAdd(sum, v(entry), at(y, offset))
	})
	t.add(v(0), v(0), v(1))
	t.add(v(2), v(2), v(3))
	t.add(v(0), v(0), v(2))
	t.returnSum(v(0), v(1), single(tail))
}

func (t target) axpy() {
	t.function("axpy", "func(alpha float64, x, y *float64, n int)")
	x, y := t.arg("x"), t.arg("y")
	const alpha, entry, spare = 0, 1, 2
	t.splat(v(alpha), "alpha")
	t.eachElement([]register{x, y}, func(v func(int) vector, offset int) {
		t.load(v(entry), at(x, offset))
		t.store(at(y, offset), t.plusProduct(at(y, offset), v(alpha), v(entry), v(spare)))
	})
	t.done()
}

func (t target) shift() {
	t.function("shift", "func(dst, x, origin *float64, scale float64, n int)")
	dst, x, origin := t.arg("dst"), t.arg("x"), t.arg("origin")
	const scale, entry = 0, 1
	t.splat(v(scale), "scale")
	t.eachElement([]register{dst, x, origin}, func(v func(int) vector, offset int) {
		t.load(v(entry), at(x, offset))
		t.sub(v(entry), v(entry), at(origin, offset))
		t.mul(v(entry), v(entry), v(scale))
		t.store(at(dst, offset), v(entry))
	})
	t.done()
}

func (t target) widen() {
	t.function("widen", "func(least, most, x *float64, n int)")
	least, most, x := t.arg("least"), t.arg("most"), t.arg("x")
	t.eachElement([]register{least, most, x}, func(v func(int) vector, offset int) {
		entry, low, high := v(0), v(1), v(2)
		t.load(entry, at(x, offset))
		t.minimum(low, entry, at(least, offset))
		t.maximum(high, entry, at(most, offset))
		t.store(at(least, offset), low)
		t.store(at(most, offset), high)
	})
	t.done()
}

func (t target) rankOne() {
	t.function("rankOne", "func(dst, src, pivot *float64, scale float64, ld int, rows *int, n, from, to int)")
	dst, src, pivot, ld, rows := t.arg("dst"), t.arg("src"), t.arg("pivot"), t.stride("ld"), t.arg("rows")
	from, to := t.arg("from"), t.arg("to")
	count, vectors := t.arg("n"), t.newRegister()
	// A strip of the pivot's row stays in registers, while all the rows go by.
	const strip, mostVectors = 3, 12
	scale, factor, entry := v(0), v(1), v(2)
	t.splat(scale, "scale")
	t.while(from, to, func() {
		t.setAddress(vectors, at(to, t.width-1))
		t.decrease(vectors, from)
		t.shiftRight(vectors, bits.TrailingZeros(uint(t.width)))
		t.lowerTo(vectors, t.copyOf(immediate(mostVectors)))
		t.cases(vectors, mostVectors, func(length int) {
			for i := range length {
				t.load(v(strip+i), indexed(pivot, from, 8).plus(i*t.bytes()))
			}
			row := t.copyOf(rows)
			t.consume(t.copyOf(count), 1, func() {
				in, out := t.copyOf(at(row, 0)), t.newRegister()
				t.mul(factor, t.factor(factor, indexed(pivot, in, 8)), scale)
				t.multiply(in, ld)
				t.setAddress(in, indexed(in, from, 8))
				t.setAddress(out, indexed(dst, in, 1))
				t.increase(in, src)
				for i := range length {
					t.load(entry, at(in, i*t.bytes()))
					t.mulSub(entry, factor, v(strip+i))
					t.store(at(out, i*t.bytes()), entry)
				}
				t.advance(8, row)
			})
		})
		t.advance(mostVectors*t.width, from)
	})
	t.done()
}

func (t target) rankFew() {
	t.function("rankFew", "func(dst, src *float64, ld int, u *float64, k int, rows *int, n, from, to int)")
	dst, src, ld, u, k, rows, n := t.arg("dst"), t.arg("src"), t.stride("ld"), t.arg("u"), t.arg("k"), t.arg("rows"), t.arg("n")
	from, to := t.arg("from"), t.arg("to")
	const mostRank = 4
	entry := v(mostRank)
	t.cases(k, mostRank, func(rank int) {
		rowsOfU := []register{u}
		for len(rowsOfU) < rank {
			next := t.copyOf(rowsOfU[len(rowsOfU)-1])
			t.increase(next, ld)
			rowsOfU = append(rowsOfU, next)
		}
		t.consume(n, 1, func() {
			out := t.copyOf(at(rows, 0))
			var factors []vector
			for i, row := range rowsOfU {
				factors = append(factors, t.factor(v(i), indexed(row, out, 8)))
			}
			t.multiply(out, ld)
			in, j := t.copyOf(out), t.copyOf(from)
			t.increase(out, dst)
			t.increase(in, src)
			t.while(j, to, func() {
				t.load(entry, indexed(in, j, 8))
				for i, row := range rowsOfU {
					t.mulSub(entry, factors[i], indexed(row, j, 8))
				}
				t.store(indexed(out, j, 8), entry)
				t.advance(t.width, j)
			})
			t.advance(8, rows)
		})
	})
	t.done()
}

func (t target) ranks() {
	t.function("ranks", "func(dst *int, keys *float64, n int)")
	dst, keys, n, i := t.arg("dst"), t.arg("keys"), t.arg("n"), t.zeroed()
	const blocks = 2 // of keys, and after them of their counts
	other, spare, minusOne := v(4), v(5), v(6)
	t.fill(minusOne, allBits)
	t.while(i, n, func() {
		for b := range blocks {
			t.load(v(b), indexed(keys, i, 8).plus(b*t.bytes()))
			t.zero(v(blocks + b))
		}
		j := t.zeroed()
		t.while(j, n, func() {
			t.broadcast(other, indexed(keys, j, 8))
			for b := range blocks {
				t.countGreater(v(blocks+b), other, v(b), minusOne, spare)
			}
			t.advance(1, j)
		})
		for b := range blocks {
			t.store(indexed(dst, i, 8).plus(b*t.bytes()), v(blocks+b))
		}
		t.advance(blocks*t.width, i)
	})
	t.done()
}
