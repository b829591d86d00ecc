package simd

import "math"

// A lane matrix holds Width lower triangles of order m, interleaved: entry
// (i, j) of lane l is at i*ld + j*Width + l, with ld = LaneStride(m). It has
// m+1 rows; the last is scratch for GuardLanes. Lanes never mix, so a NaN in one
// leaves the others alone.

// LaneStride returns the row stride of a lane matrix: an odd number of vectors,
// so that rows spread over the cache sets.
func (s ISA) LaneStride(m int) int { return (m | 1) * s.Width() }

// LaneLen returns the length of a lane matrix of order m.
func (s ISA) LaneLen(m int) int { return (m + 1) * s.LaneStride(m) }

// LanePair is two results for each lane: the first at l, the second at Width+l.
type LanePair [2 * MaxWidth]float64

// IndexLanes sets index[j*Width+lane] to the j-th smallest column of models[lane].
// The first Width models must have k columns each. It reports whether all are in
// [0, p), for p < 2³¹; if not, index is unspecified. In ascending order, a model
// reads only one triangle of its Gram matrix, and each row from left to right.
func (s ISA) IndexLanes(index []int, models *[MaxWidth][]int, k, p int) bool {
	if k == 0 {
		return true
	}
	var first [MaxWidth]*int
	for lane, model := range models[:s.Width()] {
		first[lane] = &model[:k][0]
	}
	index = index[:k*s.Width()]
	switch s {
	case AVX512:
		return indexLanesAVX512(&index[0], &first[0], k, p-1) == 0
	case AVX2:
		return indexLanesAVX2(&index[0], &first[0], k, p-1) == 0
	case NEON:
		return indexLanesNEON(&index[0], &first[0], k, p-1) == 0
	}
	for lane, model := range models[:4] {
		for j, x := range model[:k] {
			if uint(x) >= uint(p) {
				return false
			}
			for at := lane; at < 4*j; at += 4 {
				index[at], x = min(index[at], x), max(index[at], x)
			}
			index[4*j+lane] = x
		}
	}
	return true
}

// FactorLanes fills the lane matrix l of order m ≥ 1 with each lane's L, where LLᵀ is
//
//	A(i, j) = g[index[i*Width+lane]*ldg + index[j*Width+lane]],  j ≤ i,
//
// but for the last diagonal entry. The diagonal holds reciprocals. The results are the
// last pivot, not rooted and of any sign, and the sum of the m−1 reciprocals, which is
// huge or NaN if an earlier pivot is tiny or negative. The caller must have checked that
// the indices stay inside g.
func (s ISA) FactorLanes(l, g []float64, ldg int, index []int, m int, out *LanePair) {
	ld := s.LaneStride(m)
	l, index = l[:s.LaneLen(m)], index[:m*s.Width()]
	switch s {
	case AVX512:
		factorLanesAVX512(writes(l), ld, &g[0], ldg, &index[0], m, &out[0])
	case AVX2:
		factorLanesAVX2(writes(l), ld, &g[0], ldg, &index[0], m, &out[0])
	case NEON:
		factorLanesNEON(writes(l), ld, &g[0], ldg, &index[0], m, &out[0])
	default:
		gatherLanesGo(l, ld, g, ldg, index)
		factorLanesGo(l, ld, m, out)
	}
}

func gatherLanesGo(l []float64, ld int, g []float64, ldg int, index []int) {
	for i := range len(index) / 4 {
		row, at := l[i*ld:], index[4*i:][:4]
		g0, g1, g2, g3 := g[at[0]*ldg:], g[at[1]*ldg:], g[at[2]*ldg:], g[at[3]*ldg:]
		for j := 0; j <= 4*i; j += 4 {
			c := index[j:][:4]
			*(*[4]float64)(row[j:]) = [4]float64{g0[c[0]], g1[c[1]], g2[c[2]], g3[c[3]]}
		}
	}
}

func factorLanesGo(l []float64, ld, m int, out *LanePair) {
	*out = LanePair{}
	for i := range m {
		row := l[i*ld:]
		for j := 0; j <= i; j++ {
			x, above := row[4*j:][:4], l[j*ld:][:4*j+4]
			a0, a1, a2, a3 := x[0], x[1], x[2], x[3]
			for t := 0; t < 4*j; t += 4 {
				u, v := row[t:t+4:t+4], above[t:t+4:t+4]
				a0 -= u[0] * v[0]
				a1 -= u[1] * v[1]
				a2 -= u[2] * v[2]
				a3 -= u[3] * v[3]
			}
			switch {
			case j < i:
				r := above[4*j:][:4]
				x[0], x[1], x[2], x[3] = a0*r[0], a1*r[1], a2*r[2], a3*r[3]
			case i == m-1:
				out[0], out[1], out[2], out[3] = a0, a1, a2, a3
			default:
				for lane, d := range [4]float64{a0, a1, a2, a3} {
					x[lane] = 1 / math.Sqrt(d)
					out[4+lane] += x[lane]
				}
			}
		}
	}
}

// GuardLanes measures what FactorLanes left in l, and destroys its last row w.
// With L the leading factor of order m−1, the results are ‖b‖₁, where Lᵀb = w,
// and ‖z‖₂², where Lᵀz = (±1, ..., ±1) and each sign is chosen to make z grow:
// an estimate of 1/λmin(LLᵀ).
func (s ISA) GuardLanes(l []float64, m int, out *LanePair) {
	ld := s.LaneStride(m)
	l = l[:s.LaneLen(m)]
	switch s {
	case AVX512:
		guardLanesAVX512(writes(l), ld, m, &out[0])
	case AVX2:
		guardLanesAVX2(writes(l), ld, m, &out[0])
	case NEON:
		guardLanesNEON(writes(l), ld, m, &out[0])
	default:
		guardLanesGo(l, ld, m, out)
	}
}

func guardLanesGo(l []float64, ld, m int, out *LanePair) {
	*out = LanePair{}
	b, z := l[(m-1)*ld:m*ld], l[m*ld:]
	clear(z)
	for i := m - 2; i >= 0; i-- {
		row := l[i*ld:]
		for lane := range 4 {
			at := 4*i + lane
			bi, zi := b[at]*row[at], (z[at]+math.Copysign(1, z[at]))*row[at]
			out[lane] += math.Abs(bi)
			out[4+lane] += zi * zi
			for t := lane; t < at; t += 4 {
				b[t] -= row[t] * bi
				z[t] -= row[t] * zi
			}
		}
	}
}
