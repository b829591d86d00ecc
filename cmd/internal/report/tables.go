package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// report makes the tables for the best instruction set in the results.
type report struct {
	results
	isas []string // with assembly, best first
}

func newReport(r results) report {
	rep := report{results: r}
	for _, isa := range []string{"avx512", "avx2"} {
		if r.values["Peak/impl="+isa] != nil {
			rep.isas = append(rep.isas, isa)
		}
	}
	if rep.isas == nil {
		rep.isas = []string{"portable"}
	}
	return rep
}

func (r report) on(name, backend string) string { return name + "/impl=" + backend + "-" + r.isas[0] }

func (r report) loop(name string) float64 { return r.rate(r.fastest(name + "/impl=dpotrf-")) }

func (r report) machine() string {
	text := fmt.Sprintf("- Processor: %s, %s cores; %s.\n- %s.\n", r.config["cpu"], r.config["cores"], r.config["go"], r.config["openblas"])
	for _, isa := range r.isas {
		text += fmt.Sprintf("- Measured FMA peak of one core with %s: %s.\n", isa, shown(r.get("Peak/impl="+isa, "GFLOP/s"), " GFLOP/s"))
	}
	return text
}

// workload is a row of the table of scores.
type workload struct {
	name, words string
	target      float64
	plain       bool // whether each model is factored by itself
}

func (r report) scores() string {
	var work []workload
	for _, p := range []int{200, 1000} {
		for i, k := range sizes {
			if k < p {
				work = append(work, workload{fmt.Sprintf("Score/p=%d/k=%d", p, k), fmt.Sprintf("%d columns of %d", k, p), []float64{3, 4, 4, 4, 3, 2, 1, 1}[i], true})
			}
		}
	}
	work = append(work,
		workload{"Family/work=mix", "all sizes to 500, shuffled", 1, true},
		workload{"Family/work=lack20", "1000 models that lack 20 of 1000", 100, false},
		workload{"Family/work=base", "1000 models of a 200-column base and up to 4 more", 20, false})
	for _, k := range []int{8, 16, 32, 128} {
		work = append(work, workload{fmt.Sprint("Guarded/p=200/k=", k), fmt.Sprintf("%d columns of 200, each with its own error bound", k), math.NaN(), true})
	}
	rows := [][]string{{"work", "C loop, models/s", "target"}}
	for _, isa := range r.isas {
		rows[0] = append(rows[0], isa+", models/s", "speed-up", "of peak")
	}
	rows[0] = append(rows[0], "portable, speed-up")
	for _, w := range work {
		row := []string{w.words, count(r.loop(w.name)), shown(w.target, "×")}
		for _, isa := range r.isas {
			name, share := w.name+"/impl=openblas-"+isa, math.NaN()
			if w.plain {
				share = math.Round(100 * r.get(name, "GFLOP/s") / r.get("Peak/impl="+isa, "GFLOP/s"))
			}
			row = append(row, count(r.rate(name)), ratio(r.rate(name)/r.loop(w.name), w.target), shown(share, "%"))
		}
		rows = append(rows, append(row, shown(r.rate(w.name+"/impl=go-portable")/r.loop(w.name), "×")))
	}
	return table(rows...)
}

func (r report) jobs() string {
	rows := [][]string{{"work", "postsel", "peer", "its time", "speed-up", "target"}}
	add := func(words, ours, peerWords, peer string, target float64) {
		rows = append(rows, []string{words, duration(r.seconds(ours)), peerWords, duration(r.seconds(peer)), ratio(r.seconds(peer)/r.seconds(ours), target), shown(target, "×")})
	}
	const square, tall, netlib = "New/n=2000/p=1000/data=", "New/n=1000000/p=50/data=", "netlib Dgeqrf"
	squarePeer, tallPeer, none := r.fastest(square+"plain/impl=dgeqrf-netlib"), r.fastest(tall+"plain/impl=dgeqrf-netlib"), math.NaN()
	add("`New`, 2000×1000, openblas", r.on(square+"plain", "openblas"), netlib, squarePeer, 1)
	add("the same with twin columns", r.on(square+"twins", "openblas"), netlib, squarePeer, none)
	add("`New`, 1,000,000×50, openblas", r.on(tall+"plain", "openblas"), netlib, tallPeer, 3)
	add("the same with twin columns", r.on(tall+"twins", "openblas"), netlib, tallPeer, none)
	add("`New`, 2000×1000, go", r.on(square+"plain", "go"), "gonum Dgeqrf", square+"plain/impl=dgeqrf-gonum", 5)
	add("the same with twin columns", r.on(square+"twins", "go"), "gonum Dgeqrf", square+"plain/impl=dgeqrf-gonum", none)
	add("Cholesky of order 1000, go", r.on("Cholesky/n=1000", "go"), "gonum Dpotrf", "Cholesky/n=1000/impl=dpotrf-gonum", 5)
	add("Cholesky of order 1000, go", r.on("Cholesky/n=1000", "go"), "package lapack", r.fastest("Cholesky/n=1000/impl=openblas"), none)
	greedyPeer := r.fastest("Greedy/search=backward/impl=dgeqrf-netlib")
	add("rows to selected model: 2000×1000, backward, 50 blocks", r.on("Greedy/search=backward/block=20", "openblas"), netlib, greedyPeer, 1/1.5)
	add("the same by single columns", r.on("Greedy/search=backward/block=1", "openblas"), netlib, greedyPeer, 0.25)
	add("the chain of 1000 nested models, one core", r.on("Family/work=chain", "openblas"), "its largest model", r.on("Family/work=largest", "openblas"), 1.0/3)
	add("65,536 models of 16 columns, two workers", "Scaling/workers=2/n=2000/batch=65536", "one worker", "Scaling/workers=1/n=2000/batch=65536", 1.8)
	for _, digits := range []string{"6", "17"} {
		add("parsing 1,000,000×50, "+digits+" digits", "Read/digits="+digits+"/impl=postsel", "NumPy loadtxt", "Read/digits="+digits+"/impl=loadtxt", 1)
	}
	return table(rows...)
}

