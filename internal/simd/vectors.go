package simd

import (
	"math"
	"unsafe"
)

// Dot returns xᵀy, over the length of x.
func (s ISA) Dot(x, y []float64) float64 {
	y = y[:len(x)]
	switch s {
	case AVX512:
		return dotAVX512(reads(x), reads(y), len(x))
	case AVX2:
		return dotAVX2(reads(x), reads(y), len(x))
	case NEON:
		return dotNEON(reads(x), reads(y), len(x))
	}
	var a, b, c, d float64
	for ; len(x) >= 4; x, y = x[4:], y[4:] {
		a += x[0] * y[0]
		b += x[1] * y[1]
		c += x[2] * y[2]
		d += x[3] * y[3]
	}
	for i, v := range x {
		a += v * y[i]
	}
	return (a + b) + (c + d)
}

// Norm returns ‖x‖₂, for x whose squares stay in range.
func (s ISA) Norm(x []float64) float64 { return math.Sqrt(s.Dot(x, x)) }

// Axpy computes y += alpha·x, over the length of x.
func (s ISA) Axpy(alpha float64, x, y []float64) {
	y = y[:len(x)]
	switch s {
	case AVX512:
		axpyAVX512(alpha, reads(x), writes(y), len(x))
	case AVX2:
		axpyAVX2(alpha, reads(x), writes(y), len(x))
	case NEON:
		axpyNEON(alpha, reads(x), writes(y), len(x))
	default:
		for i, v := range x {
			y[i] += alpha * v
		}
	}
}

// Shift computes dst = (x − origin)·scale, over the length of x. dst may be x.
func (s ISA) Shift(dst, x, origin []float64, scale float64) {
	dst, origin = dst[:len(x)], origin[:len(x)]
	switch s {
	case AVX512:
		shiftAVX512(writes(dst), reads(x), reads(origin), scale, len(x))
	case AVX2:
		shiftAVX2(writes(dst), reads(x), reads(origin), scale, len(x))
	case NEON:
		shiftNEON(writes(dst), reads(x), reads(origin), scale, len(x))
	default:
		for i, v := range x {
			dst[i] = (v - origin[i]) * scale
		}
	}
}

// Widen lowers least and raises most to take in x, over its length. NaN in x changes nothing.
func (s ISA) Widen(least, most, x []float64) {
	least, most = least[:len(x)], most[:len(x)]
	switch s {
	case AVX512:
		widenAVX512(writes(least), writes(most), reads(x), len(x))
	case AVX2:
		widenAVX2(writes(least), writes(most), reads(x), len(x))
	case NEON:
		widenNEON(writes(least), writes(most), reads(x), len(x))
	default:
		for i, v := range x {
			if v < least[i] {
				least[i] = v
			}
			if v > most[i] {
				most[i] = v
			}
		}
	}
}

// RankOne eliminates row p of the symmetric ld×ld matrix src from the listed
// rows, which must be below ld and other than p:
//
//	dst(i, j) = src(i, j) − scale·src(p, i)·src(p, j),  from ≤ j < to.
//
// The range of j is widened to whole vectors, so ld must be a multiple of
// MaxWidth. dst may be src.
func (s ISA) RankOne(dst, src []float64, ld, p int, scale float64, rows []int, from, to int) {
	dst, src = dst[:ld*ld], src[:ld*ld]
	pivot := src[p*ld:][:ld]
	from &^= s.Width() - 1
	_ = pivot[from:to:ld]
	switch s {
	case AVX512:
		rankOneAVX512(writes(dst), reads(src), &pivot[0], scale, ld, unsafe.SliceData(rows), len(rows), from, to)
	case AVX2:
		rankOneAVX2(writes(dst), reads(src), &pivot[0], scale, ld, unsafe.SliceData(rows), len(rows), from, to)
	case NEON:
		rankOneNEON(writes(dst), reads(src), &pivot[0], scale, ld, unsafe.SliceData(rows), len(rows), from, to)
	default:
		for _, i := range rows {
			f, in, out := scale*pivot[i], src[i*ld+from:i*ld+to], dst[i*ld+from:i*ld+to]
			for j, v := range pivot[from:to] {
				out[j] = in[j] - f*v
			}
		}
	}
}

// MostRank is the most rows that RankFew takes.
const MostRank = 4

// RankFew subtracts UᵀU from the listed rows of a matrix, in one pass:
//
//	dst(i, j) = src(i, j) − Σ u(k, i)·u(k, j),
//
// for j in the whole vectors that cover [from, to). u has from 1 to MostRank rows, and all three matrices have the
// stride ld. dst may be src. The caller must have checked the rows.
func (s ISA) RankFew(dst, src []float64, ld int, u []float64, rows []int, from, to int) {
	from, to = from&^(s.Width()-1), RoundUp(to, s.Width())
	switch s {
	case AVX512:
		rankFewAVX512(writes(dst), reads(src), ld, reads(u), len(u)/ld, unsafe.SliceData(rows), len(rows), from, to)
	case AVX2:
		rankFewAVX2(writes(dst), reads(src), ld, reads(u), len(u)/ld, unsafe.SliceData(rows), len(rows), from, to)
	case NEON:
		rankFewNEON(writes(dst), reads(src), ld, reads(u), len(u)/ld, unsafe.SliceData(rows), len(rows), from, to)
	default:
		for _, i := range rows {
			out := dst[i*ld+from : i*ld+to]
			copy(out, src[i*ld+from:])
			for rest := u; len(rest) > 0; rest = rest[ld:] {
				s.Axpy(-rest[i], rest[from:to], out)
			}
		}
	}
}

// SortDistinct sets dst to the keys, which are positive and distinct, in descending
// order. It counts the keys above each, which on short lists beats any sort that
// branches. keys needs spare capacity for 2·MaxWidth more, and scratch that length.
func (s ISA) SortDistinct(dst, keys []float64, scratch []int) {
	n := len(keys)
	dst, scratch = dst[:n], scratch[:n+2*MaxWidth]
	switch s {
	case AVX512:
		ranksAVX512(&scratch[0], reads(keys[:n+2*MaxWidth]), n)
	case AVX2:
		ranksAVX2(&scratch[0], reads(keys[:n+2*MaxWidth]), n)
	case NEON:
		ranksNEON(&scratch[0], reads(keys[:n+2*MaxWidth]), n)
	default:
		for i, key := range keys {
			for ; i > 0 && dst[i-1] < key; i-- {
				dst[i] = dst[i-1]
			}
			dst[i] = key
		}
		return
	}
	for i, key := range keys {
		dst[scratch[i]] = key
	}
}
