package main

// eachVector emits body for every vector of the argument n, and ends the leaf. in gives that vector's place in an array.
func (t target) eachVector(body func(in func(array register) memory)) {
	j := t.zeroed()
	t.while(j, t.arg("n"), func() {
		body(func(array register) memory { return indexed(array, j, 8) })
		t.advance(t.width, j)
	})
	t.done()
}

func (t target) rotate() {
	t.function("rotate", "func(x, y *float64, cos, sin float64, n int)")
	x, y := t.arg("x"), t.arg("y")
	cos, sin, a, b, result := v(0), v(1), v(2), v(3), v(4)
	t.splat(cos, "cos")
	t.splat(sin, "sin")
	t.eachVector(func(in func(register) memory) {
		t.load(a, in(x))
		t.load(b, in(y))
		t.mul(result, cos, a)
		t.mulSub(result, sin, b)
		t.store(in(x), result)
		t.mul(result, sin, a)
		t.mulAdd(result, cos, b)
		t.store(in(y), result)
	})
}

func (t target) restore() {
	t.function("restore", "func(row, variance, cross *float64, slope float64, n int)")
	row, variance, cross := t.arg("row"), t.arg("variance"), t.arg("cross")
	slope, x, sum := v(0), v(1), v(2)
	t.splat(slope, "slope")
	t.eachVector(func(in func(register) memory) {
		t.load(x, in(row))
		update := func(array register, by vector) {
			t.load(sum, in(array))
			t.mulAdd(sum, x, by)
			t.store(in(array), sum)
		}
		update(variance, x)
		update(cross, slope)
	})
}

func (t target) remainders() {
	t.function("remainders", "func(dst, variance, cross *float64, total, least float64, n int)")
	dst, variance, cross := t.arg("dst"), t.arg("variance"), t.arg("cross")
	total, least, x := v(0), v(1), v(2)
	t.splat(total, "total")
	t.splat(least, "least")
	t.eachVector(func(in func(register) memory) {
		t.load(x, in(cross))
		t.mul(x, x, x)
		t.div(x, x, in(variance))
		t.sub(x, total, x)
		t.raiseTo(x, least) // which takes least for NaN
		t.store(in(dst), x)
	})
}

func (t target) chances() {
	t.function("chances", "func(dst, odds, mask *float64, n int)")
	dst, odds, mask := t.arg("dst"), t.arg("odds"), t.arg("mask")
	unit, x, sum := v(0), v(1), v(2)
	t.fill(unit, one)
	t.eachVector(func(in func(register) memory) {
		t.load(x, in(odds))
		t.mul(x, x, in(mask))
		t.store(in(odds), x)
		t.add(sum, unit, x)
		t.div(x, x, sum)
		t.store(in(dst), x)
	})
}

func (t target) combine() {
	t.function("combine", "func(dst *float64, rows *[]float64, count, place, n int)")
	const sliceBytes = 24
	dst, rows, count, place, n := t.arg("dst"), t.arg("rows"), t.arg("count"), t.arg("place"), t.arg("n")
	offset := t.zeroed()
	for _, together := range []int{12, 8, 4, 2, 1} { // the sums stay in registers
		t.consume(n, together*t.width, func() {
			for i := range together {
				t.load(v(i), at(dst, i*t.bytes()))
			}
			next, left := t.copyOf(rows), t.copyOf(count)
			t.consume(left, 1, func() {
				row := t.copyOf(at(next, 0))
				factor := t.factor(v(15), indexed(row, place, 8))
				t.increase(row, offset)
				for i := range together {
					t.mulSub(v(i), factor, at(row, i*t.bytes()))
				}
				t.advance(sliceBytes, next)
			})
			for i := range together {
				t.store(at(dst, i*t.bytes()), v(i))
			}
			t.advance(together*t.bytes(), dst, offset)
		})
	}
	t.done()
}
