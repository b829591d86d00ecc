package panel

import (
	"context"

	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/simd"
)

// AddInverse adds (UᵀU)⁻¹ to the upper triangle of v, where U is the upper triangle of u. It spoils the entries just
// below v's diagonal. v needs contiguous rows, and room for its order rounded up to whole panels.
//
// With W = U⁻ᵀ the inverse is WᵀW. Substitution leaves W in the panels that the product reads, so nothing is packed,
// and both steps skip the zeros above W's diagonal.
func AddInverse(ctx context.Context, isa simd.ISA, workers int, u, v View) error {
	var t Triangle
	t.Reset(isa, u.Rows)
	w, ps, order := t.w, t.ps, simd.RoundUp(t.n, t.w)
	span, lower := simd.TilePanels*w, simd.Aligned(len(t.data))
	// from returns the panels from column j on, from row i down.
	from := func(panels []float64, i, j int) []float64 { return panels[j/w*ps+i*w:] }
	load := func(_, first, end int) error {
		for j := first; j < end; j += w {
			t.loadFactorPanel(u, j)
		}
		return nil
	}
	substitute := func(_, first, end int) error {
		for j := first; j < end; j++ {
			from(lower, j, j)[j%w] = 1
		}
		for i := first; i < order; i += w {
			isa.SolveTile(from(t.data, first, i), from(lower, first, first), ps, i-first, (end-first)/w)
		}
		return nil
	}
	multiply := func(_, first, end int) error {
		for i := 0; i < end; i += w {
			isa.MultiplyTile(v.Data[v.Index(i, first):], v.Down, 1, from(lower, first, i), from(lower, first, first), ps, t.n-first, (end-first)/w)
		}
		return nil
	}
	for _, step := range []func(_, first, end int) error{load, substitute, multiply} {
		if err := parallel.Ranges(ctx, workers, order, span, step); err != nil {
			return err
		}
	}
	return nil
}
