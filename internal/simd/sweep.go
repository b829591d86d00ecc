package simd

import (
	"math"
	"math/bits"
	"unsafe"
)

// Pairs is the Gram matrix of some columns, and their products with a response. Its entry (i, j),
// for j < i, is A[Origin + i·Stride + j] − First[i]·First[j]. Every slice has room for whole
// vectors past the last entry that is used.
type Pairs struct {
	A                      []float64
	Origin, Stride         int
	First, Variance, Cross []float64
}

// At returns entry (i, j).
func (p *Pairs) At(i, j int) float64 { return p.A[p.Origin+i*p.Stride+j] - p.First[i]*p.First[j] }

// ScanPairs looks for two columns that together may explain gap or more of the response. It
// returns the position in rows of the first i whose Variance is not positive, or for which some
// j, from ≤ j < min(i, to), has
//
//	not ( (Cross[j] − At(i,j)·b)² < max(0, gap − Cross[i]·b) · (Variance[j] − At(i,j)²/Variance[i]) ),
//
// with b = Cross[i]/Variance[i], or len(rows) if there is none. NaN is a find. A column with a
// huge Variance and a zero Cross is never a partner. The caller must have checked the rows.
func (s ISA) ScanPairs(p *Pairs, gap float64, rows []int, from, to int) int {
	end := from + RoundUp(to-from, s.Width())
	first, variance, cross := p.First[:end], p.Variance[:end], p.Cross[:end]
	switch s {
	case AVX512:
		return scanPairsAVX512(reads(p.A[:1]), p.Origin, p.Stride, reads(first), reads(variance), reads(cross), gap, unsafe.SliceData(rows), len(rows), from, to)
	case AVX2:
		return scanPairsAVX2(reads(p.A[:1]), p.Origin, p.Stride, reads(first), reads(variance), reads(cross), gap, unsafe.SliceData(rows), len(rows), from, to)
	case NEON:
		return scanPairsNEON(reads(p.A[:1]), p.Origin, p.Stride, reads(first), reads(variance), reads(cross), gap, unsafe.SliceData(rows), len(rows), from, to)
	}
	for at, i := range rows {
		if !(p.Variance[i] > 0) {
			return at
		}
		inverse, factor := 1/p.Variance[i], p.First[i]
		slope := p.Cross[i] * inverse
		left := max(0, gap-p.Cross[i]*slope)
		row := p.A[p.Origin+i*p.Stride+from:][:max(0, min(i, to)-from)]
		first, variance, cross := first[from:][:len(row)], variance[from:][:len(row)], cross[from:][:len(row)]
		for j, x := range row {
			x -= factor * first[j]
			if y := cross[j] - x*slope; !(y*y < left*(variance[j]-x*x*inverse)) {
				return at
			}
		}
	}
	return len(rows)
}

// Project takes one direction out of some columns:
//
//	row *= scale,  newVariance = variance − row²,  newCross = cross − slope·row,
//
// over the length of row, which is whole vectors. The new slices may be the old.
func (s ISA) Project(row, newVariance, newCross, variance, cross []float64, scale, slope float64) {
	n := len(row)
	newVariance, newCross, variance, cross = newVariance[:n], newCross[:n], variance[:n], cross[:n]
	switch s {
	case AVX512:
		projectAVX512(writes(row), writes(newVariance), writes(newCross), reads(variance), reads(cross), scale, slope, n)
	case AVX2:
		projectAVX2(writes(row), writes(newVariance), writes(newCross), reads(variance), reads(cross), scale, slope, n)
	case NEON:
		projectNEON(writes(row), writes(newVariance), writes(newCross), reads(variance), reads(cross), scale, slope, n)
	default:
		for j, x := range row {
			x *= scale
			row[j] = x
			newVariance[j] = variance[j] - x*x
			newCross[j] = cross[j] - slope*x
		}
	}
}

// A stack is n symmetric matrices side by side, for n a multiple of Width: entry (i, j), j ≤ i, of
// matrix v is at (Packed(i)+j)·ld + v. So its leading rows are a stack of a lower order.

// Packed returns the number of entries in a triangle of the given order.
func Packed(order int) int { return order * (order + 1) / 2 }

