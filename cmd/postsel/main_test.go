package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/postsel/postsel/internal/client/display"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
	"github.com/postsel/postsel/verify"
)

const diabetes = "testdata/diabetes.csv"

// outcome is a finished run of the command.
type outcome struct {
	code        int
	out, stderr string
}

func postsel(t *testing.T, stdin string, args ...string) outcome {
	var out, stderr bytes.Buffer
	code := run(t.Context(), args, strings.NewReader(stdin), &out, &stderr)
	return outcome{code, out.String(), stderr.String()}
}

func succeed(t *testing.T, args ...string) outcome {
	t.Helper()
	o := postsel(t, "", args...)
	if o.code != 0 {
		t.Fatalf("%q: exit %d: %s", args, o.code, o.stderr)
	}
	return o
}

// refused checks the exit code, and that the message has all the given parts.
func (o outcome) refused(t *testing.T, code int, parts ...string) {
	t.Helper()
	if o.code != code || slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(o.stderr, part) }) {
		t.Errorf("got exit %d and %q, want %d and %q", o.code, o.stderr, code, parts)
	}
}

func file(t *testing.T, text string) string {
	path := scratch(t, "data")
	Check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func scratch(t *testing.T, name string) string { return filepath.Join(t.TempDir(), name) }

func contents(t *testing.T, path string) string { return string(Must(os.ReadFile(path))(t)) }

func decoded[T any](t *testing.T, text string) (v T) {
	t.Helper()
	Check(t, json.Unmarshal([]byte(text), &v))
	return v
}

func selected(t *testing.T, args ...string) model.Selection {
	t.Helper()
	return decoded[model.Selection](t, succeed(t, append([]string{"select", "--json"}, args...)...).out)
}

func near(got, want float64) bool { return got == want || math.Abs(got-want) <= 1e-8*math.Abs(want) }

// numbers parses predictions; an empty cell is NaN.
func numbers(t *testing.T, text string) (rows [][]float64) {
	for _, line := range strings.Split(strings.TrimSpace(text), "\n")[1:] {
		var row []float64
		for cell := range strings.SplitSeq(line, ",") {
			if cell == "" {
				cell = "NaN"
			}
			row = append(row, Must(strconv.ParseFloat(cell, 64))(t))
		}
		rows = append(rows, row)
	}
	return rows
}

func TestUsageErrors(t *testing.T) {
	for _, args := range []string{
		"bogus", "info extra", "info --isa mmx", "info --workers -1", "score", "score D --response y", "score D --all",
		"score D --response y --all --models x", "select D --response y --search best", "select D --response y --level 95",
		"select D --response y --max-size -2", "select D --response y --plot x.jpg", "select D --response y --block-size 0",
		"select D --response y --search forward --nbest 2", "select D --response y --start age", "select D --response y --exclude y",
		"select D --response y --include age --exclude age", "predict m D --side both", "predict m D --above NaN", "reduce D --response y",
		"score - --response y --models -", "verify --plot x.gif",
	} {
		postsel(t, "", strings.Fields(strings.ReplaceAll(args, "D", diabetes))...).refused(t, 2, "--help")
	}
}

func TestInfo(t *testing.T) {
	if out := succeed(t, "info", "--backend", "go", "--isa", "portable").out; !strings.Contains(out, "backend:          go") || !strings.Contains(out, "instruction set:  portable") {
		t.Error(out)
	}
}

func TestVerifyCommand(t *testing.T) {
	if len(kernel.ISAs()) == 1 || testing.Short() {
		t.Skip("package verify covers the portable kernels")
	}
	plot := scratch(t, "figure.svg")
	report := decoded[verify.Report](t, succeed(t, "verify", "--json", "--seed", "2", "--plot", plot).out)
	if !report.Passed || report.Seed != 2 || !strings.Contains(contents(t, plot), "non-sparse") {
		t.Errorf("passed: %v, seed %d", report.Passed, report.Seed)
	}
	report.Checks[3].Passed = false
	var out bytes.Buffer
	a := &app{out: bufio.NewWriter(&out), bar: display.NewBar(nil)}
	if err := errors.Join(a.printReport(report, false), a.out.Flush()); err == nil || strings.Count(out.String(), "FAIL") != 1 {
		t.Errorf("a failed check gave %v", err)
	}
}
