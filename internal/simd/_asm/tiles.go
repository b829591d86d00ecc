package main

func (t target) gatherPanel() {
	t.function("gatherPanel", "func(dst, gram *float64, ldg int, across, down *int, n int)")
	dst, gram, across, down, n := t.arg("dst"), t.arg("gram"), t.arg("across"), t.arg("down"), t.arg("n")
	read := t.columnReader(gram, at(across, 0), v(1))
	t.consume(n, 1, func() {
		read(v(0), t.copyOf(at(down, 0)))
		t.store(at(dst, 0), v(0))
		t.advance(8, down)
		t.advance(t.bytes(), dst)
	})
	t.done()
}

// tile is a register tile of width rows and n vectors.
type tile struct {
	target
	n        int
	a, b, ps register
}

// acc holds the sums of row r in panel p. Spares 0 to 2 take a row of the panels, and spare 3 the factors.
func (t tile) acc(r, p int) vector { return v(3*r + p) }
func (t tile) spare(i int) vector  { return v(3*t.width + i) }

func (t tile) panel(p, row int) memory {
	panels := [3]memory{at(t.b, 0), indexed(t.b, t.ps, 1), indexed(t.b, t.ps, 2)}
	return panels[p].plus(row * t.bytes())
}

// packedRow returns the factors in a row of the panel a.
func (t tile) packedRow(row int) func(r int) vector {
	return t.factors(t.spare(3), at(t.a, row*t.bytes()))
}

// product sets the tile to AᵀB over k rows, and leaves a and b past them.
func (t tile) product(k register) {
	t.accumulate(k, t.packedRow, func(rows int) { t.advance(rows*t.bytes(), t.a) })
}

// accumulate is product for any layout of A: factorsOf finds the factor of each tile row, so many
// rows of B ahead, and pass moves past rows.
func (t tile) accumulate(k register, factorsOf func(row int) func(r int) vector, pass func(rows int)) {
	for r := range t.width {
		for p := range t.n {
			t.zero(t.acc(r, p))
		}
	}
	for _, unroll := range []int{4, 1} {
		t.consume(k, unroll, func() {
			for row := range unroll {
				for p := range t.n {
					t.load(t.spare(p), t.panel(p, row))
				}
				factors := factorsOf(row)
				for r := range t.width {
					t.addRow(r, factors(r))
				}
			}
			pass(unroll)
			t.advance(unroll*t.bytes(), t.b)
		})
	}
}

// addRow adds a multiple of the row in the spares to row r of the tile.
func (t tile) addRow(r int, factor vector) {
	for p := range t.n {
		t.mulAdd(t.acc(r, p), factor, t.spare(p))
	}
}

func (t target) multiplyTile() {
	t.function("multiplyTile", "func(c *float64, ldc int, alpha float64, a, b *float64, ps, k, n int)")
	c, ldc, a, b, ps, k := t.arg("c"), t.stride("ldc"), t.arg("a"), t.arg("b"), t.stride("ps"), t.arg("k")
	t.cases(t.arg("n"), 3, func(n int) {
		x := tile{t, n, a, b, ps}
		row := t.copyOf(c)
		for range t.width {
			for offset := 0; offset < n*t.bytes(); offset += 64 {
				t.prefetch(at(row, offset))
			}
			t.prefetch(at(row, n*t.bytes()-8))
			t.increase(row, ldc)
		}
		x.product(k)
		alpha := x.spare(0)
		t.splat(alpha, "alpha")
		for r := range t.width {
			for p := range n {
				entry := at(c, p*t.bytes())
				t.store(entry, t.plusProduct(entry, alpha, x.acc(r, p), x.spare(1)))
			}
			t.increase(c, ldc)
		}
	})
	t.done()
}

func (t target) solveTile() {
	t.function("solveTile", "func(a, b *float64, ps, k, n int)")
	a, b, ps, k := t.arg("a"), t.arg("b"), t.stride("ps"), t.arg("k")
	t.cases(t.arg("n"), 3, func(n int) {
		x := tile{t, n, a, b, ps}
		x.product(k)
		for r := range t.width {
			// The accumulator holds all that the rows above take from row r.
			factors := x.packedRow(r)
			reciprocal := factors(r)
			for p := range n {
				t.load(x.spare(p), x.panel(p, r))
				t.sub(x.spare(p), x.spare(p), x.acc(r, p))
				t.mul(x.spare(p), x.spare(p), reciprocal)
				t.store(x.panel(p, r), x.spare(p))
			}
			for below := r + 1; below < t.width; below++ {
				x.addRow(below, factors(below))
			}
		}
	})
	t.done()
}

func (t target) spin() {
	t.function("spin", "func(n int)")
	for i := range 13 {
		t.zero(v(i))
	}
	t.consume(t.arg("n"), 1, func() {
		for i := range 12 {
			t.mulAdd(v(i), v(12), v(12))
		}
	})
	t.done()
}

func (t target) multiplyRows() {
	t.function("multiplyRows", "func(c *float64, ldc int, a *float64, lda int, b *float64, ps, k, n int)")
	c, ldc, a, lda := t.arg("c"), t.stride("ldc"), t.arg("a"), t.stride("lda")
	b, ps, k := t.arg("b"), t.stride("ps"), t.arg("k")
	thrice, fifth := t.newRegister(), t.newRegister()
	t.setAddress(thrice, indexed(lda, lda, 2))
	t.setAddress(fifth, indexed(a, lda, 4))
	rows := append(rowsAt(a, lda, thrice)[:4], rowsAt(fifth, lda, thrice)...)
	t.cases(t.arg("n"), 3, func(n int) {
		x := tile{t, n, a, b, ps}
		x.accumulate(k, func(row int) func(r int) vector {
			return func(r int) vector { return t.factor(x.spare(3), rows[r].plus(8*row)) }
		}, func(rows int) {
			t.advance(8*rows, a, fifth)
		})
		for r := range t.width {
			for p := range n {
				t.store(at(c, p*t.bytes()), x.acc(r, p))
			}
			t.increase(c, ldc)
		}
	})
	t.done()
}
