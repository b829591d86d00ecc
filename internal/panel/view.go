// Package panel holds matrices in the layout that the tile kernels of package
// simd read, and factors, solves and inverts in that layout.
package panel

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/simd"
)

// View is a strided matrix: entry (i, j) is Data[Offset + i*Down + j*Across].
type View struct {
	Data                 []float64
	Offset, Down, Across int
	Rows, Cols           int
}

// ViewOf returns a view of a row-major matrix.
func ViewOf(a blas64.General) View {
	return View{Data: a.Data, Down: a.Stride, Across: 1, Rows: a.Rows, Cols: a.Cols}
}

// Index returns the place of entry (i, j) in Data.
func (v View) Index(i, j int) int { return v.Offset + i*v.Down + j*v.Across }

// T returns the transpose.
func (v View) T() View {
	v.Down, v.Across, v.Rows, v.Cols = v.Across, v.Down, v.Cols, v.Rows
	return v
}

// Flip returns the view with its rows in reverse order.
func (v View) Flip() View {
	v.Offset = v.Index(v.Rows-1, 0)
	v.Down = -v.Down
	return v
}

// Slice returns rows [i, k) and columns [j, l).
func (v View) Slice(i, k, j, l int) View {
	v.Offset = v.Index(i, j)
	v.Rows = k - i
	v.Cols = l - j
	return v
}

// Pack copies v into panels that lie ps apart, and pads the last panel with zeros.
func (v View) Pack(isa simd.ISA, dst []float64, ps int) {
	w := isa.Width()
	whole := v.Cols / w * w
	switch {
	case v.Across == 1:
		isa.CopyVectors(simd.Grid{Data: dst, Down: w, Across: ps}, v.grid(w), v.Rows, whole/w)
	case v.Down == 1 && v.Across > 0 && v.Rows > 0:
		for j := 0; j < whole; j += w {
			isa.Transpose(dst[j/w*ps:], w, v.Data[v.Index(0, j):], v.Across, v.Rows)
		}
	default:
		whole = 0
	}
	for j := whole; j < v.Cols; j += w {
		to, count := dst[j/w*ps:][:v.Rows*w], min(w, v.Cols-j)
		clear(to)
		for t := range v.Rows {
			at, row := v.Index(t, j), to[t*w:][:count]
			for c := range row {
				row[c] = v.Data[at+c*v.Across]
			}
		}
	}
}

// Unpack is the reverse of Pack.
func (v View) Unpack(isa simd.ISA, src []float64, ps int) {
	w, whole := isa.Width(), 0
	if v.Across == 1 {
		whole = v.Cols / w * w
		isa.CopyVectors(v.grid(w), simd.Grid{Data: src, Down: w, Across: ps}, v.Rows, whole/w)
	}
	for j := whole; j < v.Cols; j += w {
		from, count := src[j/w*ps:], min(w, v.Cols-j)
		for t := range v.Rows {
			at := v.Index(t, j)
			for c, x := range from[t*w:][:count] {
				v.Data[at+c*v.Across] = x
			}
		}
	}
}

// grid cuts contiguous rows into vectors of w values.
func (v View) grid(w int) simd.Grid {
	return simd.Grid{Data: v.Data, Offset: v.Offset, Down: v.Down, Across: w}
}
