// Command report writes benchmark results into the manual. It replaces what stands between
// <!-- NAME --> and <!-- end --> in DOCS/performance.md, and draws DOCS/performance.svg.
//
//	report RESULTS DOCS
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/postsel/postsel/cmd/internal/output"
	"github.com/postsel/postsel/internal/client/figure"
)

var sizes = []int{4, 8, 16, 32, 64, 128, 256, 500}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: report RESULTS DOCS")
	}
	if err := run(os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

var section = regexp.MustCompile(`(?s)<!-- (\w+) -->\n.*?<!-- end -->`)

func run(resultsPath, docs string) error {
	path := filepath.Join(docs, "performance.md")
	measured, errOutput := os.ReadFile(resultsPath)
	page, err := os.ReadFile(path)
	err = errors.Join(errOutput, err)
	if err != nil {
		return err
	}
	r := newReport(parse(string(measured)))
	if strings.HasPrefix(r.config["openblas"], "not in this build") {
		return errors.New("the results lack the peers in C; they need the openblas build")
	}
	page = section.ReplaceAllFunc(page, func(old []byte) []byte {
		name := string(section.FindSubmatch(old)[1])
		if !r.covers(sections[name].benchmarks) {
			return old
		}
		text := sections[name].write(r)
		if r.config["cores"] != "" && !r.covers(sections["machine"].benchmarks) { // timed, but not on the page's machine
			text += fmt.Sprintf("\nMeasured on: %s, %s cores; %s; %s.\n", strings.TrimSpace(r.config["cpu"]), r.config["cores"], r.config["go"], r.config["openblas"])
		}
		return fmt.Appendf(nil, "<!-- %s -->\n%s<!-- end -->", name, text)
	})
	if err := output.WriteFile(path, page); err != nil || !r.covers(sections["scores"].benchmarks) {
		return err
	}
	plot, err := r.plot()
	if err != nil {
		return err
	}
	return output.WriteFile(filepath.Join(docs, "performance.svg"), plot)
}

// sections are the page's generated parts. A section is rewritten only if the results have all its benchmarks.
var sections = map[string]struct {
	benchmarks string
	write      func(report) string
}{
	"machine":  {"Peak Score Exact Proof Reach", report.machine},
	"scores":   {"Peak Score Guarded Family", report.scores},
	"jobs":     {"New Cholesky Greedy Responses Average Family Scaling", report.jobs},
	"files":    {"Read", report.files},
	"folds":    {"Folds", report.folds},
	"sampler":  {"Sampler Step WideAverage", report.sampler},
	"backends": {"New Backends", report.backends},
	"awkward":  {"Awkward Levels GivingUp", report.awkward},
	"sweeps":   {"Sweep PairsMemory", report.sweeps},
	"exact":    {"Exact", report.exact},
	"bindings": {"Python R Exact", report.bindings},
	"groups":   {"Groups", report.groups},
	"proofs":   {"Proof", report.proofs},
	"products": {"Hierarchy Quadratic", report.products},
	"reach":    {"Reach", report.reach},
	"wide":     {"WideJob", report.wide},
	"quality":  {"Quality", report.quality},
	"counts":   {"Instructions", report.counts},
	"loops":    {"Loop", report.loops},
	"scaling":  {"Scaling Cancel Wide Aliased Keep ProofMemory Certified Stream", report.scaling},
}

// covers reports whether the results have all of some benchmarks.
func (r report) covers(benchmarks string) bool {
	for benchmark := range strings.FieldsSeq(benchmarks) {
		if !slices.ContainsFunc(r.names, func(name string) bool { return strings.HasPrefix(name+"/", benchmark+"/") }) {
			return false
		}
	}
	return benchmarks != ""
}

func (r report) plot() ([]byte, error) {
	var lines []figure.Line
	add := func(words, impl string) {
		line := figure.Line{Name: words}
		for _, k := range sizes {
			line.X = append(line.X, float64(k))
			line.Y = append(line.Y, r.rate(r.fastest(fmt.Sprintf("Score/p=1000/k=%d/impl=%s", k, impl))))
		}
		lines = append(lines, line)
	}
	for _, isa := range r.isas {
		add("postsel, "+isa, isa)
	}
	add("C loop on OpenBLAS dpotrf", "dpotrf-")
	add("postsel, portable kernels", "portable")
	add("gonum QR of each model", "gonum-qr")
	return figure.LogLog("svg", "Random models out of 1000 columns, one core", "columns in a model", "models per second", lines)
}
