package main

// checks emits a run of comparisons that must hold in every lane. It gathers their verdict in vector 15,
// and uses vectors 13 and 14.
type checks struct {
	target
	started bool
}

// noughtVector is the vector that checks need to be zero.
const noughtVector = 11

// check adds the condition that a stands so to b.
func (c *checks) check(a vector, r relation, b source) {
	c.require(v(15), v(14), a, r, b, !c.started)
	c.started = true
}

// gap sets dst to max(0, rss − limit).
func (c *checks) gap(dst, rss vector, limit memory) {
	c.sub(dst, rss, limit)
	c.raiseTo(dst, v(noughtVector))
}

// gainsLess adds the condition cross² < gap·variance. That fails if the variance is not positive.
func (c *checks) gainsLess(cross, variance, gap vector) {
	c.mul(v(13), gap, variance)
	c.mul(v(14), cross, cross)
	c.check(v(14), less, v(13))
}

// unlessAll jumps if some lane has failed.
func (c *checks) unlessAll(label string) { c.jumpUnlessMet(v(15), label) }

func (t target) scanThrees() {
	t.function("scanThrees", "func(a *float64, ld int, table *float64, places *int, n int) int")
	a, ld, table, places, n := t.arg("a"), t.stride("ld"), t.arg("table"), t.arg("places"), t.arg("n")
	rss, cross1, variance1, cross2, between, variance2 := v(0), v(1), v(2), v(3), v(4), v(5)
	inverse, slope, share, unit, nought, gap := v(6), v(7), v(8), v(10), v(noughtVector), v(12)
	t.fill(unit, one)
	t.zero(nought)
	found, i := t.newLabel("found"), t.zeroed()
	t.while(i, n, func() {
		place, c := t.copyOf(indexed(places, i, 8)), checks{target: t}
		limit := func(taken int) memory { return indexed(table, place, 8).plus(taken * t.bytes()) }
		// load reads the first three rows, and returns the address of the fourth.
		load := func() register {
			p := t.copyOf(a)
			for entry := range 6 {
				t.load(v(entry), at(p, 0))
				t.increase(p, ld)
			}
			return p
		}
		// two checks the four models of the first two columns.
		two := func(taken int) {
			c.check(rss, greater, limit(taken))
			c.gap(gap, rss, limit(taken+1))
			c.gainsLess(cross1, variance1, gap)
			c.check(variance2, greater, nought)
			t.div(inverse, unit, variance2)
			t.mul(slope, cross2, inverse)
			t.mul(share, between, inverse)
			t.mulSub(rss, cross2, slope)
			t.mulSub(cross1, between, slope)
			t.mulSub(variance1, between, share)
			c.check(rss, greater, limit(taken+1))
			c.gap(gap, rss, limit(taken+2))
			c.gainsLess(cross1, variance1, gap)
		}
		load()
		two(0)

		third := [4]vector{v(7), v(8), v(9), inverse}
		p := load()
		for _, entry := range third {
			t.load(entry, at(p, 0))
			t.increase(p, ld)
		}
		c.check(inverse, greater, nought)
		t.div(inverse, unit, inverse)
		for row := range 3 {
			t.mul(gap, third[row], inverse)
			for column := range row + 1 {
				t.mulSub(v(row*(row+1)/2+column), third[column], gap)
			}
		}
		two(1)
		c.unlessAll(found)
		t.advance(t.bytes(), a)
		t.advance(1, i)
	})
	t.label(found)
	t.returnInt(i)
}

func (t target) scanStack() {
	t.function("scanStack", "func(a, row, limits *float64, from, to, partners int) int")
	a, row, limits, i, to, partners := t.arg("a"), t.arg("row"), t.arg("limits"), t.arg("from"), t.arg("to"), t.arg("partners")
	rss, inverse, slope, ownCross, x, cross, share := v(0), v(1), v(2), v(3), v(4), v(5), v(6)
	spare, unit, nought, gap := v(7), v(10), v(noughtVector), v(12)
	t.fill(unit, one)
	t.zero(nought)
	t.load(rss, at(a, 0))
	found := t.newLabel("found")
	t.while(i, to, func() {
		c, diagonal := checks{target: t}, t.newRegister()
		t.setMultiple(diagonal, i, t.bytes())
		t.load(inverse, indexed(row, diagonal, 1))
		c.check(inverse, greater, nought)
		t.div(inverse, unit, inverse)
		t.load(ownCross, at(row, 0))
		t.mul(slope, ownCross, inverse)
		left := t.minusProduct(rss, slope, ownCross, spare)
		c.check(left, greater, at(limits, 0))
		c.gap(gap, left, at(limits, t.bytes()))

		j, end, other := t.newRegister(), t.copyOf(diagonal), t.newRegister() // other is the start of row j
		t.multiply(end, partners)
		t.set(j, immediate(t.bytes()))
		t.setAddress(other, at(a, t.bytes()))
		t.while(j, end, func() {
			t.load(x, indexed(row, j, 1))
			t.load(cross, at(other, 0))
			t.mulSub(cross, x, slope)
			t.mul(share, x, inverse)
			variance := t.minusProduct(indexed(other, j, 1), x, share, spare)
			c.gainsLess(cross, variance, gap)
			t.advance(t.bytes(), j)
			t.increase(other, j)
		})
		c.unlessAll(found)
		t.setAddress(row, indexed(row, diagonal, 1).plus(t.bytes()))
		t.advance(1, i)
	})
	t.label(found)
	t.returnInt(i)
}
