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

	"github.com/postsel/postsel/cmd/internal/figure"
	"github.com/postsel/postsel/cmd/internal/output"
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
	if !(r.loop("Score/p=1000/k=4") > 0) {
		return errors.New("the results lack the C loop; they need the openblas build")
	}
	sections := map[string]string{
		"machine": r.machine(), "scores": r.scores(), "jobs": r.jobs(), "backends": r.backends(), "sweeps": r.sweeps(), "exact": r.exact(),
		"groups": r.groups(), "proofs": r.proofs(), "reach": r.reach(), "wide": r.wide(), "quality": r.quality(), "scaling": r.scaling(),
	}
	page = section.ReplaceAllFunc(page, func(old []byte) []byte {
		name := string(section.FindSubmatch(old)[1])
		return fmt.Appendf(nil, "<!-- %s -->\n%s<!-- end -->", name, sections[name])
	})
	plot, err := r.plot()
	if err != nil {
		return err
	}
	return errors.Join(output.WriteFile(path, page), output.WriteFile(filepath.Join(docs, "performance.svg"), plot))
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
