package figure

import (
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
)

// Line is a named series.
type Line struct {
	Name string
	X, Y []float64
}

// LogLog draws series on logarithmic axes, with a tick at each X of the first.
func LogLog(format, title, x, y string, lines []Line) ([]byte, error) {
	p := newPlot(x, y)
	p.Title.Text, p.Legend.Top = title, true
	var ticks plot.ConstantTicks
	for _, v := range lines[0].X {
		ticks = append(ticks, plot.Tick{Value: v, Label: strconv.Itoa(int(v))})
	}
	p.X.Scale, p.Y.Scale, p.X.Tick.Marker, p.Y.Tick.Marker = plot.LogScale{}, plot.LogScale{}, ticks, plot.LogTicks{Prec: -1}
	p.Legend.Padding = 3
	p.Add(plotter.NewGrid())
	for i, l := range lines {
		line := series(l.X, l.Y, plotutil.DarkColors[i%len(plotutil.DarkColors)])
		points := dots(line.XYs, line.Color, 3)
		points.Shape = plotutil.Shape(i)
		p.Add(line, points)
		p.Legend.Add(l.Name, line, points)
	}
	return render(format, 620, 420, [][]*plot.Plot{{p}})
}
