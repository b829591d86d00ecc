package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// llvm is the suffix of Debian's LLVM programs. Older versions have no model of the Neoverse V2.
const llvm = "-19"

// cores are the models of llvm-mca, with the number of multiply-adds of two lanes that each can start in a cycle.
var cores = []struct {
	name  string
	pipes float64
}{{"neoverse-n2", 2}, {"neoverse-v2", 4}}

// leaves are those of the tiles, the lanes and the sweep.
var leaves = []string{
	"multiplyTile", "multiplyRows", "solveTile", "factorLanes", "guardLanes",
	"eliminate", "scanThrees", "scanStack", "scanPairs", "substitute",
}

// A loop is its instructions, as llvm-objdump spells them.
type loop []string

// multiplyAdds counts the loop's fused multiply-adds.
func (l loop) multiplyAdds() int {
	count := 0
	for _, instruction := range l {
		if strings.HasPrefix(instruction, "fmla") || strings.HasPrefix(instruction, "fmls") {
			count++
		}
	}
	return count
}

var (
	listedInstruction = regexp.MustCompile(`(?m)^ *([0-9a-f]+):\s+(.*)$`)
	listedJump        = regexp.MustCompile(`^(b(?:\.\w+)?)\s+0x([0-9a-f]+)`)
)

// mainLoop returns, of the loops in a function's listing that hold no other loop, the first with the most multiply-adds.
func mainLoop(listing string) loop {
	var addresses []string
	var code, best loop
	lastEnd := -1
	for line, fields := range listedInstruction.FindAllStringSubmatch(listing, -1) {
		addresses = append(addresses, fields[1])
		jump := listedJump.FindStringSubmatch(fields[2])
		if jump == nil {
			code = append(code, fields[2])
			continue
		}
		code = append(code, jump[1]+" anywhere") // llvm-mca follows no jump
		top := slices.Index(addresses, jump[2])
		if top < 0 { // a jump forward
			continue
		}
		if top > lastEnd && code[top:].multiplyAdds() > best.multiplyAdds() {
			best = code[top:]
		}
		lastEnd = line
	}
	return best
}

var unitPressures = regexp.MustCompile(`Resource pressure per iteration:\n.*\n(.*)`)

// busiestUnit returns the most cycles of a round for which one unit of the core is at work, from llvm-mca's report.
func busiestUnit(report string) (float64, error) {
	found := unitPressures.FindStringSubmatch(report)
	if found == nil {
		return 0, fmt.Errorf("no pressure on the units in:\n%s", report)
	}
	most := 0.0
	for field := range strings.FieldsSeq(strings.ReplaceAll(found[1], "-", "0")) {
		cycles, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return 0, err
		}
		most = max(most, cycles)
	}
	return most, nil
}

// estimateLoops prints, for the main loop of each leaf on each core, the cycles of a round, the cycles for which the
// busiest unit works, and the cycles that the multiply-adds alone would take at the core's peak. A loop that is bound by
// throughput keeps one unit busy all the time. In a loop that waits for a chain of results, every unit idles.
func estimateLoops(folder, program string) error {
	const rounds = 1000
	for _, leaf := range leaves {
		symbol := "github.com/postsel/postsel/internal/simd." + leaf + "NEON.abi0"
		listing, err := output(nil, "llvm-objdump"+llvm, "--no-show-raw-insn", "--disassemble-symbols="+symbol, program)
		if err != nil {
			return err
		}
		body := mainLoop(listing)
		if body == nil {
			return fmt.Errorf("%s has no loop of multiply-adds:\n%s", leaf, listing)
		}
		path := filepath.Join(folder, leaf+".s")
		if err := os.WriteFile(path, []byte(strings.Join(body, "\n")+"\n"), 0o600); err != nil {
			return err
		}
		for _, core := range cores {
			text, err := output(nil, "llvm-mca"+llvm, "-mtriple=aarch64", "-mcpu="+core.name, fmt.Sprint("-iterations=", rounds), path)
			if err != nil {
				return err
			}
			cycles, err := numberAfter("Total Cycles", text)
			if err != nil {
				return err
			}
			busy, err := busiestUnit(text)
			if err != nil {
				return err
			}
			fmt.Printf("BenchmarkLoop/leaf=%s/core=%s 1 %g cycles %g busy-cycles %g fma-cycles\n",
				leaf, core.name, cycles/rounds, busy, float64(body.multiplyAdds())/core.pipes)
		}
	}
	return nil
}
