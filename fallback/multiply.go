package fallback

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/panel"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/simd"
)

// Gemm computes
//
//	C = alpha·op(A)·op(B) + beta·C,
//
// where op transposes as tA and tB say. If beta is 0, C is not read.
func (be Backend) Gemm(ctx context.Context, tA, tB blas.Transpose, alpha float64, a, b blas64.General, beta float64, c blas64.General) error {
	e, err := be.start("Gemm", a, b, c)
	x, errA := operand("Gemm", tA, a)
	y, errB := operand("Gemm", tB, b)
	err = errors.Join(err, errA, errB, ctx.Err())
	if err != nil {
		return err
	}
	if x.Rows != c.Rows || x.Cols != y.Rows || y.Cols != c.Cols {
		return shapeError("Gemm", fmt.Sprintf("%d×%d times %d×%d into %d×%d", x.Rows, x.Cols, y.Rows, y.Cols, c.Rows, c.Cols))
	}
	return e.multiply(ctx, product{alpha: alpha, a: x.T(), b: y, beta: beta, c: panel.ViewOf(c)})
}

// Syrk computes the upper triangle of
//
//	C = alpha·op(A)·op(A)ᵀ + beta·C,
//
// and does not touch the lower. If beta is 0, C is not read.
func (be Backend) Syrk(ctx context.Context, t blas.Transpose, alpha float64, a blas64.General, beta float64, c blas64.General) error {
	e, err := be.start("Syrk", a, c)
	x, errA := operand("Syrk", t, a)
	err = errors.Join(err, errA, ctx.Err())
	if err != nil {
		return err
	}
	if x.Rows != c.Rows || c.Rows != c.Cols {
		return shapeError("Syrk", fmt.Sprintf("%d×%d times its transpose into %d×%d", x.Rows, x.Cols, c.Rows, c.Cols))
	}
	return e.multiply(ctx, product{alpha: alpha, a: x.T(), b: x.T(), beta: beta, c: panel.ViewOf(c), upper: true})
}

// product is C = alpha·AᵀB + beta·C, for a C with contiguous rows. With upper,
// A is B and only the upper triangle of C is used.
type product struct {
	alpha, beta float64
	a, b, c     panel.View
	upper       bool
}

type packed struct{ a, b []float64 }

var packs = sync.Pool{New: func() any {
	const size = blockEdge * (packDepth + 2)
	return &packed{simd.Aligned(size), simd.Aligned(size)}
}}

// edge cuts n into equal blocks of whole tiles.
func (e engine) edge(n int) int {
	blocks := (n + blockEdge - 1) / blockEdge
	return simd.RoundUp((n+blocks-1)/blocks, simd.TilePanels*e.isa.Width())
}

func (e engine) multiply(ctx context.Context, p product) error {
	m, n := p.c.Rows, p.c.Cols
	if m == 0 || n == 0 {
		return nil
	}
	high, wide := e.edge(m), e.edge(n)
	across, workers := (n+wide-1)/wide, e.workers
	if dense.Work(m, n, p.a.Rows) < leastParallel {
		workers = 1
	}
	return parallel.For(ctx, workers, (m+high-1)/high*across, func(_, task int) error {
		i, j := task/across*high, task%across*wide
		if p.upper && j < i {
			return nil
		}
		block := p
		block.c = p.c.Slice(i, min(m, i+high), j, min(n, j+wide))
		block.a = p.a.Slice(0, p.a.Rows, i, i+block.c.Rows)
		block.b = p.b.Slice(0, p.b.Rows, j, j+block.c.Cols)
		block.upper = p.upper && i == j
		return e.multiplyBlock(ctx, block)
	})
}

func (e engine) multiplyBlock(ctx context.Context, p product) error {
	for i := 0; i < p.c.Rows && p.beta != 1; i++ {
		row := p.c.Data[p.c.Index(i, 0):][:p.c.Cols]
		if p.upper {
			row = row[i:]
		}
		if p.beta == 0 {
			clear(row)
		} else {
			simd.Scale(p.beta, row)
		}
	}
	buffers := packs.Get().(*packed)
	defer packs.Put(buffers)
	w := e.isa.Width()
	for t := 0; t < p.a.Rows && p.alpha != 0; t += packDepth {
		if err := ctx.Err(); err != nil {
			return err
		}
		k := min(packDepth, p.a.Rows-t)
		a, b, ps := buffers.a, buffers.a, (k+2)*w
		p.a.Slice(t, t+k, 0, p.a.Cols).Pack(e.isa, a, ps)
		if !p.upper {
			b = buffers.b
			p.b.Slice(t, t+k, 0, p.b.Cols).Pack(e.isa, b, ps)
		}
		e.multiplyPanels(p, a, b, ps, k)
	}
	return nil
}

func (e engine) multiplyPanels(p product, a, b []float64, ps, k int) {
	w, c := e.isa.Width(), p.c
	span := simd.TilePanels * w
	var spill [simd.TilePanels * simd.MaxWidth * simd.MaxWidth]float64
	for j := 0; j < c.Cols; j += span {
		cols, right := min(span, c.Cols-j), b[j/w*ps:]
		panels := (cols + w - 1) / w
		for i, left := 0, 0; i < c.Rows && (!p.upper || i < j+cols); i, left = i+w, left+ps {
			if i+w <= c.Rows && cols == panels*w && (!p.upper || i < j) {
				e.isa.MultiplyTile(c.Data[c.Index(i, j):], c.Down, p.alpha, a[left:], right, ps, k, panels)
				continue
			}
			// The tile crosses an edge or the diagonal of C.
			clear(spill[:w*span])
			e.isa.MultiplyTile(spill[:], span, p.alpha, a[left:], right, ps, k, panels)
			for r := range min(w, c.Rows-i) {
				row, from := c.Data[c.Index(i+r, j):][:cols], 0
				if p.upper {
					from = max(0, i+r-j)
				}
				if from < cols {
					e.isa.Axpy(1, spill[r*span+from:r*span+cols], row[from:])
				}
			}
		}
	}
}
