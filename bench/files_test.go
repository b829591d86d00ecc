//go:build linux

package bench

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"gonum.org/v1/gonum/mat"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/fixture/parquettest"
	"github.com/postsel/postsel/kernel/model"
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

// written returns a file with all that r gives.
func written(b *testing.B, name string, r io.Reader) string {
	file := Must(os.Create(filepath.Join(b.TempDir(), name)))(b)
	Must(io.Copy(file, r))(b)
	Check(b, errors.Join(file.Sync(), file.Close()))
	return file.Name()
}

// npy returns the columns and then y, as a NumPy file.
func npy(d Data) io.Reader {
	n, p := d.X.Dims()
	out := fmt.Appendf(make([]byte, 0, 128+8*n*(p+1)), "\x93NUMPY\x01\x00\x76\x00%-117s\n", fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", n, p+1))
	for i, y := range d.Y {
		for _, x := range append(slices.Clip(d.X.RawRowView(i)), y) {
			out = binary.LittleEndian.AppendUint64(out, math.Float64bits(x))
		}
	}
	return bytes.NewReader(out)
}

// runs reports the median time of some runs of a command, and its peak resident memory. The peak
// that wait returns is no use: it includes the parent's memory at the fork.
func runs(b *testing.B, count int, stdin func() io.Reader, args ...string) {
	var times []float64
	peak, highest := 0.0, regexp.MustCompile(`VmHWM:\s*(\d+)`)
	for range count {
		cmd := exec.CommandContext(b.Context(), args[0], args[1:]...)
		if stdin != nil {
			cmd.Stdin = stdin()
		}
		began, ended := time.Now(), make(chan error)
		Check(b, cmd.Start())
		go func() { ended <- cmd.Wait() }()
		for running := true; running; {
			select {
			case err := <-ended:
				Check(b, err)
				times, running = append(times, time.Since(began).Seconds()), false
			case <-time.After(10 * time.Millisecond):
				if status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid)); highest.Match(status) {
					peak = max(peak, Must(strconv.ParseFloat(string(highest.FindSubmatch(status)[1]), 64))(b))
				}
			}
		}
	}
	slices.Sort(times)
	reportOnce(b, times[count/2])
	b.ReportMetric(peak*1024/1e6, "peak-MB")
}

// BenchmarkRead reduces a million rows of 50 columns: text beside data.table's fread, which only reads
// it; a Parquet file of one row group; and a NumPy file beside reading its bytes and calling New.
func BenchmarkRead(b *testing.B) {
	postsel := command(b)
	for _, digits := range []string{"6", "17"} {
		b.Run("digits="+digits, func(b *testing.B) {
			path := written(b, "data.csv", repeated(1e6, digits == "6"))
			b.Run("impl=postsel", func(b *testing.B) {
				runs(b, 5, nil, postsel, "reduce", path, "--response", "y", "--save", postsel+".psd")
			})
			b.Run("impl=fread", func(b *testing.B) { timeR(b, "data.table", "read.R", path) })
		})
	}
	b.Run("digits=parquet", func(b *testing.B) {
		d := gaussian(1e6, 49)()
		columns := []parquettest.Column{{Name: "y", Values: d.Y}}
		for j := range 49 {
			columns = append(columns, parquettest.Column{Name: fmt.Sprint("x", j+1), Values: mat.Col(nil, j, d.X)})
		}
		path := written(b, "data.parquet", bytes.NewReader(Must(parquettest.File(columns, parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDictionaryDefault(false)))(b)))
		b.Run("impl=postsel", func(b *testing.B) {
			runs(b, 5, nil, postsel, "reduce", path, "--response", "y", "--save", postsel+".psd")
		})
	})
	b.Run("digits=npy", func(b *testing.B) {
		d := gaussian(1e6, 49)()
		path := written(b, "data.npy", npy(d))
		b.Run("impl=postsel", func(b *testing.B) {
			runs(b, 5, nil, postsel, "reduce", path, "--response", "x50", "--save", postsel+".psd")
		})
		b.Run("impl=new", func(b *testing.B) {
			for b.Loop() {
				Must(os.ReadFile(path))(b)
				d.Problem(b)
			}
		})
	})
}

// BenchmarkFolds selects among 49 columns by backward search, with ten folds and with none. An awkward table has a
// twin and a total.
func BenchmarkFolds(b *testing.B) {
	postsel := command(b)
	tables := []struct {
		name, file, response string
		content              func() io.Reader
	}{
		{"csv", "data.csv", "y", func() io.Reader { return repeated(1e6, true) }},
		{"long", "data.csv", "y", func() io.Reader { return repeated(4e6, true) }},
		{"npy", "data.npy", "x50", func() io.Reader { return npy(gaussian(1e6, 49)()) }},
		{"awkward", "data.npy", "x50", func() io.Reader {
			d := Gaussian(Rand(1), 1e6, 49, 0.5, 10, 1)
			for i := range d.Y {
				row := d.X.RawRowView(i)
				row[47], row[48] = row[0], row[1]+row[2]
			}
			return npy(d)
		}},
	}
	for _, table := range tables {
		b.Run("table="+table.name, func(b *testing.B) {
			path := written(b, table.file, table.content())
			for _, folds := range []string{"10", "0"} {
				b.Run("folds="+folds, func(b *testing.B) {
					runs(b, 3, nil, postsel, "select", path, "--response", table.response, "--search", "backward", "--cv", folds)
				})
			}
		})
	}
}

