package bench

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
)

var diabetesFile = filepath.Join("..", "cmd", "postsel", "testdata", "diabetes.csv")

// built returns the path of something that make leaves in .build.
func built(b *testing.B, name string) string {
	return Must(filepath.Abs(filepath.Join("..", ".build", name)))(b)
}

// BenchmarkPython times calls inside Python. It needs make python.
func BenchmarkPython(b *testing.B) {
	b.Setenv("PYTHONPATH", built(b, "python"))
	b.Run("work=score", scoreFromPython)
	for _, impl := range []string{"python", "sequential", "lasso"} {
		b.Run("work=fit/impl="+impl, func(b *testing.B) { timePython(b, "postsel", "estimators.py", "fit", impl, diabetesFile) })
	}
	for _, order := range []string{"rows", "columns"} {
		b.Run("work=memory/order="+order, func(b *testing.B) {
			b.ReportMetric(timePython(b, "postsel", "estimators.py", "memory", order)[0], "of-data")
		})
	}
}

// scoreFromPython scores the same models from Go, from Python and by NumPy, on one core.
func scoreFromPython(b *testing.B) {
	b.Setenv("OPENBLAS_NUM_THREADS", "1")
	data, models := gaussian(2000, 200)(), RandomModels(Rand(1), 1<<16, 200, 16)
	problem := data.Problem(b, kernel.WithWorkers(1))
	b.Run("impl=go", func(b *testing.B) {
		// A busy machine changes these times by more than the target allows, and so the least of five seconds counts.
		scores, least := make([]kernel.Score, len(models)), time.Hour
		for end := time.Now().Add(5 * time.Second); time.Now().Before(end); {
			began := time.Now()
			Check(b, problem.Score(b.Context(), scores, models))
			least = min(least, time.Since(began))
		}
		reportOnce(b, least.Seconds())
	})

	var listed strings.Builder
	want := 0.0
	for i, s := range Scores(b, problem, models...) {
		fmt.Fprintln(&listed, strings.Trim(fmt.Sprint([]int(models[i])), "[]"))
		want += s.RSS
	}
	path := filepath.Join(b.TempDir(), "models.txt")
	Check(b, os.WriteFile(path, []byte(listed.String()), 0o600))
	for _, impl := range []string{"python", "numpy"} {
		b.Run("impl="+impl, func(b *testing.B) {
			got := timePython(b, "postsel", "estimators.py", "score", impl, csvFile(b, data), path)[0]
			if !(math.Abs(got-want) <= 1e-9*want) {
				b.Errorf("the RSS sum to %v, and in Go to %v", got, want)
			}
		})
	}
}

// BenchmarkR times small calls inside R, and BenchmarkExact has the large ones. They need the package in .build/R.
func BenchmarkR(b *testing.B) {
	b.Setenv("R_LIBS", built(b, "R"))
	needR(b, "leaps")
	others := timeR(b, "postsel", "calls.R", diabetesFile)
	for i, unit := range []string{"leaps-s", "matrix-s", "leaps-matrix-s", "first-s"} {
		b.ReportMetric(others[i], unit)
	}
}
