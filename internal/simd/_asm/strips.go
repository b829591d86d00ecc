package main

// reciprocalRoot sets root to 1/√d, and destroys the two vectors after root.
func (t target) reciprocalRoot(root, d vector) {
	spare, otherSpare := v(root.number+1), v(root.number+2)
	if t.avx512 != nil {
		t.avx512.refineReciprocalRoot(root, d, spare, otherSpare)
		return
	}
	// The estimates of AVX2 and NEON are coarse, and three Newton steps
	// from them take longer than a root beside a division.
	t.fill(spare, one)
	t.sqrt(root, d)
	t.div(spare, spare, d)
	t.mul(root, root, spare)
}

// strips factors a lane matrix a strip of rows at a time, from the top, and each strip a
// square tile at a time, from the left. A tile goes from the Gram matrix straight to registers.
type strips struct {
	target
	edge        int // of a tile: the most that leaves registers for a row and one more vector
	read        entryReader
	ld, ld3     register
	rows, left  register // the strip, and how many rows there are from it on, without the last
	index, self register // all indices, and the strip's own
	column      register // the tile's first, as an offset in a row or in the index
}

func (t target) factorLanes() {
	t.function("factorLanes", "func(l *float64, ld int, gram *float64, ldg int, index *int, m int, out *float64)")
	gram := t.arg("gram")
	s := strips{
		target: t, edge: 3, ld: t.stride("ld"), ld3: t.newRegister(),
		rows: t.arg("l"), left: t.arg("m"), index: t.arg("index"), self: t.arg("index"), column: t.newRegister(),
	}
	if t.avx512 != nil {
		s.edge = 5
	}
	s.read = t.entryReader(gram)
	t.setAddress(s.ld3, indexed(s.ld, s.ld, 2))
	t.zero(v(0))
	t.store(at(t.arg("out"), t.bytes()), v(0))
	t.advance(-1, s.left)
	t.consume(s.left, s.edge, func() {
		s.strip(s.edge, false)
		s.nextStrip(s.rows)
		t.advance(s.edge*t.bytes(), s.self)
	})
	t.advance(1, s.left)
	t.cases(s.left, s.edge, func(n int) { s.strip(n, true) })
	t.done()
}

// nextStrip moves a pointer to the next strip.
func (s strips) nextStrip(rows register) {
	s.increase(rows, s.ld3)
	for range s.edge - 3 {
		s.increase(rows, s.ld)
	}
}

// strip finishes n rows.
func (s strips) strip(n int, final bool) {
	above := s.arg("l")
	s.set(s.column, immediate(0))
	s.while(above, s.rows, func() {
		s.tile(above, n)
		s.nextStrip(above)
		s.advance(s.edge*s.bytes(), s.column)
	})
	s.diagonal(n, final)
}

// spare returns a vector that is not part of a tile.
func (s strips) spare(i int) vector { return v(s.edge*s.edge + i) }

// gatherRow gathers the first n entries of the tile's row r into the vectors from first on.
func (s strips) gatherRow(first vector, r, n int) {
	s.read(first, n, at(s.self, r*s.bytes()), indexed(s.index, s.column, 1), s.spare(0))
}

func (s strips) entry(base register, row, column int) memory {
	return rowsAt(base, s.ld, s.ld3)[row].plus(column * s.bytes())
}

// sweep emits step for each column left of the tile, and leaves the pointers at the tile.
func (s strips) sweep(step func(column int), pointers ...register) {
	end := s.newRegister()
	s.setAddress(end, indexed(pointers[0], s.column, 1))
	s.while(pointers[0], end, func() {
		for column := range s.edge {
			step(column)
		}
		s.advance(s.edge*s.bytes(), pointers...)
	})
}

// tile finishes n rows of the tile that lies under the diagonal block of the strip above.
func (s strips) tile(above register, n int) {
	acc := func(r, c int) vector { return v(s.edge*r + c) }
	a, b := s.spare, s.spare(s.edge)
	for r := range n {
		s.gatherRow(acc(r, 0), r, s.edge)
	}
	p, q := s.copyOf(above), s.copyOf(s.rows)
	s.sweep(func(column int) {
		for r := range n {
			s.load(a(r), s.entry(q, r, column))
		}
		for c := range s.edge {
			s.load(b, s.entry(p, c, column))
			for r := range n {
				s.mulSub(acc(r, c), b, a(r))
			}
		}
	}, p, q)
	for c := range s.edge {
		for k := range c {
			s.load(b, s.entry(p, c, k))
			for r := range n {
				s.mulSub(acc(r, c), b, acc(r, k))
			}
		}
		s.load(b, s.entry(p, c, c))
		for r := range n {
			s.mul(acc(r, c), acc(r, c), b)
			s.store(s.entry(q, r, c), acc(r, c))
		}
	}
}

// diagonal factors the strip's n×n diagonal block. The last pivot of the final
// one goes to out as it is.
func (s strips) diagonal(n int, final bool) {
	acc := func(r, c int) vector { return v(r*(r+1)/2 + c) }
	lower := func(from int, f func(r, c int)) {
		for r := from; r < n; r++ {
			for c := from; c <= r; c++ {
				f(r, c)
			}
		}
	}
	for r := range n {
		s.gatherRow(acc(r, 0), r, r+1)
	}
	p := s.copyOf(s.rows)
	s.sweep(func(column int) {
		for r := range n {
			s.load(s.spare(r), s.entry(p, r, column))
		}
		lower(0, func(r, c int) { s.mulSub(acc(r, c), s.spare(c), s.spare(r)) })
	}, p)
	out, root, sum := s.arg("out"), s.spare(0), s.spare(3)
	s.load(sum, at(out, s.bytes()))
	for c := range n {
		if final && c == n-1 {
			s.store(at(out, 0), acc(c, c))
			break
		}
		s.reciprocalRoot(root, acc(c, c))
		s.store(s.entry(p, c, c), root)
		s.add(sum, sum, root)
		for r := c + 1; r < n; r++ {
			s.mul(acc(r, c), acc(r, c), root)
			s.store(s.entry(p, r, c), acc(r, c))
		}
		lower(c+1, func(r, k int) { s.mulSub(acc(r, k), acc(k, c), acc(r, c)) })
	}
	s.store(at(out, s.bytes()), sum)
}
