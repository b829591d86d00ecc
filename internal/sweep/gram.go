package sweep

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// gram is the Gram matrix of a plan's columns, by position. Its slices have room for whole vectors.
type gram struct {
	*plan
	variance, cross []float64 // the diagonal, lowered, and the products with y
	total           float64   // y's entry, lowered
	shift           float64
	own             blas64.General // the lower triangle, if the plan stores it
	rows            factor.Columns // the columns, if the problem has no Gram matrix
}

func newGram(ctx context.Context, p *plan) (g *gram, err error) {
	d, n := p.d, simd.RoundUp(len(p.columns)+1, simd.MaxWidth)
	g = &gram{plan: p, variance: simd.Aligned(n), cross: simd.Aligned(n), shift: reduced.Shift(p.f.MaxSize + 1)}
	if d.Gram.Data == nil {
		g.shift = max(g.shift, float64(p.f.MaxSize+1)*d.ProductError())
		if g.rows, err = d.Columns(ctx); err != nil {
			return nil, err
		}
	}
	g.total = d.Lowered(d.P, g.shift)
	for at, j := range p.columns {
		g.variance[at], g.cross[at] = d.Lowered(j, g.shift), g.product(d.P, j)
	}
	if !p.stores() {
		return g, nil
	}
	own, tilers := blas64.General{Rows: n, Cols: n, Stride: n, Data: simd.Reserve(n * n)}, make([]tiler, d.Workers)
	err = parallel.Ranges(ctx, d.Workers, len(p.columns), panelColumns, func(worker, from, to int) error {
		t := &tilers[worker]
		t.gram = g
		for top := from; top < len(p.columns) && ctx.Err() == nil; top += simd.MaxWidth {
			t.fill(own.Data[top*n+from:], n, top, min(top+simd.MaxWidth, len(p.columns)), from, to)
		}
		return ctx.Err()
	})
	g.own = own
	return g, err
}

// product returns that of two different columns of the problem.
func (g *gram) product(i, j int) float64 {
	if g.rows.Y == nil {
		return dense.Row(g.d.Gram, i)[j]
	}
	return g.d.ISA.Dot(g.rows.Row(i), g.rows.Row(j))
}

// row sets dst to the entries of row i from column from on.
func (g *gram) row(dst []float64, i, from int) {
	if g.own.Data != nil {
		copy(dst, dense.Row(g.own, i)[from:])
		return
	}
	for at, j := range g.columns[from:max(from, min(i, from+len(dst)))] {
		dst[at] = g.product(g.columns[i], j)
	}
}

// tiler is a worker's scratch for tiles of a gram.
type tiler struct {
	*gram
	packed, left []float64
	span         [2]int // the columns that are packed
}

// fill sets dst to rows [top, end) and columns [from, to), as far as they lie below the diagonal.
// from is a multiple of MaxWidth, and dst has room for whole vectors in both directions.
func (t *tiler) fill(dst []float64, ld, top, end, from, to int) {
	if t.own.Data != nil || t.rows.Y == nil {
		for i := top; i < end; i++ {
			t.row(dst[(i-top)*ld:][:max(0, min(to, i)-from)], i, from)
		}
		return
	}
	isa, w, k := t.d.ISA, t.d.ISA.Width(), len(t.rows.Y)
	if t.span != [2]int{from, to} {
		t.span, t.packed, t.left = [2]int{from, to}, simd.Grow(t.packed, simd.RoundUp(to-from, w)*k), simd.Grow(t.left, w*k)
		for at, j := range t.columns[from:to] {
			panel := t.packed[at/w*w*k+at%w:]
			for r, x := range t.rows.Row(j) {
				panel[r*w] = x
			}
		}
	}
	for i := top; i < end; i += w {
		for at, j := range t.columns[i:min(i+w, end)] {
			copy(t.left[at*k:], t.rows.Row(j))
		}
		for j, last := from, min(to, i+w); j < last; j += simd.TilePanels * w {
			isa.MultiplyRows(dst[(i-top)*ld+j-from:], ld, t.left, k, t.packed[(j-from)*k:], w*k, k, min(simd.TilePanels, (last-j+w-1)/w))
		}
	}
}

// basis returns the positions of a model's independent columns, which may stand for it. They are
// all its positions unless the others depend on them exactly.
func (g *gram) basis(ctx context.Context, q *factor.Pivoted, positions []int) ([]int, error) {
	model := make([]int, len(positions))
	for i, at := range positions {
		model[i] = g.columns[at]
	}
	if err := q.Factor(ctx, g.d.Problem, model); err != nil || !q.Exact(g.d.Problem) {
		return positions, err
	}
	return slices.DeleteFunc(positions, func(at int) bool { return !slices.Contains(q.Order[:q.Basis], g.columns[at]) }), nil
}

// shortfall returns how far the rank of a model of this size is below it, given positions that
// span it and are constant or independent.
func (g *gram) shortfall(size int, positions []int) int {
	for _, at := range positions {
		if g.d.Ratio[g.columns[at]] > 0 {
			size--
		}
	}
	return size
}
