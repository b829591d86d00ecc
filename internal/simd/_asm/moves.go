package main

func (t target) copyVectors() {
	t.function("copyVectors", "func(dst *float64, dstDown, dstAcross int, src *float64, srcDown, srcAcross, rows, n int)")
	dst, dstDown, dstAcross := t.arg("dst"), t.stride("dstDown"), t.stride("dstAcross")
	src, srcDown, srcAcross := t.arg("src"), t.stride("srcDown"), t.stride("srcAcross")
	t.consume(t.arg("rows"), 1, func() {
		to, from := t.copyOf(dst), t.copyOf(src)
		t.consume(t.arg("n"), 1, func() {
			t.prefetch(indexed(from, srcDown, 4)) // the processor does not follow from row to row
			t.load(v(0), at(from, 0))
			t.store(at(to, 0), v(0))
			t.increase(from, srcAcross)
			t.increase(to, dstAcross)
		})
		t.increase(src, srcDown)
		t.increase(dst, dstDown)
	})
	t.done()
}

// rowsAt addresses five rows that lie ld apart; ld3 is three times that.
func rowsAt(base, ld, ld3 register) []memory {
	return []memory{at(base, 0), indexed(base, ld, 1), indexed(base, ld, 2), indexed(base, ld3, 1), indexed(base, ld, 4)}
}

func (t target) transpose() {
	t.function("transpose", "func(dst *float64, ldd int, src *float64, lds, n int)")
	dst, ldd, ldd3, lds, lds3 := t.arg("dst"), t.stride("ldd"), t.newRegister(), t.stride("lds"), t.newRegister()
	t.setAddress(ldd3, indexed(ldd, ldd, 2))
	t.setAddress(lds3, indexed(lds, lds, 2))
	blocks := []register{t.arg("src")} // of four rows
	if t.width == 8 {
		blocks = append(blocks, t.newRegister())
		t.setAddress(blocks[1], indexed(blocks[0], lds, 4))
	}
	var rows []memory
	for _, block := range blocks {
		rows = append(rows, rowsAt(block, lds, lds3)[:4]...)
	}
	t.consume(t.arg("n"), 4, func() {
		t.transposeFour(rowsAt(dst, ldd, ldd3)[:4], rows)
		t.advance(32, blocks...)
		t.setAddress(dst, indexed(dst, ldd, 4))
	})
	t.done()
}
