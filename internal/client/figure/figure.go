// Package figure draws the command's plots, as SVG or PNG.
package figure

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

var (
	blue   = color.RGBA{R: 0x1f, G: 0x5f, B: 0xa8, A: 0xff}
	orange = color.RGBA{R: 0xd5, G: 0x5e, A: 0xff}
	grey   = color.Gray{Y: 0x99}
)

// Format returns the format that a file name asks for.
func Format(path string) (string, error) {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if format != "svg" && format != "png" {
		return "", fmt.Errorf("the name of a plot must end in .svg or .png, and %q does not", path)
	}
	return format, nil
}

// newPlot returns a plot with labelled axes, in a sans-serif face.
func newPlot(x, y string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = x, y
	for _, style := range []*draw.TextStyle{&p.Title.TextStyle, &p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &p.Legend.TextStyle} {
		style.Font.Variant = "Sans"
	}
	return p
}

// series returns a line through the points that are finite.
func series(x, y []float64, ink color.Color) *plotter.Line {
	line := &plotter.Line{LineStyle: draw.LineStyle{Color: ink, Width: 1.2}}
	for i := range x {
		if math.Abs(y[i]) <= math.MaxFloat64 {
			line.XYs = append(line.XYs, plotter.XY{X: x[i], Y: y[i]})
		}
	}
	return line
}

func dots(points plotter.XYs, ink color.Color, radius vg.Length) *plotter.Scatter {
	return &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: ink, Radius: radius, Shape: draw.CircleGlyph{}}}
}

// marker is a dashed vertical line.
type marker float64

func (m marker) Plot(c draw.Canvas, p *plot.Plot) {
	x, _ := p.Transforms(&c)
	c.StrokeLine2(draw.LineStyle{Color: orange, Width: 1, Dashes: []vg.Length{4, 3}}, x(float64(m)), c.Min.Y, x(float64(m)), c.Max.Y)
}

// render draws rows of plots, with their axes aligned.
func render(format string, width, height vg.Length, plots [][]*plot.Plot) ([]byte, error) {
	return paint(format, width, height, func(whole draw.Canvas) { tile(whole, plots) })
}

func tile(whole draw.Canvas, plots [][]*plot.Plot) {
	tiles := draw.Tiles{Rows: len(plots), Cols: len(plots[0]), PadX: 18, PadY: 8, PadTop: 8, PadBottom: 8, PadLeft: 8, PadRight: 14}
	for i, row := range plot.Align(plots, tiles, whole) {
		for j, c := range row {
			plots[i][j].Draw(c)
		}
	}
}

// paint returns the file of what fill draws on a white ground.
func paint(format string, width, height vg.Length, fill func(draw.Canvas)) ([]byte, error) {
	canvas, err := draw.NewFormattedCanvas(width, height, format)
	if err != nil {
		return nil, err
	}
	whole := draw.New(canvas)
	whole.FillPolygon(color.White, []vg.Point{{}, {X: width}, {X: width, Y: height}, {Y: height}})
	fill(whole)
	var out bytes.Buffer
	_, err = canvas.WriteTo(&out)
	if format == "svg" { // the layout assumes this font's widths, which these others share
		return bytes.ReplaceAll(out.Bytes(), []byte(`style="font-family:Liberation Sans;`), []byte(`style="font-family:Liberation Sans,Arial,Helvetica,sans-serif;`)), err
	}
	return out.Bytes(), err
}
