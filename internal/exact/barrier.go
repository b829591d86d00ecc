package exact

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
)

// enlarge chooses D anew for the response at hand. A group that is partly in the relaxed solution
// lowers the bound by (pull − √(μ·width·d))²/(1 − d), so it deserves a larger d, at the cost of
// those that are far from entering, or surely in. The sum of these losses is minimised by Newton
// steps, with a falling weight on the barrier −log det(G − D) − log det D.
func (s *scaler) enlarge(price float64) error {
	groups, first := len(s.d), s.d
	p := point{beta: simd.Aligned(len(s.c)), gradient: simd.Aligned(len(s.c)), price: price}
	s.renew(&p)
	d, pulls, all := floats.ScaleTo(make([]float64, groups), insideShare, first), make([]float64, groups), dense.Sequence(groups)
	if ok, err := s.invert(d); !ok {
		return err
	}
	hessian, step, next := dense.New(groups, groups), dense.New(groups, 1), make([]float64, groups)
	weight := firstBarrier / float64(len(s.c))
	for range barrierSteps {
		s.setDiagonal(d)
		for range barrierRounds {
			s.descend(&p, nil, all)
		}
		for g := range pulls { // in units of the price, and with room for what branching will change
			pulls[g] = math.Sqrt(math.Pow(s.pull(&p, g), 2)/price + pullSlack*first[g]*float64(len(s.layout.groups[g])))
		}
		s.newtonSystem(hessian, step.Data, pulls, weight)
		on := s.on.For(s.ctx, dense.Work(groups, groups, groups)/6)
		if err := cmp.Or(on.Cholesky(s.ctx, hessian), on.Trsm(s.ctx, blas.Trans, hessian, step), on.Trsm(s.ctx, blas.NoTrans, hessian, step)); err != nil {
			break
		}
		// Stay well inside the cone.
		length := 1.0
		for g, x := range step.Data[:groups] {
			length = min(length, (1-leastKept)*d[g]/max(-x, 0))
		}
		for ; length > 1e-3; length /= 2 {
			if ok, _ := s.factor(floats.AddScaledTo(next, d, length/insideShare, step.Data[:groups])); ok {
				break
			}
		}
		if ok, _ := s.invert(floats.AddScaledTo(next, d, length, step.Data[:groups])); !ok {
			break
		}
		if copy(d, next); length > 0.4 {
			weight *= barrierFall
		}
	}
	s.setDiagonal(first)
	_, err := s.adopt(d)
	return err
}

// newtonSystem sets the upper triangle of the Hessian, and minus the gradient.
func (s *scaler) newtonSystem(hessian blas64.General, descent, pulls []float64, weight float64) {
	for g, d := range s.d {
		width, row := float64(len(s.layout.groups[g])), dense.Row(hessian, g)
		slope := func(d float64) float64 { // of the loss
			full := math.Sqrt(width / d)
			norm := min(full, max(0, pulls[g]-d*full)/(1-d))
			return norm * (norm - full)
		}
		clear(row)
		descent[g], row[g] = weight*width/d-slope(d), max(0, slope(1.05*d)-slope(0.95*d))/(0.1*d)+weight*width/(d*d)
		for i := s.start[g]; i < s.start[g+1]; i++ {
			v := dense.Row(s.v, i)
			descent[g] -= weight * v[i]
			for h := g; h < len(row); h++ {
				for _, x := range v[s.start[h]:s.start[h+1]] {
					row[h] += weight * x * x
				}
			}
		}
	}
}
