package simd

// Grid places vectors of Width values: vector (i, j) starts at Data[Offset + i*Down + j*Across].
// Down may be negative.
type Grid struct {
	Data                 []float64
	Offset, Down, Across int
}

// check panics unless the given rows of n vectors lie inside Data.
func (g Grid) check(rows, n, width int) {
	last := g.Offset + (rows-1)*g.Down
	_, _ = g.Data[min(g.Offset, last)], g.Data[max(g.Offset, last)+(n-1)*g.Across+width-1]
}

// CopyVectors copies the given rows of n vectors.
func (s ISA) CopyVectors(dst, src Grid, rows, n int) {
	if rows == 0 || n == 0 {
		return
	}
	w := s.Width()
	dst.check(rows, n, w)
	src.check(rows, n, w)
	to, from := dst.Data[dst.Offset:][:w], src.Data[src.Offset:][:w]
	switch s {
	case AVX512:
		copyVectorsAVX512(writes(to), dst.Down, dst.Across, reads(from), src.Down, src.Across, rows, n)
	case AVX2:
		copyVectorsAVX2(writes(to), dst.Down, dst.Across, reads(from), src.Down, src.Across, rows, n)
	case NEON:
		copyVectorsNEON(writes(to), dst.Down, dst.Across, reads(from), src.Down, src.Across, rows, n)
	default:
		for i := range rows {
			to, from := dst.Offset+i*dst.Down, src.Offset+i*src.Down
			for range n {
				x := *(*[4]float64)(src.Data[from : from+4])
				*(*[4]float64)(dst.Data[to : to+4]) = x
				to += dst.Across
				from += src.Across
			}
		}
	}
}

// Transpose sets dst[j*ldd + i] to src[i*lds + j], for i < Width and j < n.
func (s ISA) Transpose(dst []float64, ldd int, src []float64, lds, n int) {
	w, whole := s.Width(), n&^3
	if whole > 0 {
		_, _ = dst[(whole-1)*ldd+w-1], src[(w-1)*lds+whole-1]
		switch s {
		case AVX512:
			transposeAVX512(writes(dst[:w]), ldd, reads(src[:whole]), lds, whole)
		case AVX2:
			transposeAVX2(writes(dst[:w]), ldd, reads(src[:whole]), lds, whole)
		case NEON:
			transposeNEON(writes(dst[:w]), ldd, reads(src[:whole]), lds, whole)
		default:
			a, b, c, d := src[:whole], src[lds:][:whole], src[2*lds:][:whole], src[3*lds:][:whole]
			for j := range a {
				x := (*[4]float64)(dst[j*ldd:])
				x[0], x[1], x[2], x[3] = a[j], b[j], c[j], d[j]
			}
		}
	}
	for j := whole; j < n; j++ {
		for i := range w {
			dst[j*ldd+i] = src[i*lds+j]
		}
	}
}
