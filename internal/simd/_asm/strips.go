package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// reciprocalRoot sets register r to 1/√d, and destroys the two after r.
func (t target) reciprocalRoot(d reg.Register, r int) {
	x, a, b := t.v(r), t.v(r+1), t.v(r+2)
	if !t.wide() {
		// AVX2 has only a single-precision estimate, and three Newton
		// steps from it take longer than a root beside a division.
		VBROADCASTSD(one(), a)
		VSQRTPD(d, x)
		VDIVPD(d, a, a)
		VMULPD(a, x, x)
		return
	}
	VRSQRT14PD(d, x)
	for range 2 { // x += x/2·(1 − d·x²)
		VMULPD(d, x, a)
		VMULPD_BCST(constant("half", F64(0.5)), x, b)
		VFNMADD213PD_BCST(one(), x, a)
		VFMADD231PD(a, b, x)
	}
}

// strips factors a lane matrix a strip of rows at a time, from the top, and each strip a
// square tile at a time, from the left. A tile goes from the Gram matrix straight to registers.
type strips struct {
	target
	edge        int // of a tile: the most that leaves registers for a row and one more vector
	gram, ldg   reg.Register
	ld, ld3     reg.Register
	rows, left  reg.Register // the strip, and how many rows there are from it on, without the last
	index, self reg.Register // all indices, and the strip's own
	column      reg.Register // the tile's first, as an offset in a row or in the index
}

// wideLdg is the AVX-512 register that holds ldg, in entries; AVX2 holds it in bytes.
const wideLdg = 31

func (t target) factorLanes() {
	t.function("factorLanes", "func(l *float64, ld int, gram *float64, ldg int, index *int, m int, out *float64)")
	s := strips{
		target: t, edge: 3, gram: arg("gram"), ld: stride("ld"), ld3: GP64(),
		rows: arg("l"), left: arg("m"), index: arg("index"), self: arg("index"), column: GP64(),
	}
	if t.wide() {
		s.edge = 5
		VPBROADCASTQ(arg("ldg"), t.v(wideLdg))
	} else {
		s.ldg = stride("ldg")
	}
	LEAQ(indexed(s.ld, s.ld, 2), s.ld3)
	t.zero(0)
	VMOVUPD(t.v(0), at(arg("out"), t.bytes()))
	DECQ(s.left)
	consume(s.left, s.edge, func() {
		s.strip(s.edge, false)
		s.advance(s.rows)
		ADDQ(U32(s.edge*t.bytes()), s.self)
	})
	INCQ(s.left)
	cases(s.left, s.edge, func(n int) { s.strip(n, true) })
	done()
}

// advance moves a pointer to the next strip.
func (s strips) advance(rows reg.Register) {
	ADDQ(s.ld3, rows)
	for range s.edge - 3 {
		ADDQ(s.ld, rows)
	}
}

// strip finishes n rows.
func (s strips) strip(n int, final bool) {
	above := arg("l")
	XORQ(s.column, s.column)
	while(above, s.rows, func() {
		s.tile(above, n)
		s.advance(above)
		ADDQ(U32(s.edge*s.bytes()), s.column)
	})
	s.diagonal(n, final)
}

// load gathers the first n entries of the tile's row r into the registers from first on.
func (s strips) load(r, n, first int) {
	spare, row, columns := s.edge*s.edge, at(s.self, r*s.bytes()), indexed(s.index, s.column, 1)
	if !s.wide() {
		rows := rowPointers(s.gram, s.ldg, row)
		for c := range n {
			blend(first+c, spare, func(lane int) Mem {
				column := GP64()
				MOVQ(columns.Offset(c*s.bytes()+8*lane), column)
				return indexed(rows[lane], column, 8)
			})
		}
		return
	}
	VPMULUDQ(row, s.v(wideLdg), s.v(spare))
	for c := range n {
		VPADDQ(columns.Offset(c*s.bytes()), s.v(spare), s.v(spare+1))
		s.gather(first+c, indexed(s.gram, s.v(spare+1), 8))
	}
}

func (s strips) entry(base reg.Register, row, column int) Mem {
	rows := rowsAt(base, s.ld, s.ld3)
	return rows[row].Offset(column * s.bytes())
}

// sweep emits step for each column left of the tile, and leaves the pointers at the tile.
func (s strips) sweep(step func(column int), pointers ...reg.Register) {
	end := GP64()
	LEAQ(indexed(pointers[0], s.column, 1), end)
	while(pointers[0], end, func() {
		for column := range s.edge {
			step(column)
		}
		for _, p := range pointers {
			ADDQ(U32(s.edge*s.bytes()), p)
		}
	})
}

// tile finishes n rows of the tile that lies under the diagonal block of the strip above.
func (s strips) tile(above reg.Register, n int) {
	acc := func(r, c int) reg.Register { return s.v(s.edge*r + c) }
	a := func(r int) reg.Register { return s.v(s.edge*s.edge + r) }
	b := a(s.edge)
	for r := range n {
		s.load(r, s.edge, s.edge*r)
	}
	p, q := copyOf(above), copyOf(s.rows)
	s.sweep(func(column int) {
		for r := range n {
			VMOVUPD(s.entry(q, r, column), a(r))
		}
		for c := range s.edge {
			VMOVUPD(s.entry(p, c, column), b)
			for r := range n {
				VFNMADD231PD(a(r), b, acc(r, c))
			}
		}
	}, p, q)
	for c := range s.edge {
		for k := range c {
			VMOVUPD(s.entry(p, c, k), b)
			for r := range n {
				VFNMADD231PD(acc(r, k), b, acc(r, c))
			}
		}
		VMOVUPD(s.entry(p, c, c), b)
		for r := range n {
			VMULPD(b, acc(r, c), acc(r, c))
			VMOVUPD(acc(r, c), s.entry(q, r, c))
		}
	}
}

// diagonal factors the strip's n×n diagonal block. The last pivot of the final
// one goes to out as it is.
func (s strips) diagonal(n int, final bool) {
	acc := func(r, c int) reg.Register { return s.v(r*(r+1)/2 + c) }
	spare := s.edge * s.edge
	lower := func(from int, f func(r, c int)) {
		for r := from; r < n; r++ {
			for c := from; c <= r; c++ {
				f(r, c)
			}
		}
	}
	for r := range n {
		s.load(r, r+1, r*(r+1)/2)
	}
	p := copyOf(s.rows)
	s.sweep(func(column int) {
		for r := range n {
			VMOVUPD(s.entry(p, r, column), s.v(spare+r))
		}
		lower(0, func(r, c int) { VFNMADD231PD(s.v(spare+r), s.v(spare+c), acc(r, c)) })
	}, p)
	out, root, sum := arg("out"), s.v(spare), s.v(spare+3)
	VMOVUPD(at(out, s.bytes()), sum)
	for c := range n {
		if final && c == n-1 {
			VMOVUPD(acc(c, c), at(out, 0))
			break
		}
		s.reciprocalRoot(acc(c, c), spare)
		VMOVUPD(root, s.entry(p, c, c))
		VADDPD(root, sum, sum)
		for r := c + 1; r < n; r++ {
			VMULPD(root, acc(r, c), acc(r, c))
			VMOVUPD(acc(r, c), s.entry(p, r, c))
		}
		lower(c+1, func(r, k int) { VFNMADD231PD(acc(r, c), acc(k, c), acc(r, k)) })
	}
	VMOVUPD(sum, at(out, s.bytes()))
}
