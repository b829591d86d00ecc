package main

import "fmt"

func (t target) newLabel(name string) string {
	t.labels++
	return fmt.Sprint(name, t.labels)
}

// while emits: for a < b { body }.
func (t target) while(a, b register, body func()) {
	top, end := t.newLabel("loop"), t.newLabel("end")
	t.jumpIf(a, atLeast, b, end)
	t.label(top)
	body()
	t.jumpIf(a, less, b, top)
	t.label(end)
}

// consume emits: for ; n >= step; n -= step { body }.
func (t target) consume(n register, step int, body func()) {
	top, end := t.newLabel("loop"), t.newLabel("end")
	t.jumpIf(n, less, immediate(step), end)
	t.label(top)
	body()
	t.decrease(n, immediate(step))
	t.jumpIf(n, atLeast, immediate(step), top)
	t.label(end)
}

// cases emits body(i) for the run-time value i of n, if it is in 1..most.
func (t target) cases(n register, most int, body func(i int)) {
	for i := 1; i <= most; i++ {
		skip := t.newLabel("skip")
		t.jumpIf(n, unequal, immediate(i), skip)
		body(i)
		t.label(skip)
	}
}
