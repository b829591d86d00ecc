package factor

import (
	"context"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// Products sets dst[i][j] to the product of vectors[i] with column j, for up to a tile's width of vectors, in one pass
// over the columns. Each product has an error of at most ProductError times the norm of its vector.
func (d *Problem) Products(ctx context.Context, dst, vectors [][]float64) error {
	all, err := d.Columns(ctx)
	if err != nil {
		return err
	}
	if len(vectors) == 1 && d.borrowed.IsStored() && slices.Equal(vectors[0], all.Y) {
		copy(dst[0], d.borrowed.cross)
		return nil
	}
	columns, isa, w := all.X, d.ISA, d.ISA.Width()
	panels, ps := (len(vectors)+w-1)/w, columns.Cols*w
	packed := simd.Aligned(panels * ps)
	for i, v := range vectors {
		for t, x := range v {
			packed[i/w*ps+t*w+i%w] = x
		}
	}
	return parallel.Ranges(ctx, d.Workers, d.P, simd.RoundUp(1+productEntries/columns.Cols, w), func(_, from, to int) error {
		const ldc = simd.TilePanels * simd.MaxWidth
		var tile [simd.MaxWidth * ldc]float64
		for ; from+w <= to && len(vectors) > 1; from += w {
			isa.MultiplyRows(tile[:], ldc, columns.Data[from*columns.Stride:], columns.Stride, packed, ps, dense.Height(columns, from+w-1), panels)
			for i, products := range dst {
				for r := range products[from:][:w] {
					products[from+r] = tile[r*ldc+i]
				}
			}
		}
		for ; from < to; from++ {
			for i, v := range vectors {
				dst[i][from] = isa.Dot(dense.Row(columns, from)[:dense.Height(columns, from)], v)
			}
		}
		return nil
	})
}

// ProductError bounds the error of a product of two columns, or vectors of unit norm.
func (d *Problem) ProductError() float64 { return float64(min(d.N, d.P+1)+16) * reduced.Eps }
