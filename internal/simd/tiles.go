package simd

// A panel is Width columns of a matrix, row after row: entry (t, c) is at
// t*Width + c. Consecutive panels lie ps apart.

// TilePanels is the most panels that one tile spans.
const TilePanels = 3

// GatherPanel sets entry (t, c) of the panel dst to g[across[c]*ldg + down[t]].
// The caller must have checked that the indices stay inside g.
func (s ISA) GatherPanel(dst, g []float64, ldg int, across, down []int) {
	dst, across = dst[:len(down)*s.Width()], across[:s.Width()]
	switch s {
	case AVX512:
		gatherPanelAVX512(writes(dst), &g[0], ldg, &across[0], &down[0], len(down))
	case AVX2:
		gatherPanelAVX2(writes(dst), &g[0], ldg, &across[0], &down[0], len(down))
	case NEON:
		gatherPanelNEON(writes(dst), &g[0], ldg, &across[0], &down[0], len(down))
	default:
		for c, row := range across {
			from := g[row*ldg:]
			for t, j := range down {
				dst[4*t+c] = from[j]
			}
		}
	}
}

// MultiplyTile computes C += alpha·AᵀB. A is k rows of one panel, B is k rows of
// n ≤ TilePanels panels, and C is Width by n·Width, row-major with stride ldc.
func (s ISA) MultiplyTile(c []float64, ldc int, alpha float64, a, b []float64, ps, k, n int) {
	w := s.Width()
	a, _, _ = a[:k*w], b[:(n-1)*ps+k*w], c[(w-1)*ldc+n*w-1]
	switch s {
	case AVX512:
		multiplyTileAVX512(writes(c[:n*w]), ldc, alpha, reads(a), reads(b[:k*w]), ps, k, n)
	case AVX2:
		multiplyTileAVX2(writes(c[:n*w]), ldc, alpha, reads(a), reads(b[:k*w]), ps, k, n)
	case NEON:
		multiplyTileNEON(writes(c[:n*w]), ldc, alpha, reads(a), reads(b[:k*w]), ps, k, n)
	default:
		for v := range n {
			multiplyTileGo(c[4*v:], ldc, alpha, a, b[v*ps:])
		}
	}
}

func multiplyTileGo(c []float64, ldc int, alpha float64, a, b []float64) {
	b = b[:len(a)]
	for r := 0; r < 4; r += 2 {
		var p0, p1, p2, p3, q0, q1, q2, q3 float64
		for t := 0; t+4 <= len(a); t += 4 {
			x, y := (*[4]float64)(a[t:t+4]), (*[4]float64)(b[t:t+4])
			p, q := x[r&2], x[r&2+1]
			p0 += p * y[0]
			q0 += q * y[0]
			p1 += p * y[1]
			q1 += q * y[1]
			p2 += p * y[2]
			q2 += q * y[2]
			p3 += p * y[3]
			q3 += q * y[3]
		}
		p, q := c[r*ldc:][:4], c[(r+1)*ldc:][:4]
		p[0], p[1], p[2], p[3] = p[0]+alpha*p0, p[1]+alpha*p1, p[2]+alpha*p2, p[3]+alpha*p3
		q[0], q[1], q[2], q[3] = q[0]+alpha*q0, q[1]+alpha*q1, q[2]+alpha*q2, q[3]+alpha*q3
	}
}

// MultiplyRows computes C = A·B. It is MultiplyTile for an A that is not packed: Width rows
// of length k ≥ 1 that lie lda apart, which it reads from memory at full speed.
func (s ISA) MultiplyRows(c []float64, ldc int, a []float64, lda int, b []float64, ps, k, n int) {
	w := s.Width()
	_, _, _ = a[(w-1)*lda+k-1], b[(n-1)*ps+k*w-1], c[(w-1)*ldc+n*w-1]
	switch s {
	case AVX512:
		multiplyRowsAVX512(writes(c[:n*w]), ldc, reads(a[:k]), lda, reads(b[:k*w]), ps, k, n)
	case AVX2:
		multiplyRowsAVX2(writes(c[:n*w]), ldc, reads(a[:k]), lda, reads(b[:k*w]), ps, k, n)
	case NEON:
		multiplyRowsNEON(writes(c[:n*w]), ldc, reads(a[:k]), lda, reads(b[:k*w]), ps, k, n)
	default:
		for v := range n {
			for r := 0; r < 4; r += 2 {
				var p0, p1, p2, p3, q0, q1, q2, q3 float64
				below, panel := a[(r+1)*lda:][:k], b[v*ps:]
				for t, p := range a[r*lda:][:k] {
					y, q := (*[4]float64)(panel[4*t:]), below[t]
					p0 += p * y[0]
					p1 += p * y[1]
					p2 += p * y[2]
					p3 += p * y[3]
					q0 += q * y[0]
					q1 += q * y[1]
					q2 += q * y[2]
					q3 += q * y[3]
				}
				*(*[4]float64)(c[r*ldc+4*v:]), *(*[4]float64)(c[(r+1)*ldc+4*v:]) = [4]float64{p0, p1, p2, p3}, [4]float64{q0, q1, q2, q3}
			}
		}
	}
}

// SolveTile is one step of forward substitution. Split the panel a and the
// n ≤ TilePanels panels b into their first k rows, A and B, and the next Width,
// U and C, where U is upper triangular with reciprocals on its diagonal. Then
// C becomes U⁻ᵀ(C − AᵀB).
func (s ISA) SolveTile(a, b []float64, ps, k, n int) {
	w := s.Width()
	a, _ = a[:(k+w)*w], b[(n-1)*ps+(k+w)*w-1]
	switch s {
	case AVX512:
		solveTileAVX512(reads(a), writes(b[:len(a)]), ps, k, n)
	case AVX2:
		solveTileAVX2(reads(a), writes(b[:len(a)]), ps, k, n)
	case NEON:
		solveTileNEON(reads(a), writes(b[:len(a)]), ps, k, n)
	default:
		u := a[4*k:]
		for v := range n {
			c := b[v*ps+4*k:][:16]
			multiplyTileGo(c, 4, -1, a[:4*k], b[v*ps:])
			for r := range 4 {
				for j := range 4 {
					for t := range r {
						c[4*r+j] -= u[4*t+r] * c[4*t+j]
					}
					c[4*r+j] *= u[5*r]
				}
			}
		}
	}
}

// Spin runs n rounds of independent multiply-adds on registers, to measure the
// processor's peak, and returns their number of operations: 0 for Portable.
func (s ISA) Spin(n int) float64 {
	switch s {
	case AVX512:
		spinAVX512(n)
	case AVX2:
		spinAVX2(n)
	case NEON:
		spinNEON(n)
	default:
		return 0
	}
	return 24 * float64(n) * float64(s.Width())
}
