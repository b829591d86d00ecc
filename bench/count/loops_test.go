package main

import (
	"slices"
	"testing"
)

// The outer loop has the most multiply-adds, but holds the two others.
func TestMainLoopIsTheInnerOneWithTheMostMultiplyAdds(t *testing.T) {
	const listing = `0000000000000010 <leaf>:
   10:      	fmla	v0.2d, v1.2d, v1.2d
   14:      	fmls	v2.2d, v1.2d, v1.2d
   18:      	b.lt	0x14 <leaf+0x4>
   1c:      	fmla	v3.2d, v1.2d, v1.2d
   20:      	b.ne	0x30 <leaf+0x20>
   24:      	fmls	v4.2d, v1.2d, v1.2d
   28:      	b.ge	0x1c <leaf+0xc>
   2c:      	b	0x10 <leaf>
   30:      	ret
`
	want := loop{"fmla\tv3.2d, v1.2d, v1.2d", "b.ne anywhere", "fmls\tv4.2d, v1.2d, v1.2d", "b.ge anywhere"}
	if got := mainLoop(listing); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestBusiestUnit(t *testing.T) {
	got, err := busiestUnit("Resource pressure per iteration:\n[0.0]  [0.1]  [1]    [2]\n0.50    -     42.01  9.00\n\n99\n")
	if got != 42.01 || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := busiestUnit("error"); err == nil {
		t.Error("a report without the table was accepted")
	}
}
