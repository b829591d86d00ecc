//go:build linux

package bench

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
)

const textRows = 10000

// repeated returns a CSV of 50 columns and so many rows, with all digits or six decimals.
func repeated(rows int, short bool) io.Reader {
	text := gaussian(textRows, 49)().CSV(0, textRows)
	if short {
		text = regexp.MustCompile(`(\.\d{6})\d+`).ReplaceAllString(text, "$1")
	}
	end := strings.Index(text, "\n") + 1
	parts := []io.Reader{strings.NewReader(text[:end])}
	for range rows / textRows {
		parts = append(parts, strings.NewReader(text[end:]))
	}
	return io.MultiReader(parts...)
}

// BenchmarkRead reduces a million rows of 50 columns, beside NumPy's loadtxt.
func BenchmarkRead(b *testing.B) {
	for _, digits := range []string{"6", "17"} {
		b.Run("digits="+digits, func(b *testing.B) {
			file := Must(os.Create(filepath.Join(b.TempDir(), "data.csv")))(b)
			Must(io.Copy(file, repeated(1e6, digits == "6")))(b)
			Check(b, file.Close())
			b.Run("impl=postsel", func(b *testing.B) {
				binary := command(b)
				for b.Loop() {
					Check(b, exec.CommandContext(b.Context(), binary, "reduce", file.Name(), "--response", "y", "--save", binary+".psd").Run())
				}
			})
			b.Run("impl=loadtxt", func(b *testing.B) { loadtxt(b, file.Name()) })
		})
	}
}

func loadtxt(b *testing.B, path string) {
	const script = "import numpy, sys, time; t = time.time(); numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1); print(time.time() - t, end='')"
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.CommandContext(b.Context(), python, "-c", "import numpy").Run() == nil {
			var out []byte
			for b.Loop() {
				out = Must(exec.CommandContext(b.Context(), python, "-c", script, path).Output())(b)
			}
			b.ReportMetric(1e9*Must(strconv.ParseFloat(string(out), 64))(b), "ns/op")
			return
		}
	}
	fmt.Println("absent: NumPy")
	b.SkipNow()
}

// BenchmarkStream pipes rows through postsel reduce, and reports its peak resident memory.
func BenchmarkStream(b *testing.B) {
	binary := command(b)
	for _, rows := range []int{1e6, 1e7} {
		b.Run(fmt.Sprint("rows=", rows), func(b *testing.B) {
			peak := &peakWatcher{}
			for b.Loop() {
				b.StopTimer()
				cmd := exec.CommandContext(b.Context(), binary, "reduce", "-", "--response", "y", "--save", binary+".psd")
				*peak = peakWatcher{Reader: repeated(rows, true), cmd: cmd}
				cmd.Stdin = peak
				b.StartTimer()
				Check(b, cmd.Run())
			}
			b.ReportMetric(Must(strconv.ParseFloat(peak.kilobytes, 64))(b)*1024/1e6, "peak-MB")
		})
	}
}

// peakWatcher reads a command's peak memory when its input ends. The figure that wait
// returns is no use: it includes the parent's memory at the fork.
type peakWatcher struct {
	io.Reader
	cmd       *exec.Cmd
	kilobytes string
}

func (w *peakWatcher) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	if err != nil {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", w.cmd.Process.Pid))
		w.kilobytes = regexp.MustCompile(`(?s)^.*VmHWM:\s*(\d+).*$`).ReplaceAllString(string(status), "$1")
	}
	return n, err
}

// command builds the command.
func command(b *testing.B) string {
	binary := filepath.Join(b.TempDir(), "postsel")
	Check(b, exec.CommandContext(b.Context(), "go", "build", "-o", binary, "../cmd/postsel").Run())
	return binary
}
