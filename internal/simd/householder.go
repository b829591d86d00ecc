package simd

import "math"

// Reflector overwrites x with the Householder vector v, v[0] = 1, for which
// (I − tau·vvᵀ)x = (beta, 0, ..., 0). x may have any scale.
func (s ISA) Reflector(x []float64) (beta, tau float64) {
	tail, exp := x[1:], 0
	rest := s.Dot(tail, tail)
	if !(rest > 0x1p-900 && rest+x[0]*x[0] < 0x1p900) {
		largest := 0.0
		for _, v := range tail {
			largest = max(largest, math.Abs(v))
		}
		if largest == 0 {
			beta, x[0] = x[0], 1
			return beta, 0
		}
		_, exp = math.Frexp(max(largest, math.Abs(x[0])))
		for i, v := range x {
			x[i] = math.Ldexp(v, -exp)
		}
		rest = s.Dot(tail, tail)
	}
	alpha := x[0]
	beta = -math.Copysign(math.Sqrt(alpha*alpha+rest), alpha)
	Scale(1/(alpha-beta), tail)
	x[0] = 1
	tau = (beta - alpha) / beta
	if exp != 0 {
		beta = math.Ldexp(beta, exp)
	}
	return beta, tau
}

// Reflect overwrites x with (I − tau·vvᵀ)x.
func (s ISA) Reflect(v []float64, tau float64, x []float64) { s.Axpy(-tau*s.Dot(v, x), v, x) }

// Scale multiplies x by alpha.
func Scale(alpha float64, x []float64) {
	for i := range x {
		x[i] *= alpha
	}
}
