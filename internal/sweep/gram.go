package sweep

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
)

// gram is the lowered Gram matrix of a plan's columns, by position. Its slices have room for whole vectors.
// The entries off the diagonal come from its own copy if it has one, and otherwise from the problem's reader.
type gram struct {
	data    *score.Problem
	columns []int // by position

	shift           float64   // what has been taken off the diagonal
	variance, cross []float64 // the diagonal, and the products with y
	total           float64   // y's own entry

	own    blas64.General // the lower triangle, if the plan stores it
	reader factor.GramReader
}

func newGram(ctx context.Context, p *plan) (g *gram, err error) {
	d, order := p.data, simd.RoundUp(len(p.columns)+1, simd.MaxWidth)
	g = &gram{data: d, columns: p.columns, shift: reduced.Shift(p.family.MaxSize + 1)}
	g.reader, err = d.GramReader(ctx)
	if err != nil {
		return nil, err
	}
	if !g.reader.IsStored() {
		g.shift = max(g.shift, float64(p.family.MaxSize+1)*d.ProductError())
	}
	g.total = d.Lowered(d.P, g.shift)
	g.variance, g.cross = simd.Aligned(order), simd.Aligned(order)
	for at, j := range p.columns {
		g.variance[at] = d.Lowered(j, g.shift)
	}
	g.reader.Row(g.cross, d.P, p.columns)
	if p.storesGram() {
		err = g.store(ctx, order)
	}
	return g, err
}

// store makes the gram's own copy, with the given stride.
func (g *gram) store(ctx context.Context, stride int) error {
	own := blas64.General{Rows: stride, Cols: stride, Stride: stride, Data: simd.Reserve(stride * stride)}
	tilers := slices.Repeat([]tiler{{gram: g}}, g.data.Workers)
	err := parallel.Ranges(ctx, len(tilers), len(g.columns), panelColumns, func(worker, from, to int) error {
		for top := from; top < len(g.columns) && ctx.Err() == nil; top += simd.MaxWidth {
			tilers[worker].fill(own.Data[top*stride+from:], stride, top, min(top+simd.MaxWidth, len(g.columns)), from, to)
		}
		return ctx.Err()
	})
	g.own = own
	return err
}

// row sets dst to the entries of row i from position from on, as far as they lie below the diagonal.
func (g *gram) row(dst []float64, i, from int) {
	if g.own.Data != nil {
		copy(dst, dense.Row(g.own, i)[from:])
		return
	}
	g.reader.Row(dst, g.columns[i], g.columns[from:max(from, min(i, from+len(dst)))])
}

// tiler is a worker's scratch for tiles of a gram. If the entries are not stored, it multiplies a whole tile at once,
// which loads each column far less often than the reader's products of two columns would.
type tiler struct {
	gram *gram
	// To multiply a tile out, its columns are packed in panels, which stay packed for the next tile below. left holds
	// as many rows as a vector has lanes.
	packed     []float64
	packedSpan [2]int
	left       []float64
}

// fill sets dst to rows [top, end) and columns [from, to), as far as they lie below the diagonal.
// from is a multiple of MaxWidth, and dst has room for whole vectors in both directions.
func (t *tiler) fill(dst []float64, stride, top, end, from, to int) {
	g := t.gram
	if g.own.Data != nil || g.reader.IsStored() {
		for i := top; i < end; i++ {
			g.row(dst[(i-top)*stride:][:max(0, min(to, i)-from)], i, from)
		}
		return
	}
	isa, width, height := g.data.ISA, g.data.ISA.Width(), len(g.reader.Columns.Y)
	t.pack(from, to)
	for i := top; i < end; i += width {
		for at, j := range g.columns[i:min(i+width, end)] {
			copy(t.left[at*height:], g.reader.Columns.Row(j))
		}
		last := min(to, i+width)
		for j := from; j < last; j += simd.TilePanels * width {
			panels := min(simd.TilePanels, (last-j+width-1)/width)
			isa.MultiplyRows(dst[(i-top)*stride+j-from:], stride, t.left, height, t.packed[(j-from)*height:], width*height, height, panels)
		}
	}
}

func (t *tiler) pack(from, to int) {
	if t.packedSpan == [2]int{from, to} {
		return
	}
	g := t.gram
	width, height := g.data.ISA.Width(), len(g.reader.Columns.Y)
	t.packedSpan = [2]int{from, to}
	t.packed = simd.Grow(t.packed, simd.RoundUp(to-from, width)*height)
	t.left = simd.Grow(t.left, width*height)
	for at, j := range g.columns[from:to] {
		panel := t.packed[at/width*width*height+at%width:]
		for r, x := range g.reader.Columns.Row(j) {
			panel[r*width] = x
		}
	}
}
