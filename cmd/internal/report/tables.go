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
	for _, isa := range []string{"avx512", "avx2", "neon"} {
		if r.values["Peak/impl="+isa] != nil {
			rep.isas = append(rep.isas, isa)
		}
	}
	if rep.isas == nil {
		rep.isas = []string{"portable"}
	}
	return rep
}

func (r report) on(name string) string { return name + "/impl=" + r.isas[0] }

// by names a benchmark that compares backends.
func (r report) by(name, backend string) string {
	return name + "/isa=" + r.isas[0] + "/impl=" + backend
}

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
				target := []float64{3, 4, 4, 4, 3, 2, 1, 1}[i]
				if p == 1000 { // the cache bounds these
					target = min(target, 2)
				}
				work = append(work, workload{fmt.Sprintf("Score/p=%d/k=%d", p, k), fmt.Sprintf("%d columns of %d", k, p), target, true})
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
			name, share := w.name+"/impl="+isa, math.NaN()
			if w.plain {
				share = math.Round(100 * r.get(name, "GFLOP/s") / r.get("Peak/impl="+isa, "GFLOP/s"))
			}
			row = append(row, count(r.rate(name)), ratio(r.rate(name)/r.loop(w.name), w.target), shown(share, "%"))
		}
		rows = append(rows, append(row, shown(r.rate(w.name+"/impl=portable")/r.loop(w.name), "×")))
	}
	return table(rows...)
}

// races is a table of times against peers.
type races struct {
	report
	rows [][]string
}

func (r report) races() *races {
	return &races{r, [][]string{{"work", "postsel", "peer", "its time", "speed-up", "target"}}}
}

func (r *races) add(words, ours, peerWords, peer string, target float64) {
	r.rows = append(r.rows, []string{words, duration(r.seconds(ours)), peerWords, duration(r.seconds(peer)), ratio(r.seconds(peer)/r.seconds(ours), target), shown(target, "×")})
}

const square, tall = "New/n=2000/p=1000/data=", "New/n=1000000/p=50/data="

func (r report) jobs() string {
	const netlib, gonum = "netlib Dgeqrf", square + "plain/isa=any/impl=dgeqrf-gonum"
	t, none := r.races(), math.NaN()
	squarePeer, tallPeer := r.fastest(square+"plain/isa=any/impl=dgeqrf-netlib"), r.fastest(tall+"plain/isa=any/impl=dgeqrf-netlib")
	t.add("`New`, 2000×1000", r.by(square+"plain", "mix"), netlib, squarePeer, 1)
	t.add("the same with twin columns", r.by(square+"twins", "mix"), netlib, squarePeer, 0.8)
	t.add("`New`, 1,000,000×50", r.by(tall+"plain", "mix"), netlib, tallPeer, 3)
	t.add("the same with twin columns", r.by(tall+"twins", "mix"), netlib, tallPeer, none)
	t.add("`New`, 2000×1000, go backend", r.by(square+"plain", "go"), "gonum Dgeqrf", gonum, 5)
	t.add("Cholesky of order 1000, go backend", "Cholesky/n=1000/impl=go", "gonum Dpotrf", "Cholesky/n=1000/impl=dpotrf-gonum", 5)
	greedyPeer := r.fastest("Greedy/search=backward/impl=dgeqrf-netlib")
	t.add("rows to selected model: 2000×1000, backward, 50 blocks", r.on("Greedy/search=backward/block=20"), netlib, greedyPeer, 1/1.5)
	t.add("the same by single columns", r.on("Greedy/search=backward/block=1"), netlib, greedyPeer, 0.25)
	t.add("forward to 10 for each of 1000 responses, 2000×1000", "Responses/impl=shared", "`New` and `Forward` for each", "Responses/impl=anew", 100)
	t.add("the same with twin columns", "Responses/impl=twin", "the same", "Responses/impl=anew", none)
	t.add("averaging all subsets of 20 columns, 200 rows", "Average/impl=postsel", "BAS", "Average/impl=BAS", none)
	t.add("the chain of 1000 nested models, one core", r.on("Family/work=chain"), "its largest model", r.on("Family/work=largest"), 1.0/3)
	t.add("65,536 models of 16 columns, two workers", "Scaling/workers=2/n=2000/batch=65536", "one worker", "Scaling/workers=1/n=2000/batch=65536", 1.8)
	return table(t.rows...)
}

func (r report) files() string {
	t := r.races()
	for _, digits := range []string{"6", "17"} {
		t.add("`reduce`, 1,000,000×50 CSV, "+digits+" digits", "Read/digits="+digits+"/impl=postsel", "fread, only reading it", "Read/digits="+digits+"/impl=fread", 1)
	}
	t.add("the same as .npy", "Read/digits=npy/impl=postsel", "its bytes, and `New`", "Read/digits=npy/impl=new", 1.0/3)
	const parquet = "Read/digits=parquet/impl=postsel"
	t.add("the same as Parquet, with Snappy", parquet, "the CSV of 6 digits", "Read/digits=6/impl=postsel", 1)
	return table(t.rows...) + fmt.Sprintf("\nThe Parquet file has 400 MB in one row group, and the command's peak is %s.\n", shown(r.get(parquet, "peak-MB"), " MB"))
}