// BenchmarkWideJob runs the whole command on 1000 rows, beside NumPy's load and ten passes.
func BenchmarkWideJob(b *testing.B) {
	postsel := command(b)
	for _, p := range []int{10000, 100000} {
		b.Run(fmt.Sprint("p=", p), func(b *testing.B) {
			d := Gaussian(Rand(1), 1000, p, 0.5, 10, 1)
			path, forward := written(b, "data.npy", npy(d)), []string{"--search", "forward", "--max-size", "10"}
			job := []string{postsel, "select", path, "--response", fmt.Sprint("x", p+1)}
			b.Run("impl=forward", func(b *testing.B) { runs(b, 5, nil, append(job, forward...)...) })
			b.Run("impl=default", func(b *testing.B) { runs(b, 5, nil, job...) })
			b.Run("impl=numpy", func(b *testing.B) { timePython(b, "numpy", "passes.py", path) })
			b.Run("impl=csv", func(b *testing.B) {
				text := []byte(d.CSV(0, 0))
				for i, y := range d.Y {
					for _, x := range d.X.RawRowView(i) {
						text = append(strconv.AppendFloat(text, math.Round(1e4*x)/1e4, 'f', -1, 64), ',')
					}
					text = fmt.Appendln(text, y)
				}
				runs(b, 3, nil, append([]string{postsel, "select", written(b, "data.csv", bytes.NewReader(text)), "--response", "y"}, forward...)...)
			})
		})
	}
}

// BenchmarkWideAverage runs the whole of the default average on 1000×100,000 with ten true columns, of which the first
// may have a twin. It reports the least inclusion of those, with the twin's counted in.
func BenchmarkWideAverage(b *testing.B) {
	const columns, active = 100000, 10
	postsel := command(b)
	for _, design := range []string{"clean", "twin"} {
		b.Run("data="+design, func(b *testing.B) {
			d := Gaussian(Rand(1), 1000, columns, 0.5, 0, 1)
			for i := range d.Y {
				row := d.X.RawRowView(i)
				for column := 0; column < columns; column += columns / active {
					d.Y[i] += row[column]
				}
				if design == "twin" {
					row[1] = row[0]
				}
			}
			path := written(b, "data.npy", npy(d))
			runs(b, 1, nil, "sh", "-c", `exec "$0" average "$1" --response "$2" --json > "$1.json"`, postsel, path, fmt.Sprint("x", columns+1))
			var report model.Averaging
			Check(b, json.Unmarshal(Must(os.ReadFile(path+".json"))(b), &report))
			if design == "twin" {
				report.Inclusion["x1"] += report.Inclusion["x2"]
			}
			least := 1.0
			for column := 0; column < columns; column += columns / active {
				least = min(least, report.Inclusion[fmt.Sprint("x", column+1)])
			}
			b.ReportMetric(least, "inclusion")
		})
	}
}

// BenchmarkStream pipes rows through postsel reduce.
func BenchmarkStream(b *testing.B) {
	postsel := command(b)
	for _, rows := range []int{1e6, 1e7} {
		b.Run(fmt.Sprint("rows=", rows), func(b *testing.B) {
			runs(b, 1, func() io.Reader { return repeated(rows, true) }, postsel, "reduce", "-", "--response", "y", "--save", postsel+".psd")
		})
	}
}

// command builds the command.
func command(b *testing.B) string {
	path := filepath.Join(b.TempDir(), "postsel")
	Check(b, exec.CommandContext(b.Context(), "go", "build", "-o", path, "../cmd/postsel").Run())
	return path
}

// BenchmarkProofMemory runs the whole command on a proof at 1000 columns.
func BenchmarkProofMemory(b *testing.B) {
	path := written(b, "data.npy", npy(proof{10000, 1000, 0, 10, 2, ""}.data(1)))
	runs(b, 1, nil, command(b), "select", path, "--response", "x1001", "--search", "exact", "--overall", "--criterion", "bic")
}

// BenchmarkPairsMemory runs the whole command on all pairs of 30,000 columns.
func BenchmarkPairsMemory(b *testing.B) {
	path := written(b, "data.npy", npy(Gaussian(Rand(1), 200, 30000, 0.5, 10, 3)))
	runs(b, 1, nil, command(b), "score", path, "--response", "x30001", "--all", "--max-size", "2", "--nbest", "100")
}

// BenchmarkQuadratic runs the whole default selection, from a file of 200 columns, among all their products and squares.
func BenchmarkQuadratic(b *testing.B) {
	const p = 200
	postsel := command(b)
	for _, design := range []string{"sparse", "means", "twin"} {
		b.Run("data="+design, func(b *testing.B) {
			d := quadratic(1, p, design)
			d.X = mat.DenseCopyOf(d.X.Slice(0, len(d.Y), 0, p))
			if design == "twin" {
				d.SetColumn(50, func(row []float64) float64 { return row[0] })
			}
			path := written(b, "data.csv", strings.NewReader(d.CSV(0, len(d.Y))))
			runs(b, 1, nil, postsel, "select", path, "--response", "y", "--quadratic")
		})
	}
}
