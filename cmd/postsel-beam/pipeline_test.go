package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postsel/postsel/cmd/internal/released"
	"github.com/postsel/postsel/internal/design"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
	"github.com/postsel/postsel/kernel/search"
)

// TestMain lets the test binary stand in for the command and the cluster. Prism's job server listens on
// all interfaces, so the tests run only where loopback is the only one.
func TestMain(m *testing.M) {
	if act := roles[os.Getenv(role)]; act != nil {
		act()
		return
	}
	interfaces, err := net.Interfaces()
	if err != nil || slices.ContainsFunc(interfaces, func(i net.Interface) bool { return i.Flags&(net.FlagUp|net.FlagLoopback) == net.FlagUp }) {
		fmt.Println("these tests need a network namespace with only loopback: run make test-beam")
		os.Exit(1)
	}
	os.Exit(m.Run())
}

const role = "POSTSEL_BEAM_ROLE"

var roles = map[string]func(){"command": main, "prism": servePrism, "boot": boot}

func runPipeline(t testing.TB, dir string, args ...string) (string, error) {
	args = append(args, "--input", filepath.Join(dir, "*.csv"), "--response", "y", "--save", filepath.Join(dir, "model.json"), "--ranking", filepath.Join(dir, "best.json"))
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = append(os.Environ(), role+"=command")
	out, err := cmd.CombinedOutput()
	return string(out), err
}

// writeShards cuts the rows at the given places.
func writeShards(t testing.TB, d Data, cuts ...int) (dir string) {
	dir = t.TempDir()
	for i := range cuts[1:] {
		Check(t, os.WriteFile(filepath.Join(dir, fmt.Sprintf("part%d.csv", i)), []byte(d.CSV(cuts[i], cuts[i+1])), 0o600))
	}
	return dir
}

func TestSameModelsAsOneProcess(t *testing.T) {
	d := Design(Rand(1), "offset", 600, 12)
	d.SetColumn(11, func(row []float64) float64 { return row[3] }) // so that models tie
	p, oracle := d.Problem(t), d.Oracle()
	family := Must(search.Unions(12, search.MaxSize(7)))(t)
	want := Must(search.Exact(t.Context(), p, family, search.Options{Keep: 10, Overall: true}))(t).Models
	for shards, cuts := range map[int][]int{1: {0, 600}, 3: {0, 1, 1, 300, 600}, 40: {0, 5, 100, 200, 300, 400, 500, 600}} {
		dir := writeShards(t, d, cuts...)
		if out, err := runPipeline(t, dir, "--max-size", "7", "--shards", fmt.Sprint(shards)); err != nil {
			t.Fatal(out, err)
		}
		lines := strings.Fields(string(Must(os.ReadFile(filepath.Join(dir, "best.json")))(t)))
		if len(lines) != len(want) {
			t.Fatalf("%d shards: got %q", shards, lines)
		}
		for i, c := range want {
			var got model.Entry
			Check(t, json.Unmarshal([]byte(lines[i]), &got))
			if !slices.EqualFunc(got.Columns, c.Model, func(name string, j int) bool { return name == fmt.Sprint("x", j+1) }) ||
				!oracle.Score(c.Model).Holds(kernel.Score{RSS: got.RSS, Rank: got.Rank}) {
				t.Errorf("%d shards, place %d: got %+v, want %+v", shards, i, got, c)
			}
		}
		saved, fit := Must(design.DecodeModel(Must(os.ReadFile(filepath.Join(dir, "model.json")))(t)))(t), Must(p.Fit(t.Context(), want[0].Model))(t)
		var values []float64
		for _, j := range fit.Model {
			values = append(values, d.X.At(0, j))
		}
		if got, _ := saved.Predict(values); !(math.Abs(got-fit.Predict(d.X.RawRowView(0))) < 1e-5) || saved.Rows != 600 || saved.LogShare != family.LogShare(len(fit.Model)) {
			t.Errorf("%d shards: %+v predicts %v", shards, saved, got)
		}
	}
}

func TestBadRowFailsTheJob(t *testing.T) {
	dir := writeShards(t, Design(Rand(1), "plain", 50, 5), 0, 25, 50)
	Check(t, os.WriteFile(filepath.Join(dir, "worse.csv"), []byte("x1,x2,x3,x4,x5,y\n1,2,3,4,5,6.5\n1,2,oops,4,5,6\n"), 0o600))
	out, err := runPipeline(t, dir)
	if err == nil || !strings.Contains(out, "worse.csv, line 3") || !strings.Contains(out, "oops") {
		t.Errorf("got %v: %s", err, out)
	}
	if left := Must(os.ReadDir(dir))(t); len(left) != 3 {
		t.Errorf("the job left %v", left)
	}
}