func (r report) folds() string {
	rows := [][]string{{"table", "without folds", "with ten", "ratio", "peak memory with them"}}
	for _, t := range [][2]string{
		{"csv", "CSV of 1,000,000×50"}, {"long", "CSV of 4,000,000×50"}, {"npy", ".npy of 1,000,000×50"}, {"awkward", "the same with a twin and a total"},
	} {
		with, without := "Folds/table="+t[0]+"/folds=10", "Folds/table="+t[0]+"/folds=0"
		rows = append(rows, []string{t[1], duration(r.seconds(without)), duration(r.seconds(with)), slowdown(r.seconds(with)/r.seconds(without), 3), shown(r.get(with, "peak-MB"), " MB")})
	}
	return table(rows...)
}

func (r report) sampler() string {
	rows := [][]string{{"data", "postsel", "BMS, birth-death", "BMS, reversible jump", "gain over the better", "target"}}
	for _, c := range []struct {
		name, words string
		target      float64
	}{{"fls", "growth (FLS), 72×41", 400}, {"coalnir", "coal spectra, 62×512", 3000}, {"tecator", "meat spectra (Tecator), 240×122", math.NaN()}} {
		cost := func(impl string) float64 {
			name := "Sampler/data=" + c.name + "/impl=" + impl
			return r.seconds(name) * r.get(name, "variance")
		}
		ours, birthDeath, jump := cost("postsel"), cost("BMS-bd"), cost("BMS-rev.jump")
		rows = append(rows, []string{c.words, shown(1e3*ours, " ms"), shown(1e3*birthDeath, " ms"), shown(1e3*jump, " ms"), ratio(min(birthDeath, jump)/ours, c.target), shown(c.target, "×")})
	}
	steps := [][]string{{"a step on dependent columns", "time", "on clean data", "ratio (target 3×)"}}
	for _, c := range [][2]string{{"logs", "solubility, 1290×186"}, {"flight", "air fares, 4000×129"}} {
		dependent, clean := r.seconds("Step/table="+c[0]+"/data=real"), r.seconds("Step/table="+c[0]+"/data=clean")
		steps = append(steps, []string{c[1], shown(1e6*dependent, " µs"), shown(1e6*clean, " µs"), slowdown(dependent/clean, 3)})
	}
	wide := [][]string{{"the whole `average` of 1000×100,000", "time (target 30 s)", "peak (target 1600 MB)", "least inclusion of the ten true columns"}}
	for _, c := range [][2]string{{"clean", "clean"}, {"twin", "with a twin of a true column"}} {
		name := "WideAverage/data=" + c[0]
		wide = append(wide, []string{c[1], duration(r.seconds(name)), shown(r.get(name, "peak-MB"), " MB"), shown(r.get(name, "inclusion"), "")})
	}
	return table(rows...) + "\n" + table(steps...) + "\n" + table(wide...)
}

func (r report) backends() string {
	rows := [][]string{{"work", "go", "openblas", "the mix", "its speed over the better's"}}
	for _, w := range [][2]string{
		{square + "plain", "`New`, 2000×1000"}, {square + "twins", "the same with twin columns"}, {tall + "plain", "`New`, 1,000,000×50"}, {tall + "twins", "the same with twin columns"},
		{"Backends/work=k=16", "16,384 models of 16 columns"}, {"Backends/work=k=160", "256 of 160"}, {"Backends/work=k=500", "32 of 500"},
		{"Backends/work=chain", "a chain of 1000"}, {"Backends/work=base", "1000 around a base of 200"},
	} {
		ours, theirs, mix := r.seconds(r.by(w[0], "go")), r.seconds(r.by(w[0], "openblas")), r.seconds(r.by(w[0], "mix"))
		rows = append(rows, []string{w[1], duration(ours), duration(theirs), duration(mix), ratio(min(ours, theirs)/mix, 1/1.1)})
	}
	return table(rows...)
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
	return table(
		[]string{"what", "measured"},
		[]string{"models/s with ten times the rows, over the usual", shown(r.rate("Scaling/workers=1/n=20000/batch=65536")/usual, "")},
		[]string{"models/s with ten times the batch, over the usual", shown(r.rate("Scaling/workers=1/n=2000/batch=655360")/usual, "")},
		[]string{"allocations for a batch of 65,536 models", shown(r.get("Scaling/workers=1/n=2000/batch=65536", "allocs/op"), "")},
		[]string{"longest that `Score` ran past a deadline, on any route", shown(late, " ms")},
		[]string{"forward selection of 64 columns out of 8,192 on 88 rows", duration(r.seconds("Wide")) + ", " + shown(r.get("Wide", "B/op")/1e6, " MB") + " allocated in all"},
		[]string{"the default search of 22 aliased factors of 55 levels, and 60 numbers, on 2000 rows", duration(r.seconds("Aliased/search=auto"))},
		[]string{"the best million of all subsets of 30 columns", duration(r.seconds("Keep"))},
		[]string{"the whole command for a proof at 10,000×1000", r.command("ProofMemory")},
		[]string{"a certified interval and a guaranteed coverage, slowest case", duration(certified)},
		[]string{"`postsel reduce`, 1 million rows of 50 columns from a pipe", r.command("Stream/rows=1000000")},
		[]string{"the same, 10 million rows", r.command("Stream/rows=10000000")},
	)
}
