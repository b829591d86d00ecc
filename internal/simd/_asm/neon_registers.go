package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// usableRegisters are those that a leaf may have. R16 and R17 are the linker's, R18 belongs to Apple and to Windows,
// R27 is the assembler's, R28 holds the goroutine, and R29 and R30 hold the frame and the return address.
var usableRegisters = strings.Fields("R0 R1 R2 R3 R4 R5 R6 R7 R8 R9 R10 R11 R12 R13 R14 R15 R19 R20 R21 R22 R23 R24 R25 R26")

// An instruction is a line of arm64 assembly, or a label.
type instruction struct {
	label              string
	mnemonic, operands string
}

func (i instruction) String() string {
	if i.label != "" {
		return "\n" + i.label + ":\n"
	}
	return strings.TrimRight(fmt.Sprintf("\t%-5s %s", i.mnemonic, i.operands), " ") + "\n"
}

// String returns the placeholder that stands for a register until it has a real one.
func (r register) String() string { return fmt.Sprintf("{%d}", int(r)) }

var placeholder = regexp.MustCompile(`\{\d+\}`)

// lastUses returns the line of a function after which each register is free, by its placeholder. A register that
// enters a loop is held to the end of the loop, since the next round needs it again.
func lastUses(code []instruction) map[string]int {
	first, last, labels := map[string]int{}, map[string]int{}, map[string]int{}
	for line, i := range code {
		if i.label != "" {
			labels[i.label] = line
		}
		for _, r := range placeholder.FindAllString(i.operands, -1) {
			if _, seen := first[r]; !seen {
				first[r] = line
			}
			last[r] = line
		}
		if top, jumpsBack := labels[i.operands]; jumpsBack {
			for r := range last {
				if first[r] < top && last[r] > top {
					last[r] = line
				}
			}
		}
	}
	return last
}

// allocate puts a real register in the place of each placeholder: the lowest that is free at its first use.
func allocate(code []instruction) []instruction {
	last := lastUses(code)
	given := map[string]string{}
	freeFrom := make([]int, len(usableRegisters))
	allocated := slices.Clone(code)
	for line, i := range code {
		allocated[line].operands = placeholder.ReplaceAllStringFunc(i.operands, func(r string) string {
			if given[r] == "" {
				free := slices.IndexFunc(freeFrom, func(from int) bool { return from <= line })
				if free < 0 {
					panic("a leaf needs more integer registers than arm64 has")
				}
				given[r], freeFrom[free] = usableRegisters[free], last[r]+1
			}
			return given[r]
		})
	}
	return allocated
}