// BenchmarkPipeline runs the same jobs as a pipeline on Prism and in one process, with the
// command that POSTSEL_BINARY names.
func BenchmarkPipeline(b *testing.B) {
	for _, c := range []struct{ rows, maxSize int }{{400, 1}, {1000000, 1}, {400, 9}} {
		var cuts []int
		for i := range 9 {
			cuts = append(cuts, i*c.rows/8)
		}
		dir, size := writeShards(b, Gaussian(Rand(1), c.rows, 50, 0.5, 25, 3), cuts...), fmt.Sprint(c.maxSize)
		name := fmt.Sprintf("rows=%d/models=%.0f/impl=", c.rows, math.Exp(Must(search.Unions(50, search.MaxSize(c.maxSize)))(b).LogTotal()))
		b.Run(name+"prism", func(b *testing.B) {
			for b.Loop() {
				Must(runPipeline(b, dir, "--max-size", size))(b)
			}
		})
		b.Run(name+"process", func(b *testing.B) {
			binary, reduced := os.Getenv("POSTSEL_BINARY"), filepath.Join(dir, "all.psd")
			reduce := append([]string{"reduce", "--response", "y", "--save", reduced}, Must(filepath.Glob(filepath.Join(dir, "*.csv")))(b)...)
			for b.Loop() {
				Check(b, exec.CommandContext(b.Context(), binary, reduce...).Run())
				Check(b, exec.CommandContext(b.Context(), binary, "score", reduced, "--all", "--max-size", size, "--nbest", "10").Run())
			}
		})
	}
}

func TestReleasedFlags(t *testing.T) {
	var today []string
	flags := flag.NewFlagSet("", flag.PanicOnError)
	new(request).register(flags)
	flags.VisitAll(func(f *flag.Flag) {
		kind, _ := flag.UnquoteUsage(f)
		today = append(today, fmt.Sprintf("--%s %s, default %q", f.Name, cmp.Or(kind, "bool"), f.DefValue))
	})
	released.Check(t, "testdata/released-flags.txt", today)
}

// Every range but one starts inside a line; and in the second file, one inside a quoted cell.
func TestLargeFilesAreSplit(t *testing.T) {
	const rows = 30000
	d := Gaussian(Rand(1), rows, 4, 0.5, 2, 1)
	want, lines := Scores(t, d.Problem(t), kernel.Model{0, 1, 2, 3})[0], strings.Split(strings.TrimSpace(d.CSV(0, rows)), "\n")
	for _, c := range []struct{ note, fault string }{{"a", ""}, {`"` + strings.Repeat("1,2,3,4,5,6\n", 20000) + `"`, ""}, {"a,b", "all.csv, line 25001"}} {
		var text strings.Builder
		for i, line := range lines {
			text.WriteString(map[int]string{0: "\ufeff"}[i] + line + "," + cmp.Or(map[int]string{0: "note", 25000: c.note}[i], "b") + "\r\n")
		}
		dir := t.TempDir()
		path := filepath.Join(dir, "all.csv")
		Check(t, os.WriteFile(path, []byte(text.String()), 0o600))
		spans := 0
		Check(t, (&cutFn{job{SplitMiB: 0.1}}).ProcessElement(t.Context(), path, func(span) { spans++ }))
		if spans < 25 {
			t.Fatalf("%d spans", spans)
		}
		out, err := runPipeline(t, dir, "--split", "0.1", "--exclude", "note", "--min-size", "4")
		if (err != nil) != (c.fault != "") || !strings.Contains(out, c.fault) {
			t.Fatalf("got %v, want %q: %s", err, c.fault, out)
		}
		if err == nil {
			if m := Must(design.DecodeModel(Must(os.ReadFile(filepath.Join(dir, "model.json")))(t)))(t); m.Rows != rows || !Near(m.RSS, want.RSS) {
				t.Errorf("got %+v, want %v", m, want)
			}
		}
	}
}

func TestRangesPartitionTheLines(t *testing.T) {
	const text = "h\nab\n\ncdefgh\ni\njk"
	for step := 1; step < len(text); step++ {
		got := ""
		for from := 2; from < len(text); from += step {
			got += string(Must(io.ReadAll(Must(newLines(strings.NewReader(text[from-1:]), int64(step)))(t)))(t))
		}
		if got != text[2:] {
			t.Errorf("steps of %d: %q", step, got)
		}
	}
}

func TestCriteriaAreThoseOfSelect(t *testing.T) {
	d := Gaussian(Rand(1), 30, 40, 0.3, 3, 1)
	p, dir := d.Problem(t), writeShards(t, d, 0, 10, 30)
	for _, criterion := range []kernel.Criterion{"", kernel.EBIC, kernel.Certified} {
		args := []string{"--max-size", "5", "--pool", "4000", "--level", "0.9", "--criterion", string(criterion)}
		if out, err := runPipeline(t, dir, args[:6+min(2, len(criterion))]...); err != nil {
			t.Fatal(out, err)
		}
		family := Must(Unions(t, 40, search.MaxSize(5)).Screened(4000, 30))(t)
		want := Must(search.Exact(t.Context(), p, family, search.Options{Criterion: criterion, Level: 0.9}))(t)
		var got model.Entry
		Check(t, json.NewDecoder(bytes.NewReader(Must(os.ReadFile(filepath.Join(dir, "best.json")))(t))).Decode(&got))
		if got.Value == nil || !Near(*got.Value, want.Selected.Value) {
			t.Errorf("%q: got %+v, want %v by %s", criterion, got, want.Selected, want.Criterion)
		}
	}
}
