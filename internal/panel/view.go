// Package panel holds matrices in the layout that the tile kernels of package
// simd read, and does Cholesky factorisation and substitution in that layout.
package panel

import "gonum.org/v1/gonum/blas/blas64"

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
	v.Offset, v.Down = v.Index(v.Rows-1, 0), -v.Down
	return v
}

// Slice returns rows [i, k) and columns [j, l).
func (v View) Slice(i, k, j, l int) View {
	v.Offset, v.Rows, v.Cols = v.Index(i, j), k-i, l-j
	return v
}

// Pack copies v into panels of width w that lie ps apart, and pads the last
// panel with zeros.
func (v View) Pack(dst []float64, w, ps int) {
	whole := v.Cols &^ 3
	if v.Across == 1 {
		v.packRows(dst, w, ps, whole)
	} else if v.Down == 1 {
		v.packColumns(dst, w, ps, whole)
	} else {
		whole = 0
	}
	for j := whole; j < v.Cols || j%w != 0; j++ {
		to := dst[j/w*ps+j%w:]
		for t := range v.Rows {
			to[t*w] = 0
			if j < v.Cols {
				to[t*w] = v.Data[v.Index(t, j)]
			}
		}
	}
}

// packRows takes a few rows at a time, which keeps both sides in the cache.
func (v View) packRows(dst []float64, w, ps, cols int) {
	const rows = 16
	for t0 := 0; t0 < v.Rows; t0 += rows {
		count := min(rows, v.Rows-t0)
		for j, base := 0, t0*w; j < cols; base += ps {
			for c := 0; c < w && j < cols; c, j = c+4, j+4 {
				from, to := v.Index(t0, j), base+c
				for range count {
					x := *(*[4]float64)(v.Data[from : from+4])
					*(*[4]float64)(dst[to : to+4]) = x
					from, to = from+v.Down, to+w
				}
			}
		}
	}
}

func (v View) packColumns(dst []float64, w, ps, cols int) {
	column := func(j int) []float64 { return v.Data[v.Index(0, j):][:v.Rows] }
	for j := 0; j < cols && v.Rows > 0; j += 4 {
		a, b, c, d, to := column(j), column(j+1), column(j+2), column(j+3), j/w*ps+j%w
		for t := range a {
			x := (*[4]float64)(dst[to : to+4])
			x[0], x[1], x[2], x[3] = a[t], b[t], c[t], d[t]
			to += w
		}
	}
}

// Unpack is the reverse of Pack.
func (v View) Unpack(src []float64, w, ps int) {
	for j := 0; j < v.Cols; j += w {
		from, count := src[j/w*ps:], min(w, v.Cols-j)
		for t := range v.Rows {
			at := v.Index(t, j)
			for c, x := range from[t*w:][:count] {
				v.Data[at+c*v.Across] = x
			}
		}
	}
}
