package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (t target) gatherPanel() {
	t.function("gatherPanel", "func(dst, gram *float64, ldg int, across, down *int, n int)")
	dst, g, across, down, n := arg("dst"), arg("gram"), arg("across"), arg("down"), arg("n")
	var rows [4]reg.Register
	if t.wide() {
		VPBROADCASTQ(arg("ldg"), t.v(1))
		VPMULUDQ(at(across, 0), t.v(1), t.v(1))
	} else {
		rows = rowPointers(g, stride("ldg"), at(across, 0))
	}
	consume(n, 1, func() {
		column := GP64()
		MOVQ(at(down, 0), column)
		if t.wide() {
			LEAQ(indexed(g, column, 8), column)
			t.gather(0, indexed(column, t.v(1), 8))
		} else {
			blend(0, 1, func(lane int) Mem { return indexed(rows[lane], column, 8) })
		}
		VMOVUPD(t.v(0), at(dst, 0))
		ADDQ(U32(8), down)
		ADDQ(U32(t.bytes()), dst)
	})
	done()
}

// tile is a register tile of width rows and n vectors.
type tile struct {
	target
	n        int
	a, b, ps reg.Register
}

func (t tile) acc(r, v int) reg.Register { return t.v(3*r + v) }
func (t tile) spare(i int) reg.Register  { return t.v(3*t.width + i) }

func (t tile) panel(v, row int) Mem {
	panels := [3]Mem{at(t.b, 0), indexed(t.b, t.ps, 1), indexed(t.b, t.ps, 2)}
	return panels[v].Offset(row * t.bytes())
}

// product sets the tile to AᵀB over k rows, and leaves a and b past them.
func (t tile) product(k reg.Register) {
	t.accumulate(k, func(r, row int) Mem { return at(t.a, row*t.bytes()+8*r) }, func(rows int) { ADDQ(U32(rows*t.bytes()), t.a) })
}

// accumulate is product for any layout of A: entry finds the factor of tile row r, so many
// rows of B ahead, and advance moves past rows.
func (t tile) accumulate(k reg.Register, entry func(r, row int) Mem, advance func(rows int)) {
	for r := range t.width {
		for v := range t.n {
			t.zero(3*r + v)
		}
	}
	for _, unroll := range []int{4, 1} {
		consume(k, unroll, func() {
			for row := range unroll {
				for v := range t.n {
					VMOVUPD(t.panel(v, row), t.spare(v))
				}
				for r := range t.width {
					VBROADCASTSD(entry(r, row), t.spare(3))
					for v := range t.n {
						VFMADD231PD(t.spare(v), t.spare(3), t.acc(r, v))
					}
				}
			}
			advance(unroll)
			ADDQ(U32(unroll*t.bytes()), t.b)
		})
	}
}

func (t target) multiplyTile() {
	t.function("multiplyTile", "func(c *float64, ldc int, alpha float64, a, b *float64, ps, k, n int)")
	c, ldc, a, b, ps, k := arg("c"), stride("ldc"), arg("a"), arg("b"), stride("ps"), arg("k")
	cases(arg("n"), 3, func(n int) {
		x := tile{t, n, a, b, ps}
		row := copyOf(c)
		for range t.width {
			for offset := 0; offset < n*t.bytes(); offset += 64 {
				PREFETCHT0(at(row, offset))
			}
			PREFETCHT0(at(row, n*t.bytes()-8))
			ADDQ(ldc, row)
		}
		x.product(k)
		t.splat("alpha", 3*t.width)
		for r := range t.width {
			for v := range n {
				VFMADD213PD(at(c, v*t.bytes()), x.spare(0), x.acc(r, v))
				VMOVUPD(x.acc(r, v), at(c, v*t.bytes()))
			}
			ADDQ(ldc, c)
		}
	})
	done()
}

func (t target) solveTile() {
	t.function("solveTile", "func(a, b *float64, ps, k, n int)")
	a, b, ps, k := arg("a"), arg("b"), stride("ps"), arg("k")
	cases(arg("n"), 3, func(n int) {
		x := tile{t, n, a, b, ps}
		x.product(k)
		for r := range t.width {
			// The accumulator holds all that the rows above take from row r.
			VBROADCASTSD(at(a, r*t.bytes()+8*r), x.spare(3))
			for v := range n {
				VMOVUPD(x.panel(v, r), x.spare(v))
				VSUBPD(x.acc(r, v), x.spare(v), x.spare(v))
				VMULPD(x.spare(3), x.spare(v), x.spare(v))
				VMOVUPD(x.spare(v), x.panel(v, r))
			}
			for below := r + 1; below < t.width; below++ {
				VBROADCASTSD(at(a, r*t.bytes()+8*below), x.spare(3))
				for v := range n {
					VFMADD231PD(x.spare(v), x.spare(3), x.acc(below, v))
				}
			}
		}
	})
	done()
}

func (t target) spin() {
	t.function("spin", "func(n int)")
	for i := range 13 {
		t.zero(i)
	}
	consume(arg("n"), 1, func() {
		for i := range 12 {
			VFMADD231PD(t.v(12), t.v(12), t.v(i))
		}
	})
	done()
}

func (t target) multiplyRows() {
	t.function("multiplyRows", "func(c *float64, ldc int, a *float64, lda int, b *float64, ps, k, n int)")
	c, ldc, a, lda, b, ps, k := arg("c"), stride("ldc"), arg("a"), stride("lda"), arg("b"), stride("ps"), arg("k")
	thrice, fifth := GP64(), GP64()
	LEAQ(indexed(lda, lda, 2), thrice)
	LEAQ(indexed(a, lda, 4), fifth)
	cases(arg("n"), 3, func(n int) {
		x := tile{t, n, a, b, ps}
		x.accumulate(k, func(r, row int) Mem {
			base := [2]reg.Register{a, fifth}[r/4]
			return [4]Mem{at(base, 0), indexed(base, lda, 1), indexed(base, lda, 2), indexed(base, thrice, 1)}[r%4].Offset(8 * row)
		}, func(rows int) {
			ADDQ(U32(8*rows), a)
			ADDQ(U32(8*rows), fifth)
		})
		for r := range t.width {
			for v := range n {
				VMOVUPD(x.acc(r, v), at(c, v*t.bytes()))
			}
			ADDQ(ldc, c)
		}
	})
	done()
}
