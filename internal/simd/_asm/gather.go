package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rowPointers returns g + index[i]*ldg for four consecutive indices.
func rowPointers(g, ldg reg.Register, index Mem) [4]reg.Register {
	var rows [4]reg.Register
	for l := range rows {
		rows[l] = GP64()
		MOVQ(index.Offset(8*l), rows[l])
		IMULQ(ldg, rows[l])
		ADDQ(g, rows[l])
	}
	return rows
}

// blend loads four scattered values into register dst, and destroys spare and the one after.
// Broadcasts and blends beat VGATHERQPD on processors that stop at AVX2.
func blend(dst, spare int, source func(lane int) Mem) {
	x, y, z := ymm(dst), ymm(spare), ymm(spare+1)
	VBROADCASTSD(source(0), x)
	VBROADCASTSD(source(1), y)
	VBLENDPD(U8(2), y, x, x)
	VBROADCASTSD(source(2), y)
	VBROADCASTSD(source(3), z)
	VBLENDPD(U8(8), z, y, y)
	VBLENDPD(U8(12), y, x, x)
}

// gather loads the AVX-512 register dst from a vector of addresses.
func (t target) gather(dst int, source Mem) {
	KXNORW(reg.K0, reg.K0, reg.K1)
	t.zero(dst)
	VGATHERQPD(source, reg.K1, t.v(dst))
}
