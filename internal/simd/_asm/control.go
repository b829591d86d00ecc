package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var labels int

func newLabel(name string) string {
	labels++
	return fmt.Sprint(name, labels)
}

// while emits: for a < b { body }.
func while(a, b Op, body func()) {
	top, end := newLabel("loop"), newLabel("end")
	CMPQ(a, b)
	JGE(LabelRef(end))
	Label(top)
	body()
	CMPQ(a, b)
	JL(LabelRef(top))
	Label(end)
}

// consume emits: for ; n >= step; n -= step { body }.
func consume(n reg.Register, step int, body func()) {
	top, end := newLabel("loop"), newLabel("end")
	CMPQ(n, U32(step))
	JL(LabelRef(end))
	Label(top)
	body()
	SUBQ(U32(step), n)
	CMPQ(n, U32(step))
	JGE(LabelRef(top))
	Label(end)
}

// cases emits body(i) for the run-time value i of n, if it is in 1..most.
func cases(n reg.Register, most int, body func(i int)) {
	for i := 1; i <= most; i++ {
		skip := newLabel("skip")
		CMPQ(n, U32(i))
		JNE(LabelRef(skip))
		body(i)
		Label(skip)
	}
}

var constants = map[string]Mem{}

// constant returns the address of a named, read-only 64-bit value.
func constant(name string, value Constant) Mem {
	m, ok := constants[name]
	if !ok {
		m = ConstData(name, value)
		constants[name] = m
	}
	return m
}

func one() Mem { return constant("one", F64(1)) }
