package main

import (
	"fmt"
	"path/filepath"
	"strings"
)

// works are the cases of BenchmarkCounted.
var works = []string{"score8", "score32", "score128", "sweep", "average", "exact", "sampler", "new"}

// An emulation runs the benchmarks on one instruction set.
type emulation struct{ isa, emulator, program, plugin string }

func countInstructions(folder string, programs map[string]string) error {
	plugin := filepath.Join(folder, "plugin.so")
	if _, err := output(nil, "cc", "-O2", "-fPIC", "-shared", "-o", plugin, "bench/count/plugin/plugin.c"); err != nil {
		return err
	}
	for _, work := range works {
		for _, e := range []emulation{
			{"avx2", "qemu-x86_64", programs["amd64"], plugin},
			{"neon", "qemu-aarch64", programs["arm64"], plugin},
			{"portable", "qemu-aarch64", programs["arm64"], plugin},
		} {
			// The difference leaves out the start of the program, the making of the data, and what a first round caches.
			once, err := e.count(work, 1)
			if err != nil {
				return err
			}
			twice, err := e.count(work, 2)
			if err != nil {
				return err
			}
			fmt.Printf("BenchmarkInstructions/work=%s/impl=%s 1 %.0f instructions\n", work, e.isa, twice-once)
		}
	}
	return nil
}

// count returns the instructions of the whole program, when it does some rounds of one work.
func (e emulation) count(work string, rounds int) (float64, error) {
	name := fmt.Sprintf("BenchmarkCounted/work=%s/impl=%s", work, e.isa)
	// The garbage collector is off, since its work depends on the clock.
	text, err := output([]string{"GOMAXPROCS=1", "GOGC=off"}, e.emulator, "-cpu", "max", "-plugin", e.plugin, e.program,
		"-test.run=^$", "-test.bench="+strings.ReplaceAll(name, "/", "$/")+"$", fmt.Sprintf("-test.benchtime=%dx", rounds))
	if err != nil {
		return 0, err
	}
	if !strings.Contains(text, name) {
		return 0, fmt.Errorf("%s did not run under %s:\n%s", name, e.emulator, text)
	}
	return numberAfter("instructions", text)
}
