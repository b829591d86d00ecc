package main

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// results is the output of go test -bench.
type results struct {
	values     map[string]map[string][]float64 // by name and unit
	names      []string                        // in order of first appearance
	config     map[string]string
	unfinished []string
}

var (
	configLine = regexp.MustCompile(`^([a-z]+): (.*)$`)
	procsTail  = regexp.MustCompile(`-\d+$`)
)

func parse(text string) results {
	r := results{values: map[string]map[string][]float64{}, config: map[string]string{}}
	for line := range strings.SplitSeq(text, "\n") {
		if m := configLine.FindStringSubmatch(line); m != nil {
			r.config[m[1]] = m[2]
			if m[1] == "unfinished" {
				r.unfinished = append(r.unfinished, strings.TrimPrefix(m[2], "Benchmark"))
			}
		}
		fields := strings.Fields(line)
		if len(fields) < 4 || !strings.HasPrefix(line, "Benchmark") {
			continue
		}
		name := strings.TrimPrefix(fields[0], "Benchmark")
		if r.config["cores"] != "1" {
			name = procsTail.ReplaceAllString(name, "")
		}
		if r.values[name] == nil {
			r.values[name] = map[string][]float64{}
			r.names = append(r.names, name)
		}
		for i := 2; i+1 < len(fields); i += 2 {
			if v, err := strconv.ParseFloat(fields[i], 64); err == nil {
				r.values[name][fields[i+1]] = append(r.values[name][fields[i+1]], v)
			}
		}
	}
	return r
}

// get returns the median of a benchmark's runs, or NaN if it did not run.
func (r results) get(name, unit string) float64 {
	runs := slices.Sorted(slices.Values(r.values[name][unit]))
	if len(runs) == 0 {
		return math.NaN()
	}
	return (runs[(len(runs)-1)/2] + runs[len(runs)/2]) / 2
}

func (r results) rate(name string) float64    { return r.get(name, "models/s") }
func (r results) seconds(name string) float64 { return r.get(name, "ns/op") / 1e9 }

// fastest returns the benchmark, of those whose names start with prefix, that took least time.
func (r results) fastest(prefix string) (best string) {
	for _, name := range r.names {
		if strings.HasPrefix(name, prefix) && (best == "" || r.seconds(name) < r.seconds(best)) {
			best = name
		}
	}
	return best
}

// shown rounds to three digits; NaN is a dash.
func shown(v float64, unit string) string {
	if math.IsNaN(v) {
		return "–"
	}
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.3g", v), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64) + unit
}

func count(v float64) string {
	switch {
	case v >= 1e6:
		return shown(v/1e6, " M")
	case v >= 1e3:
		return shown(v/1e3, " k")
	}
	return shown(v, "")
}

func duration(seconds float64) string {
	if seconds < 1 {
		return shown(1000*seconds, " ms")
	}
	return shown(seconds, " s")
}

// ratio shows a speed-up, in bold if it is below its target.
func ratio(v, target float64) string {
	if v < target {
		return "**" + shown(v, "×") + "**"
	}
	return shown(v, "×")
}

// slowdown shows how many times as long some work takes, in bold if that is more than the most allowed.
func slowdown(times, most float64) string {
	if times > most {
		return "**" + shown(times, "×") + "**"
	}
	return shown(times, "×")
}

// table lays out rows in Markdown; the first is the header.
func table(rows ...[]string) string {
	var text strings.Builder
	for i, row := range rows {
		text.WriteString("| " + strings.Join(row, " | ") + " |\n")
		if i == 0 {
			text.WriteString(strings.Repeat("|---", len(row)) + "|\n")
		}
	}
	return text.String()
}
