package bench

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/postsel/postsel/internal/fixture"
)

func csvFile(b *testing.B, d Data) string {
	path := filepath.Join(b.TempDir(), "data.csv")
	Check(b, os.WriteFile(path, []byte(d.CSV(0, len(d.Y))), 0o600))
	return path
}

// needR skips the benchmark unless the R package is installed.
func needR(b *testing.B, pkg string) {
	if exec.CommandContext(b.Context(), "Rscript", "-e", "library("+pkg+")").Run() != nil {
		fmt.Printf("absent: the R package %s\n", pkg)
		b.SkipNow()
	}
}

// timeR is timeScript for a script in testdata.
func timeR(b *testing.B, pkg, script string, args ...string) []float64 {
	needR(b, pkg)
	return timeScript(b, "Rscript", append([]string{filepath.Join("testdata", script)}, args...)...)
}

// timePython is timeScript for a script in testdata that needs a module.
func timePython(b *testing.B, module, script string, args ...string) []float64 {
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.CommandContext(b.Context(), python, "-c", "import "+module).Run() == nil {
			return timeScript(b, python, append([]string{filepath.Join("testdata", script)}, args...)...)
		}
	}
	fmt.Printf("absent: the Python module %s\n", module)
	b.SkipNow()
	return nil
}

// timeScript runs a peer once, whatever the benchmark time. The first number that it prints is the
// seconds that count, and the others are returned.
func timeScript(b *testing.B, name string, args ...string) (values []float64) {
	ctx, cancel := context.WithTimeout(b.Context(), patience+5*time.Second)
	defer cancel()
	out, err := exec.CommandContext(ctx, name, args...).Output()
	if ctx.Err() != nil {
		fmt.Printf("unfinished: %s\n", b.Name())
		b.SkipNow()
	}
	Check(b, err)
	for field := range strings.FieldsSeq(string(out)) {
		values = append(values, Must(strconv.ParseFloat(field, 64))(b))
	}
	reportOnce(b, values[0])
	return values[1:]
}

// reportOnce reports a time that was measured once, whatever the benchmark time.
func reportOnce(b *testing.B, seconds float64) {
	for b.Loop() {
		time.Sleep(time.Millisecond)
	}
	b.ReportMetric(1e9*seconds, "ns/op")
}
