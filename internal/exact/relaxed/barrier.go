package relaxed

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
)

// enlarge chooses D anew for the response at hand. A group that is partly in the relaxed solution lowers the bound by
// (pull − √(μ·width·d))²/(1 − d), so it deserves a larger d, at the cost of the groups that are far from entering, or
// surely in. The sum of these losses is minimised by Newton steps, with a falling weight on the barrier −log det(G − D)
// − log det D.
//
// The steps need not be exact. The last D is adopted only if it is proven, and otherwise the first D stays.
func (b *builder) enlarge(price float64) error {
	r := b.r
	first, groups := r.d, len(r.d)
	d := floats.ScaleTo(make([]float64, groups), insideShare, first)
	ok, err := b.invert(d)
	if !ok {
		return err
	}
	p, all, pulls := r.newPoint(price), dense.Sequence(groups), make([]float64, groups)
	hessian, step := dense.New(groups, groups), dense.New(groups, 1)
	weight := firstBarrier / float64(len(r.c))
	for range barrierSteps {
		r.setDiagonal(d)
		for range barrierRounds {
			r.descend(&p, nil, all)
		}
		for g := range pulls { // in units of the price, and with room for what branching will change
			pulls[g] = math.Sqrt(math.Pow(r.pull(&p, g), 2)/price + pullSlack*first[g]*r.width(g))
		}
		b.newtonSystem(hessian, step.Data, pulls, weight)
		if err := b.solve(hessian, step); err != nil {
			break
		}
		length := b.stepLength(d, step.Data[:groups])
		next := floats.AddScaledTo(make([]float64, groups), d, length, step.Data[:groups])
		if ok, _ := b.invert(next); !ok {
			break
		}
		d = next
		if length > longStep {
			weight *= barrierFall
		}
	}
	r.setDiagonal(first)
	_, err = b.adopt(d)
	return err
}

// solve overwrites x with a⁻¹x, and a with its Cholesky factor.
func (b *builder) solve(a, x blas64.General) error {
	on := b.problem.For(b.ctx, dense.Work(a.Rows, a.Rows, a.Rows)/6)
	if err := on.Cholesky(b.ctx, a); err != nil {
		return err
	}
	return cmp.Or(on.Trsm(b.ctx, blas.Trans, a, x), on.Trsm(b.ctx, blas.NoTrans, a, x))
}

// stepLength returns the share of a step that stays well inside the feasible diagonals.
func (b *builder) stepLength(d, step []float64) float64 {
	length := 1.0
	for g, x := range step {
		length = min(length, (1-leastKept)*d[g]/max(-x, 0))
	}
	further := make([]float64, len(d))
	for ; length > shortestStep; length /= 2 {
		floats.AddScaledTo(further, d, length/insideShare, step)
		if ok, _ := b.feasible(further); ok {
			break
		}
	}
	return length
}

// newtonSystem sets the upper triangle of the Hessian, and minus the gradient, at the relaxation's D.
func (b *builder) newtonSystem(hessian blas64.General, descent, pulls []float64, weight float64) {
	start := b.r.start
	for g, d := range b.r.d {
		width, row := b.r.width(g), dense.Row(hessian, g)
		lossSlope := func(d float64) float64 {
			full := math.Sqrt(width / d)
			norm := min(full, max(0, pulls[g]-d*full)/(1-d))
			return norm * (norm - full)
		}
		// The loss has kinks, so its curvature is taken over a tenth of d.
		lossCurvature := max(0, lossSlope(1.05*d)-lossSlope(0.95*d)) / (0.1 * d)

		// The loss, and −log det D.
		clear(row)
		descent[g] = weight*width/d - lossSlope(d)
		row[g] = lossCurvature + weight*width/(d*d)

		// −log det(G − D), whose derivatives are the inverse's diagonal and its squared entries.
		for i := start[g]; i < start[g+1]; i++ {
			v := dense.Row(b.inverse, i)
			descent[g] -= weight * v[i]
			for h := g; h < len(row); h++ {
				for _, x := range v[start[h]:start[h+1]] {
					row[h] += weight * x * x
				}
			}
		}
	}
}