// Eliminate sets the stack dst, of order m ≥ 1, to the Schur complement of row m of the stack src:
//
//	dst(i, j) = src(i, j) − src(m, i)·src(m, j)/src(m, m),
//
// or to NaN where that pivot is not positive. dst may be src.
func (s ISA) Eliminate(dst, src []float64, ld, m, n int) {
	pivot := src[Packed(m)*ld:][:m*ld+n]
	_ = dst[(Packed(m)-1)*ld+n-1]
	switch s {
	case AVX512:
		eliminateAVX512(writes(dst[:n]), reads(src[:n]), &pivot[0], ld, m, n)
	case AVX2:
		eliminateAVX2(writes(dst[:n]), reads(src[:n]), &pivot[0], ld, m, n)
	case NEON:
		eliminateNEON(writes(dst[:n]), reads(src[:n]), &pivot[0], ld, m, n)
	default:
		for v := 0; v < n; v += 4 {
			var inverse [4]float64
			for lane, x := range pivot[m*ld+v:][:4] {
				inverse[lane] = 1 / x
				if x <= 0 {
					inverse[lane] = math.NaN()
				}
			}
			for i, at := 0, v; i < m; i++ {
				r := (*[4]float64)(pivot[i*ld+v:])
				u0, u1, u2, u3 := r[0]*inverse[0], r[1]*inverse[1], r[2]*inverse[2], r[3]*inverse[3]
				for j := v; j <= i*ld+v; j, at = j+ld, at+ld {
					x, in, out := (*[4]float64)(pivot[j:]), (*[4]float64)(src[at:]), (*[4]float64)(dst[at:])
					out[0], out[1], out[2], out[3] = in[0]-u0*x[0], in[1]-u1*x[1], in[2]-u2*x[2], in[3]-u3*x[3]
				}
			}
		}
	}
}

// Substitute is one step of back substitution, with row m ≥ 1 of the stack a. sums has m+1 rows of
// n entries, ld apart:
//
//	sums(m) = (sums(0)·a(m, 0) − Σ sums(j)·a(m, j)) / a(m, m),  0 < j < m.
func (s ISA) Substitute(sums, a []float64, ld, m, n int) {
	pivot, out := a[Packed(m)*ld:][:m*ld+n], sums[m*ld:][:n]
	switch s {
	case AVX512:
		substituteAVX512(writes(sums[:n]), reads(pivot[:n]), ld, m, n)
	case AVX2:
		substituteAVX2(writes(sums[:n]), reads(pivot[:n]), ld, m, n)
	case NEON:
		substituteNEON(writes(sums[:n]), reads(pivot[:n]), ld, m, n)
	default:
		for v := range out {
			sum := sums[v] * pivot[v]
			for j := ld + v; j < m*ld; j += ld {
				sum -= sums[j] * pivot[j]
			}
			out[v] = sum / pivot[m*ld+v]
		}
	}
}

// FirstNotAbove returns the first i for which some lane of vector i of x is not above that of the
// vector at table[places[i]], or len(places). NaN is a find. The caller must have checked the places.
func (s ISA) FirstNotAbove(x, table []float64, places []int) int {
	x = x[:len(places)*s.Width()]
	switch s {
	case AVX512:
		return firstNotAboveAVX512(reads(x), reads(table), unsafe.SliceData(places), len(places))
	case AVX2:
		return firstNotAboveAVX2(reads(x), reads(table), unsafe.SliceData(places), len(places))
	case NEON:
		return firstNotAboveNEON(reads(x), reads(table), unsafe.SliceData(places), len(places))
	}
	for i, place := range places {
		if a, b := (*[4]float64)(x[4*i:]), (*[4]float64)(table[place:]); !(a[0] > b[0] && a[1] > b[1] && a[2] > b[2] && a[3] > b[3]) {
			return i
		}
	}
	return len(places)
}

// Weigh sets vector i of dst to max(least, t/x)^(power/2), for power ≥ 2, where x and t are the
// vectors that FirstNotAbove compares. It multiplies, with a relative error of about power·ε/2.
func (s ISA) Weigh(dst, x, table []float64, places []int, least float64, power int) {
	n, topBit := len(places), 1<<(bits.Len(uint(power))-1)
	dst, x = dst[:n*s.Width()], x[:n*s.Width()]
	switch s {
	case AVX512:
		weighAVX512(writes(dst), reads(x), reads(table), unsafe.SliceData(places), least, power, topBit, n)
	case AVX2:
		weighAVX2(writes(dst), reads(x), reads(table), unsafe.SliceData(places), least, power, topBit, n)
	case NEON:
		weighNEON(writes(dst), reads(x), reads(table), unsafe.SliceData(places), least, power, topBit, n)
	default:
		for i, place := range places {
			t, x := (*[4]float64)(table[place:]), (*[4]float64)(x[4*i:])
			b0, b1, b2, b3 := max(least, t[0]/x[0]), max(least, t[1]/x[1]), max(least, t[2]/x[2]), max(least, t[3]/x[3])
			r0, r1, r2, r3 := b0, b1, b2, b3
			for bit := topBit >> 1; bit > 1; bit >>= 1 {
				r0 *= r0
				r1 *= r1
				r2 *= r2
				r3 *= r3
				if power&bit != 0 {
					r0 *= b0
					r1 *= b1
					r2 *= b2
					r3 *= b3
				}
			}
			if power&1 != 0 {
				r0 *= math.Sqrt(b0)
				r1 *= math.Sqrt(b1)
				r2 *= math.Sqrt(b2)
				r3 *= math.Sqrt(b3)
			}
			*(*[4]float64)(dst[4*i:]) = [4]float64{r0, r1, r2, r3}
		}
	}
}
