package main

import "fmt"

// mostInstructions is the target for NEON's instructions over AVX2's.
const mostInstructions = 2.7

func (r report) counts() string {
	rows := [][]string{{"work", "avx2", "neon", "neon over avx2", "portable Go on arm64 over avx2"}}
	for _, work := range [][2]string{
		{"score8", "scoring 16,384 models of 8 columns out of 200"},
		{"score32", "1024 of 32"},
		{"score128", "64 of 128"},
		{"sweep", "a sweep of all subsets of 24 columns"},
		{"average", "an exact average over 22 columns"},
		{"exact", "an exact search for the best of each size, 44 columns"},
		{"sampler", "the sampler, 200 columns"},
		{"new", "`New`, 2000×200"},
	} {
		on := func(isa string) float64 { return r.get("Instructions/work="+work[0]+"/impl="+isa, "instructions") }
		avx2, neon := on("avx2"), on("neon")
		rows = append(rows, []string{work[1], count(avx2), count(neon), slowdown(neon/avx2, mostInstructions), shown(on("portable")/avx2, "×")})
	}
	return table(rows...) + fmt.Sprintf("\nBuilt with %s.\n", r.config["go"])
}

func (r report) loops() string {
	rows := [][]string{{"part", "leaf", "Neoverse N2, cycles a round", "busiest unit", "of FMA peak", "Neoverse V2, cycles a round", "busiest unit", "of FMA peak"}}
	for _, leaf := range [][2]string{
		{"tiles", "multiplyTile"}, {"", "multiplyRows"}, {"", "solveTile"},
		{"lanes", "factorLanes"}, {"", "guardLanes"},
		{"sweep", "eliminate"}, {"", "scanThrees"}, {"", "scanStack"}, {"", "scanPairs"}, {"", "substitute"},
	} {
		row := []string{leaf[0], "`" + leaf[1] + "`"}
		for _, core := range []string{"neoverse-n2", "neoverse-v2"} {
			name := "Loop/leaf=" + leaf[1] + "/core=" + core
			cycles := r.get(name, "cycles")
			share := func(unit string) string { return fmt.Sprintf("%.0f%%", 100*r.get(name, unit)/cycles) }
			row = append(row, shown(cycles, ""), share("busy-cycles"), share("fma-cycles"))
		}
		rows = append(rows, row)
	}
	return table(rows...)
}
