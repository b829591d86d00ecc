package simd

import "unsafe"

// These leaves look through the last levels of a stack's models in registers, and store nothing. Row 0 of the stack
// is the response. A model is a find if its RSS is not above its limit, or if a pivot is not positive; so is NaN.
// Rounding can differ from that of Eliminate.

// ScanThrees goes through the eight models of each matrix in a stack of order 4, which has a vector for each of
// places. In vector i, the limit for a model of k columns is the vector at table[places[i] + k·Width]. It reports
// whether there is a find. The caller must have checked the places.
func (s ISA) ScanThrees(a []float64, ld int, table []float64, places []int) bool {
	n := len(places)
	a = a[:(Packed(4)-1)*ld+n*s.Width()]
	switch s {
	case AVX512:
		return scanThreesAVX512(reads(a), ld, reads(table), unsafe.SliceData(places), n) < n
	case AVX2:
		return scanThreesAVX2(reads(a), ld, reads(table), unsafe.SliceData(places), n) < n
	case NEON:
		return scanThreesNEON(reads(a), ld, reads(table), unsafe.SliceData(places), n) < n
	}
	for v := range 4 * n {
		limits := table[places[v/4]+v%4:][:13]
		rss, cross1, variance1, cross2, between, variance2 := a[v], a[ld+v], a[2*ld+v], a[3*ld+v], a[4*ld+v], a[5*ld+v]
		cross3, with1, with2, variance3 := a[6*ld+v], a[7*ld+v], a[8*ld+v], a[9*ld+v]
		inverse := 1 / variance3
		slope, share1, share2 := cross3*inverse, with1*inverse, with2*inverse
		if !(variance3 > 0) ||
			!allOfTwoAbove(rss, cross1, variance1, cross2, between, variance2, limits[0], limits[4], limits[8]) ||
			!allOfTwoAbove(rss-slope*cross3, cross1-slope*with1, variance1-share1*with1, cross2-slope*with2, between-share2*with1, variance2-share2*with2, limits[4], limits[8], limits[12]) {
			return true
		}
	}
	return false
}

// allOfTwoAbove reports whether the models of none, one and both of two columns are above their limits.
func allOfTwoAbove(rss, cross1, variance1, cross2, between, variance2, none, one, both float64) bool {
	inverse := 1 / variance2
	slope := cross2 * inverse
	withSecond := rss - slope*cross2
	return rss > none && StaysAbove(rss, cross1, variance1, one) && variance2 > 0 && withSecond > one &&
		StaysAbove(withSecond, cross1-slope*between, variance1-between*between*inverse, both)
}

// StaysAbove reports whether rss − cross²/variance is above limit, for a positive variance. It does not divide.
func StaysAbove(rss, cross, variance, limit float64) bool {
	return rss > limit && cross*cross < (rss-limit)*variance
}

// ScanStack goes through the models of one column, and with pairs also of two, in a stack of one vector and of the
// given order. limits has a vector for each of those two sizes. It returns the first row, from row from ≥ 1 on, that
// is a find alone or with a lower row, or order if there is none.
func (s ISA) ScanStack(a, limits []float64, from, order int, pairs bool) int {
	width, partners := s.Width(), 0
	if pairs {
		partners = 1
	}
	a, limits = a[:Packed(order)*width], limits[:2*width]
	switch {
	case from >= order:
		return order
	case s == AVX512:
		return scanStackAVX512(reads(a), &a[Packed(from)*width], reads(limits), from, order, partners)
	case s == AVX2:
		return scanStackAVX2(reads(a), &a[Packed(from)*width], reads(limits), from, order, partners)
	case s == NEON:
		return scanStackNEON(reads(a), &a[Packed(from)*width], reads(limits), from, order, partners)
	}
	for i := from; i < order; i++ {
		for lane := range width {
			row := a[Packed(i)*width+lane:]
			inverse := 1 / row[i*width]
			slope := row[0] * inverse
			left, limit := a[lane]-slope*row[0], limits[width+lane]
			if !(row[i*width] > 0 && left > limits[lane]) {
				return i
			}
			for j := 1; j < i*partners; j++ {
				x, other := row[j*width], a[Packed(j)*width+lane:]
				if !StaysAbove(left, other[0]-slope*x, other[j*width]-x*x*inverse, limit) {
					return i
				}
			}
		}
	}
	return order
}
