package simd

// The leaves of the sampler. Each works on whole vectors, over the length of its first argument.

// Rotate sets x, y = cos·x − sin·y, sin·x + cos·y.
func (s ISA) Rotate(x, y []float64, cos, sin float64) {
	y = y[:len(x)]
	switch s {
	case AVX512:
		rotateAVX512(writes(x), writes(y), cos, sin, len(x))
	case AVX2:
		rotateAVX2(writes(x), writes(y), cos, sin, len(x))
	case NEON:
		rotateNEON(writes(x), writes(y), cos, sin, len(x))
	default:
		for i, a := range x {
			x[i], y[i] = cos*a-sin*y[i], sin*a+cos*y[i]
		}
	}
}

// Restore undoes Project: variance += row², and cross += slope·row.
func (s ISA) Restore(row, variance, cross []float64, slope float64) {
	variance, cross = variance[:len(row)], cross[:len(row)]
	switch s {
	case AVX512:
		restoreAVX512(reads(row), writes(variance), writes(cross), slope, len(row))
	case AVX2:
		restoreAVX2(reads(row), writes(variance), writes(cross), slope, len(row))
	case NEON:
		restoreNEON(reads(row), writes(variance), writes(cross), slope, len(row))
	default:
		for i, x := range row {
			variance[i] += x * x
			cross[i] += slope * x
		}
	}
}

// Remainders sets dst to total − cross²/variance, or to least where that is less or NaN.
func (s ISA) Remainders(dst, variance, cross []float64, total, least float64) {
	variance, cross = variance[:len(dst)], cross[:len(dst)]
	switch s {
	case AVX512:
		remaindersAVX512(writes(dst), reads(variance), reads(cross), total, least, len(dst))
	case AVX2:
		remaindersAVX2(writes(dst), reads(variance), reads(cross), total, least, len(dst))
	case NEON:
		remaindersNEON(writes(dst), reads(variance), reads(cross), total, least, len(dst))
	default:
		for i, c := range cross {
			dst[i] = least
			if left := total - c*c/variance[i]; left > least {
				dst[i] = left
			}
		}
	}
}

// Chances multiplies odds by mask, and then sets dst to odds/(1 + odds).
func (s ISA) Chances(dst, odds, mask []float64) {
	odds, mask = odds[:len(dst)], mask[:len(dst)]
	switch s {
	case AVX512:
		chancesAVX512(writes(dst), writes(odds), reads(mask), len(dst))
	case AVX2:
		chancesAVX2(writes(dst), writes(odds), reads(mask), len(dst))
	case NEON:
		chancesNEON(writes(dst), writes(odds), reads(mask), len(dst))
	default:
		for i, m := range mask {
			odds[i] *= m
			dst[i] = odds[i] / (1 + odds[i])
		}
	}
}

// Combine subtracts from dst each row, times that row's own entry at one place. The caller must have checked the rows.
func (s ISA) Combine(dst []float64, rows [][]float64, at int) {
	switch {
	case len(rows) == 0:
	case s == AVX512:
		combineAVX512(writes(dst), &rows[0], len(rows), at, len(dst))
	case s == AVX2:
		combineAVX2(writes(dst), &rows[0], len(rows), at, len(dst))
	case s == NEON:
		combineNEON(writes(dst), &rows[0], len(rows), at, len(dst))
	default:
		for _, row := range rows {
			s.Axpy(-row[at], row[:len(dst)], dst)
		}
	}
}
