package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
)

func (r report) exact() string {
	rows := [][]string{{"case", "postsel", "on one core", "peer at its best", "its time", "speed-up", "target"}}
	var speedUps []float64
	for _, c := range r.cases("Exact/") {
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
			words = ""
			if ran && strings.Contains(c, "p=46") {
				speedUps = append(speedUps, r.seconds(peer)/ours)
			}
		}
	}
	return table(rows...) + fmt.Sprintf("\nThe geometric mean at p=46 is %s (target 10×).\n", ratio(stat.GeometricMean(speedUps, nil), 10))
}

// command returns the time and the memory of a whole command.
func (r report) command(name string) string {
	return duration(r.seconds(name)) + ", peak " + shown(r.get(name, "peak-MB"), " MB")
}

// cases returns the names that start with prefix, without their implementation.
func (r report) cases(prefix string) (cases []string) {
	for _, name := range slices.Concat(r.names, r.unfinished) {
		if c, _, _ := strings.Cut(name, "/impl="); strings.HasPrefix(c, prefix) && !slices.Contains(cases, c) {
			cases = append(cases, c)
		}
	}
	return cases
}

// settings returns the values in a benchmark's name.
func settings(name string) (values []string) {
	for part := range strings.SplitSeq(name, "/") {
		if _, value, ok := strings.Cut(part, "="); ok {
			values = append(values, value)
		}
	}
	return values
}

func (r report) sweeps() string {
	rows := [][]string{{"family", "peer", "target"}}
	for _, isa := range r.isas {
		rows[0] = append(rows[0], isa+", ns a model", "speed-up")
	}
	rows[0] = append(rows[0], "two workers over one")
	loop, none := r.loop("Sweep/work=subsets"), math.NaN()
	for _, w := range []struct {
		name, words, peerWords string
		peer, target           float64
	}{
		{"subsets", "all subsets of 32 columns", "C loop at 16 columns", loop, 1600},
		{"averaged", "the same, averaged", "the same", loop, 200},
		{"triples", "all triples of 3000 columns, 200 rows", "C loop at 3 columns", r.loop("Sweep/work=triples"), 150},
		{"pairs", "all pairs of 30,000 columns, 200 rows", "dsyrk", r.rate("Sweep/work=pairs/impl=dsyrk"), 0.67},
		{"eights", "up to 8 of 48 columns", "–", none, none},
		{"groups", "all unions of 24 groups of 3", "–", none, none},
	} {
		name, row := "Sweep/work="+w.name, []string{w.words, w.peerWords, shown(w.target, "×")}
		for _, isa := range r.isas {
			rate := r.rate(name + "/impl=" + isa)
			row = append(row, shown(1e9/rate, ""), ratio(rate/w.peer, w.target*map[string]float64{"avx512": 1, "avx2": 0.5, "neon": 0.25}[isa]))
		}
		rows = append(rows, append(row, ratio(r.rate(name+"/impl=two-workers")/r.rate(r.on(name)), 1.8)))
	}
	return table(rows...) + fmt.Sprintf("\nThe whole command for those pairs takes %s (target 300 MB).\n", r.command("PairsMemory"))
}

// peerSeconds is what a peer gets for a proof.
const peerSeconds = 60

func (r report) proofs() string {
	rows := [][]string{{"rows", "columns", "correlation", "true columns", "noise", "median time", "seeds proven", "lmSelect", "speed-up"}}
	for _, c := range r.cases("Proof/") {
		ours, peer := r.seconds(c+"/impl=postsel"), r.seconds(c+"/impl=lmSelect")
		theirs := duration(peer)
		if slices.Contains(r.unfinished, c+"/impl=lmSelect") {
			peer, theirs = peerSeconds, "unfinished"
		}
		rows = append(rows, append(settings(c), duration(ours), shown(r.get(c+"/impl=postsel", "proven"), " of 5"), theirs, ratio(peer/ours, 50)))
	}
	return table(rows...)
}

func (r report) products() string {
	designs := []string{"sparse", "means", "weak"}
	rows := [][]string{slices.Concat([]string{"columns", "candidates"}, designs, []string{"target"})}
	for _, p := range []int{15, 20, 25, 30} {
		row := []string{fmt.Sprint(p), fmt.Sprint(p * (p + 3) / 2)}
		for _, design := range designs {
			name := fmt.Sprintf("Hierarchy/p=%d/data=%s", p, design)
			cell := "unfinished"
			if r.get(name, "proven") >= 3 {
				cell = duration(r.seconds(name))
			}
			row = append(row, cell)
		}
		rows = append(rows, append(row, cmp.Or(map[int]string{15: "1 s", 20: "10 s"}[p], "–")))
	}
	took := func(design string) string { return duration(r.seconds("Quadratic/data=" + design)) }
	const text = "\nThe default `select --quadratic` of 200 columns, which make 20,300 candidates, takes %s from a file and %s.\n" +
		"It takes %s with large means, and %s with a twin (target 10 s).\n"
	return table(rows...) + fmt.Sprintf(text, took("sparse"), shown(r.get("Quadratic/data=sparse", "peak-MB"), " MB"), took("means"), took("twin"))
}

