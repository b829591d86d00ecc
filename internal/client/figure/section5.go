package figure

import (
	"image/color"

	"gonum.org/v1/plot"

	"github.com/postsel/postsel/verify"
)

// Section5 draws the paper's Figure 2: for each scenario the coverage, the error and the
// rearranged coefficients along the path, with the selected model dashed.
func Section5(format string, paths []verify.Path) ([]byte, error) {
	rows := make([][]*plot.Plot, 3)
	for _, path := range paths {
		var x, at []float64
		for _, columns := range path.Columns {
			x = append(x, float64(columns))
		}
		for j := range path.Beta {
			at = append(at, float64(j+1))
		}
		coverage, squared, beta := newPlot("", "coverage probability"), newPlot("", "mean-squared error"), newPlot("columns", "beta")
		coverage.Title.Text = path.Scenario
		coverage.Add(series([]float64{0, x[len(x)-1]}, []float64{0.95, 0.95}, grey), series(x, path.Coverage, color.Black))
		coverage.Y.Min = min(coverage.Y.Min, 0.9)
		coverage.Y.Max = max(coverage.Y.Max, 0.98)
		estimated, actual := series(x, path.Estimated, color.Black), series(x, path.Actual, grey)
		squared.Add(actual, estimated)
		squared.Legend.Add("estimated", estimated)
		squared.Legend.Add("actual", actual)
		squared.Legend.Top, squared.Legend.XOffs, squared.Y.Min = true, -50, 1
		beta.Add(series(at, path.Beta, blue))
		for i, p := range []*plot.Plot{coverage, squared, beta} {
			p.Add(marker(x[path.Selected]))
			p.X.Min, rows[i] = 0, append(rows[i], p)
		}
	}
	return render(format, 760, 560, rows)
}
