package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/released"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// TestMain lets the test binary stand in for the command. Prism's job server listens on
// all interfaces, so the tests run only where loopback is the only one.
func TestMain(m *testing.M) {
	if os.Getenv("POSTSEL_BEAM_COMMAND") != "" {
		main()
		return
	}
	interfaces, err := net.Interfaces()
	if err != nil || slices.ContainsFunc(interfaces, func(i net.Interface) bool { return i.Flags&(net.FlagUp|net.FlagLoopback) == net.FlagUp }) {
		fmt.Println("these tests need a network namespace with only loopback: run make test-beam")
		os.Exit(1)
	}
	os.Exit(m.Run())
}

func runPipeline(t testing.TB, dir string, args ...string) (string, error) {
	args = append(args, "--input", filepath.Join(dir, "*.csv"), "--response", "y", "--save", filepath.Join(dir, "model.json"), "--ranking", filepath.Join(dir, "best.json"))
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = append(os.Environ(), "POSTSEL_BEAM_COMMAND=1")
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
			var got design.Entry
			Check(t, json.Unmarshal([]byte(lines[i]), &got))
			if !slices.EqualFunc(got.Columns, c.Model, func(name string, j int) bool { return name == fmt.Sprint("x", j+1) }) ||
				!oracle.Score(c.Model).Holds(kernel.Score{RSS: got.RSS, Rank: got.Rank}) {
				t.Errorf("%d shards, place %d: got %+v, want %+v", shards, i, got, c)
			}
		}
		model, fit := Must(design.DecodeModel(Must(os.ReadFile(filepath.Join(dir, "model.json")))(t)))(t), Must(p.Fit(t.Context(), want[0].Model))(t)
		var values []float64
		for _, j := range fit.Model {
			values = append(values, d.X.At(0, j))
		}
		if got := model.Predict(values); !(math.Abs(got-fit.Predict(d.X.RawRowView(0))) < 1e-5) || model.Rows != 600 || model.LogShare != family.LogShare(len(fit.Model)) {
			t.Errorf("%d shards: %+v predicts %v", shards, model, got)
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
	for _, c := range []struct{ rows, maxSize int }{{400, 1}, {1000000, 1}, {400, 7}} {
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
