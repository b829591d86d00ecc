// Command asm generates the assembly of package simd, in the folder above its own.
//
// A leaf is a method of [target]. It is written once, in the operations of machine.go, and emitted for each instruction
// set. The contracts of the leaves are on the methods of simd.ISA.
//
//	machine.go, control.go    the operations, and the loops that are made of them
//	x86*.go                   the operations in AVX2+FMA and AVX-512, through avo
//	neon*.go                  the operations in NEON, for which avo has nothing
//	declarations.go           the Go files that go with the assembly
//	the other files           the leaves
package main

import (
	"log"
	"os"
	"path/filepath"
)

// leaves emits every leaf.
func (t target) leaves() {
	t.indexLanes()
	t.factorLanes()
	t.guardLanes()
	t.copyVectors()
	t.transpose()
	t.gatherPanel()
	t.multiplyTile()
	t.multiplyRows()
	t.solveTile()
	t.dot()
	t.axpy()
	t.shift()
	t.widen()
	t.rankOne()
	t.rankFew()
	t.scanPairs()
	t.project()
	t.eliminate()
	t.substitute()
	t.firstNotAbove()
	t.scanThrees()
	t.scanStack()
	t.weigh()
	t.rotate()
	t.restore()
	t.remainders()
	t.chances()
	t.combine()
	t.ranks()
	t.spin()
}

func main() {
	files, err := generate()
	if err != nil {
		log.Fatal(err)
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join("..", name), []byte(text), 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

// generate returns the text of each generated file, by its name.
func generate() (map[string]string, error) {
	amd64, forAMD64 := newX86File(), new(listing)
	avx2, avx512 := &x86{x86File: amd64, width: 4}, &x86{x86File: amd64, width: 8}
	target{machine: avx2, listing: forAMD64, name: "AVX2", width: 4}.leaves()
	target{machine: avx512, listing: forAMD64, name: "AVX512", width: 8, avx512: avx512}.leaves()
	amd64Text, err := amd64.assembly()
	if err != nil {
		return nil, err
	}

	arm64, forARM64 := new(neon), new(listing)
	target{machine: arm64, listing: forARM64, name: "NEON", width: 4}.leaves()

	return map[string]string{
		"leaves_amd64.s":  amd64Text,
		"leaves_amd64.go": forAMD64.declarations(),
		"absent_x86.go":   forAMD64.standIns("amd64"),
		"leaves_arm64.s":  arm64.assembly(),
		"leaves_arm64.go": forARM64.declarations(),
		"absent_neon.go":  forARM64.standIns("arm64"),
	}, nil
}
