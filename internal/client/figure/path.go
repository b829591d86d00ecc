package figure

import (
	"fmt"
	"image/color"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/postsel/postsel/internal/client/display"
	"github.com/postsel/postsel/kernel/model"
)

// mostNames is how many columns can be named on an axis.
const mostNames = 64

// Search draws the criterion of each model found, with the choice marked, above the
// columns that each holds.
func Search(format string, result *model.Selection) ([]byte, error) {
	models := result.Models
	chosen := slices.IndexFunc(models, func(e model.Entry) bool { return slices.Equal(e.Columns, result.Selected.Columns) })
	if chosen < 0 {
		chosen = len(models)
		models = append(slices.Clip(models), result.Selected.Entry)
	}
	var x, values []float64
	var ticks plot.ConstantTicks
	holders := map[string][]int{}
	for i, c := range models {
		x = append(x, float64(i))
		values = append(values, c.By(result.Criterion))
		if i%(1+len(models)/22) == 0 {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: strconv.Itoa(len(c.Columns))})
		}
		for _, name := range c.Columns {
			holders[name] = append(holders[name], i)
		}
	}
	top := newPlot("", string(result.Criterion)+" (less is better)")
	top.Title.Text = fmt.Sprintf("%s search: %d columns selected", result.Search, len(result.Selected.Columns))
	line := series(x, values, blue)
	top.Add(marker(chosen))
	if len(line.XYs) > 0 {
		top.Add(line, dots(line.XYs, blue, min(2.5, 120/vg.Length(len(x)))), dots(series(x[chosen:chosen+1], values[chosen:], orange).XYs, orange, 4.5))
	}
	bottom, grid := newPlot("each model, by its number of columns", ""), membership{chosen: chosen}
	used := slices.DeleteFunc(slices.Clone(result.Candidates), func(name string) bool { return holders[name] == nil })
	slices.SortStableFunc(used, func(a, b string) int { return len(holders[b]) - len(holders[a]) })
	var labels plot.ConstantTicks
	for row, name := range used {
		grid.rows = append(grid.rows, holders[name])
		if row%(1+(len(used)-1)/mostNames) == 0 {
			labels = append(labels, rowLabel(row, name))
		}
	}
	bottom.Add(grid)
	bottom.Y.Tick.Marker = labels
	bottom.Y.Min = 0.5 - float64(max(1, len(used)))
	bottom.Y.Max = 0.5
	if len(labels) > 24 {
		bottom.Y.Tick.Label.Font.Size = 6
	}
	for _, p := range []*plot.Plot{top, bottom} {
		p.X.Tick.Marker = ticks
		p.X.Min = -0.5
		p.X.Max = float64(len(models)) - 0.5
	}
	return renderWithFolds(format, 640, max(560, 14*vg.Length(len(labels))), [][]*plot.Plot{{top}, {bottom}}, result.CV)
}

func rowLabel(row int, name string) plot.Tick {
	shown := []rune(display.Name(name))
	if len(shown) > 28 {
		shown = append(shown[:27], '…')
	}
	return plot.Tick{Value: -float64(row), Label: string(shown)}
}

// membership draws a row for each column, filled at the models that hold it.
type membership struct {
	rows   [][]int
	chosen int
}

func (m membership) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	half := 0.4
	if len(m.rows) > mostNames {
		half = 0.5
	}
	for row, models := range m.rows {
		fill := func(first, last int, ink color.Color) {
			left, right, low, high := x(float64(first)-0.5), x(float64(last)+0.5), y(-float64(row)-half), y(-float64(row)+half)
			c.FillPolygon(ink, []vg.Point{{X: left, Y: low}, {X: right, Y: low}, {X: right, Y: high}, {X: left, Y: high}})
		}
		for start, at := 0, 1; at <= len(models); at++ {
			if at == len(models) || models[at] != models[at-1]+1 {
				fill(models[start], models[at-1], blue)
				start = at
			}
		}
		if slices.Contains(models, m.chosen) {
			fill(m.chosen, m.chosen, orange)
		}
	}
}