func (r report) reach() string {
	rows := [][]string{{"criterion", "correlation 0", "0.5", "0.9"}}
	for _, criterion := range []string{"certified", "ebic", "bic", "aic", "rho2"} {
		row := []string{criterion}
		for _, rho := range []string{"0", "0.5", "0.9"} {
			most := "under 100"
			for _, c := range r.cases("Reach/by=" + criterion + "/rho=" + rho + "/") {
				if r.get(c, "proven") >= 3 {
					most = settings(c)[2] + " (" + duration(r.seconds(c)) + ")"
				}
			}
			row = append(row, most)
		}
		rows = append(rows, row)
	}
	return table(rows...)
}

func (r report) groups() string {
	t := r.races()
	for _, c := range r.cases("Groups/") {
		words := map[string]string{"sizes": "each size", "bic": "BIC"}[settings(c)[0]] + ", noise " + settings(c)[1]
		t.add("40 groups, "+words, c+"/impl=groups", "40 columns", c+"/impl=columns", 0.2)
	}
	return table(t.rows...)
}

func (r report) wide() string {
	rows := [][]string{{"columns", "data", "NumPy", "forward to 10", "the default search", "forward to 10, from CSV"}}
	for _, c := range r.cases("WideJob/") {
		columns, _ := strconv.ParseFloat(settings(c)[0], 64) // the benchmark has printed it
		rows = append(rows, []string{settings(c)[0], shown(columns*1000*8/1e6, " MB"), duration(r.seconds(c + "/impl=numpy")), r.command(c + "/impl=forward"), r.command(c + "/impl=default"), r.command(c + "/impl=csv")})
	}
	const job = "WideJob/p=100000/impl="
	return table(rows...) + fmt.Sprintf("\nAt 100,000 columns, forward search has %s NumPy's speed (target 0.333×), and the default %s (target 0.167×).\n",
		ratio(r.seconds(job+"numpy")/r.seconds(job+"forward"), 1.0/3), ratio(r.seconds(job+"numpy")/r.seconds(job+"default"), 1.0/6))
}

func (r report) quality() string {
	rows := [][]string{{"design", "postsel", "abess", "L0Learn", "sets in which abess, L0Learn fit better"}}
	for _, c := range r.cases("Quality/") {
		row := []string{"correlation " + settings(c)[0] + map[string]string{"true": ", opposite pairs"}[settings(c)[1]]}
		for _, impl := range []string{"postsel", "abess", "L0Learn"} {
			name := c + "/impl=" + impl
			row = append(row, shown(r.get(name, "rss"), "")+", "+shown(100*r.get(name, "found"), "%")+", "+duration(r.seconds(name)))
		}
		rows = append(rows, append(row, shown(r.get(c+"/impl=abess", "better"), "")+", "+shown(r.get(c+"/impl=L0Learn", "better"), "")))
	}
	return table(rows...)
}

// awkward shows each job's time on clean data, and how many times as long it takes on each awkward design.
func (r report) awkward() string {
	const most = 5
	jobs := []struct {
		name, words string
		targeted    bool
	}{
		{"average", "average, 28 columns", true}, {"sweep", "best 10 of all, 26", true}, {"proof300", "proof, 3000×300", true},
		{"proof1000", "proof, 10,000×1000", true}, {"sizes", "each size, 40", false}, {"default", "default, 600×150", false},
		{"backward", "backward, 2000×1000", false}, {"wide", "default, 1000×10,000", false},
	}
	rows := [][]string{{"design"}}
	for _, job := range jobs {
		rows[0] = append(rows[0], job.words)
	}
	for _, c := range r.cases("Awkward/job=average/") {
		design := settings(c)[1]
		row := []string{strings.ReplaceAll(design, "+", ", ")}
		for _, job := range jobs {
			prefix := "Awkward/job=" + job.name + "/data="
			times := r.seconds(prefix+design) / r.seconds(prefix+"clean")
			switch {
			case design == "clean":
				row = append(row, duration(r.seconds(prefix+design)))
			case slices.Contains(r.unfinished, prefix+design):
				row = append(row, "**unfinished**")
			case job.targeted || job.name == "backward" && strings.Contains(design, "near") && strings.Contains(design, "noise"):
				row = append(row, slowdown(times, most))
			default:
				row = append(row, shown(times, "×"))
			}
		}
		rows = append(rows, row)
	}
	wasted := 0.0
	for _, c := range r.cases("GivingUp/") {
		wasted = max(wasted, r.seconds(c+"/impl=auto")-r.seconds(c+"/impl=backward"))
	}
	return table(rows...) + fmt.Sprintf("\nThe average of 15 terms with up to 400 levels, some nested, on 5000 rows takes %s (target 2 s).\n", duration(r.seconds("Levels"))) +
		fmt.Sprintf("On four designs that it cannot prove, the default search takes at most %s longer than backward search (target 2 s).\n", duration(wasted))
}