func (r report) exact() string {
	rows := [][]string{{"case", "postsel", "on one core", "peer at its best", "its time", "speed-up", "target"}}
	var cases []string
	for _, name := range slices.Concat(r.names, r.unfinished) {
		if c, _, _ := strings.Cut(name, "/impl="); strings.HasPrefix(c, "Exact/") && !slices.Contains(cases, c) {
			cases = append(cases, c)
		}
	}
	logSum, summed := 0.0, 0.0
	for _, c := range cases {
		target, ours := 5.0, r.seconds(c+"/impl=postsel")
		if strings.Contains(c, "bic") {
			target = 3
		} else if strings.Contains(c, "p=36") {
			target = math.NaN()
		}
		words := strings.NewReplacer("Exact/goal=sizes", "each size", "Exact/goal=bic", "BIC", "/data=diabetes64", " to 8, diabetes64", "/", ", ").Replace(c)
		for _, peer := range []string{r.fastest(c + "/impl=lm"), r.fastest(c + "/impl=leaps")} {
			_, impl, ran := strings.Cut(peer, "/impl=")
			if ran || words != "" {
				rows = append(rows, []string{words, duration(ours), duration(r.seconds(c + "/impl=postsel-serial")), strings.Replace(impl, "-", ", radius ", 1), duration(r.seconds(peer)), ratio(r.seconds(peer)/ours, target), shown(target, "×")})
			}
			if words = ""; ran && strings.Contains(c, "p=46") {
				logSum, summed = logSum+math.Log(r.seconds(peer)/ours), summed+1
			}
		}
	}
	all := r.rate(r.on("Enumerate/p=500", "openblas"))
	return table(rows...) + fmt.Sprintf("\n- Geometric mean at p=46: %s (target 10×).\n- All 20.8 million models of up to 3 columns out of 500, best 100 kept, on one core: %s models/s, %s the C loop (target 30×).\n",
		ratio(math.Exp(logSum/summed), 10), count(all), ratio(all/r.loop("Enumerate/p=500"), 30))
}

func (r report) scaling() string {
	usual := r.rate("Scaling/workers=1/n=2000/batch=65536")
	late, certified := 0.0, 0.0
	for _, name := range r.names {
		late = max(late, slices.Max(append([]float64{0}, r.values[name]["late-ms"]...)))
		if strings.HasPrefix(name, "Certified/") {
			certified = max(certified, r.seconds(name))
		}
	}
	stream := func(rows string) string {
		return duration(r.seconds("Stream/rows="+rows)) + ", peak " + shown(r.get("Stream/rows="+rows, "peak-MB"), " MB")
	}
	return table(
		[]string{"what", "measured"},
		[]string{"models/s with ten times the rows, over the usual", shown(r.rate("Scaling/workers=1/n=20000/batch=65536")/usual, "")},
		[]string{"models/s with ten times the batch, over the usual", shown(r.rate("Scaling/workers=1/n=2000/batch=655360")/usual, "")},
		[]string{"allocations for a batch of 65,536 models", shown(r.get("Scaling/workers=1/n=2000/batch=65536", "allocs/op"), "")},
		[]string{"longest that `Score` ran past a deadline, on any route", shown(late, " ms")},
		[]string{"forward selection of 64 columns out of 8,192 on 88 rows", duration(r.seconds("Wide")) + ", " + shown(r.get("Wide", "B/op")/1e6, " MB") + " allocated in all"},
		[]string{"a certified interval and a guaranteed coverage, slowest case", duration(certified)},
		[]string{"`postsel reduce`, 1 million rows of 50 columns from a pipe", stream("1000000")},
		[]string{"the same, 10 million rows", stream("10000000")},
	)
}
