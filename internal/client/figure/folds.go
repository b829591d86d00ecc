package figure

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/postsel/postsel/kernel/model"
)

// foldsWidth is the room that the plot of cross-validation takes.
const foldsWidth = 340

// renderWithFolds is render, with the predictions of any cross-validation on the right.
func renderWithFolds(format string, width, height vg.Length, plots [][]*plot.Plot, cv *model.CrossValidation) ([]byte, error) {
	if cv == nil {
		return render(format, width, height, plots)
	}
	p := newPlot("predicted without its fold", "observed")
	p.Title.Text = fmt.Sprintf("%d folds: mean squared error %.4g", cv.Folds, cv.MSE)
	ends := []float64{min(slices.Min(cv.Observed), slices.Min(cv.Predicted)), max(slices.Max(cv.Observed), slices.Max(cv.Predicted))}
	points := series(cv.Predicted, cv.Observed, blue).XYs
	p.Add(series(ends, ends, grey), dots(points, blue, vg.Length(min(2.5, 1+15/math.Sqrt(float64(len(points)))))))
	return paint(format, width+foldsWidth, height, func(whole draw.Canvas) {
		tile(draw.Crop(whole, 0, -foldsWidth, 0, 0), plots)
		tile(draw.Crop(whole, width, 0, max(0, height-foldsWidth), 0), [][]*plot.Plot{{p}})
	})
}
