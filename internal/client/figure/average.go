package figure

import (
	"fmt"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/postsel/postsel/kernel/model"
)

// The plot of an average has up to mostWeighed columns and mostModels models.
const mostWeighed, mostModels = 40, 20

// Average draws the inclusion weights of the surest columns and their coefficients, beside the best models.
func Average(format string, a *model.Averaging) ([]byte, error) {
	columns, models := a.Candidates[:min(len(a.Candidates), mostWeighed)], a.Models[:min(len(a.Models), mostModels)]
	left, right := newPlot("inclusion weight", ""), newPlot("the best models, by their weight in %", "")
	left.Title.Text = fmt.Sprintf("average by %s", a.Criterion)
	right.Title.Text = fmt.Sprintf("the best %d", len(models))
	middle := newPlot("coefficient, in its standard errors", "")
	middle.Title.Text = "± 2 standard errors"
	var labels, weights plot.ConstantTicks
	var grid membership
	for row, name := range columns {
		y := -float64(row)
		bar, err := plotter.NewPolygon(plotter.XYs{{Y: y - 0.4}, {X: a.Inclusion[name], Y: y - 0.4}, {X: a.Inclusion[name], Y: y + 0.4}, {Y: y + 0.4}})
		if err != nil {
			return nil, err
		}
		bar.Color, bar.Width = blue, 0
		left.Add(bar)
		if spread := a.InclusionError[name]; spread > 0 {
			left.Add(whisker{a.Inclusion[name], 2 * spread, y})
		}
		if spread := a.StandardErrors[name]; spread > 0 {
			middle.Add(whisker{a.Coefficients[name] / spread, 2, y})
		}
		labels = append(labels, rowLabel(row, name))
		grid.rows = append(grid.rows, nil)
		for i, c := range models {
			if slices.Contains(c.Columns, name) {
				grid.rows[row] = append(grid.rows[row], i)
			}
		}
	}
	for i := 0; i < len(models); i += 1 + len(models)/11 {
		weights = append(weights, plot.Tick{Value: float64(i), Label: fmt.Sprintf("%.1f", 100*models[i].Weight)})
	}
	left.Add(marker(0.5))
	middle.Add(marker(0))
	middle.X.Min = min(middle.X.Min, -2)
	middle.X.Max = max(middle.X.Max, 2)
	right.Add(grid)
	left.X.Min = 0
	left.X.Max = 1
	right.X.Min = -0.5
	right.X.Max = float64(len(models)) - 0.5
	right.X.Tick.Marker = weights
	for _, p := range []*plot.Plot{left, middle, right} {
		p.Y.Tick.Marker = labels
		p.Y.Min = 0.5 - float64(max(1, len(columns)))
		p.Y.Max = 0.5
	}
	return renderWithFolds(format, 1040, 100+max(120, 16*vg.Length(len(columns))), [][]*plot.Plot{{left, middle, right}}, a.CV)
}

// A whisker is a dot in a row, with a line that reaches so far to each side.
type whisker struct{ centre, reach, y float64 }

func (w whisker) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	ends := []vg.Point{{X: x(w.centre - w.reach), Y: y(w.y)}, {X: x(w.centre + w.reach), Y: y(w.y)}}
	c.StrokeLines(plotter.DefaultLineStyle, c.ClipLinesX(ends)...)
	c.DrawGlyph(draw.GlyphStyle{Color: plotter.DefaultLineStyle.Color, Radius: 1.5, Shape: draw.CircleGlyph{}}, vg.Point{X: x(w.centre), Y: y(w.y)})
}

func (w whisker) DataRange() (xmin, xmax, ymin, ymax float64) {
	return w.centre - w.reach, w.centre + w.reach, w.y, w.y
}
