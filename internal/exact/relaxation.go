package exact

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// relaxation is the dual of the perspective relaxation (Dong, Chen and Linderoth 2015). With G − D
// positive semidefinite for a diagonal D, any vector β, and t = c − (G − D)β, every model S has
//
//	RSS(S) ≥ total − βᵀ(G − D)β − Σ t_j²/d_j,  over j in S.
//
// So the bound is rigorous however roughly β was found. G is lowered, and each group is whitened and
// has one d.
type relaxation struct {
	layout      treeLayout
	isa         simd.ISA
	g           blas64.General
	c           []float64
	total       float64
	start       []int     // of each group
	d           []float64 // by group, as are
	enter, full []float64 // √(width·d) and √(width/d), which set the pull at which a group is partly in, and wholly
	spread      float64   // the sum of 1/d over the columns
	floor       float64   // a bound on the RSS of every model
}

// point is a β, and what goes with it.
type point struct {
	beta, gradient []float64 // the latter is c − Gβ
	moves          int       // that gradient has seen
	reach          float64   // the largest ‖β‖₁ that it has seen
	price          float64   // μ, of a column
}

func (p *point) copyFrom(q *point) {
	*p = point{simd.Grow(p.beta, len(q.beta)), simd.Grow(p.gradient, len(q.gradient)), q.moves, q.reach, q.price}
	copy(p.beta, q.beta)
	copy(p.gradient, q.gradient)
}

// renew computes the gradient afresh.
func (r *relaxation) renew(p *point) {
	copy(p.gradient, r.c)
	p.moves, p.reach = 0, floats.Norm(p.beta, 1)
	for j, b := range p.beta {
		if b != 0 {
			r.isa.Axpy(-b, dense.Row(r.g, j), p.gradient)
			p.moves++
		}
	}
}

// pull returns the norm of the coefficients that group g would have, with the others as they are.
func (r *relaxation) pull(p *point, g int) float64 {
	from, to := r.start[g], r.start[g+1]
	if to == from+1 {
		return math.Abs(p.beta[from] + p.gradient[from])
	}
	squares := 0.0
	for j := from; j < to; j++ {
		squares += (p.beta[j] + p.gradient[j]) * (p.beta[j] + p.gradient[j])
	}
	return math.Sqrt(squares)
}

// shrink sets the coefficients of group g to a share of those that it would have.
func (r *relaxation) shrink(p *point, g int, share float64) {
	for j := r.start[g]; j < r.start[g+1]; j++ {
		if to := share * (p.beta[j] + p.gradient[j]); to != p.beta[j] {
			r.isa.Axpy(p.beta[j]-to, dense.Row(r.g, j), p.gradient)
			p.beta[j], p.moves = to, p.moves+1
		}
	}
}

// usage is how far the free groups are in.
type usage struct {
	columns  float64 // in all
	response float64 // the fall of that, as the log of the price rises
	nearest  int     // the place, among the free, of the group that is nearest to being in, and is not
	partial  bool    // whether that is partly in
}

// descend is one round of coordinate descent.
func (r *relaxation) descend(p *point, fixed, free []int) usage {
	for _, g := range fixed {
		r.shrink(p, g, 1)
	}
	root, u, most := math.Sqrt(p.price), usage{nearest: none}, math.Inf(-1)
	for at, g := range free {
		pull, enter, width := r.pull(p, g), root*r.enter[g], float64(r.start[g+1]-r.start[g])
		in := pull - enter
		switch full := root * r.full[g]; {
		case in <= 0:
			if width > 1 || p.beta[r.start[g]] != 0 {
				r.shrink(p, g, 0)
			}
		case pull >= full:
			r.shrink(p, g, 1)
			u.columns += width
			continue
		default:
			norm := in / (1 - r.d[g])
			r.shrink(p, g, norm/pull)
			in = norm / full
			u.columns, u.response = u.columns+width*in, u.response+width*(in+r.d[g]/(1-r.d[g]))/2
		}
		if in > most {
			u.nearest, u.partial, most = at, in > 0, in
		}
	}
	return u
}

// values returns dual, a lower bound on the RSS of a model plus the price of its free columns, and
// primal, which no β can raise that above. It sets, for each free group, by how much its Σ t²/d
// exceeds its price.
func (r *relaxation) values(p *point, fixed, free []int, surplus []float64) (dual, primal float64) {
	fitted, pulled, norm := r.isa.Dot(p.beta, r.c), r.isa.Dot(p.beta, p.gradient), 0.0
	dual, primal = r.total-fitted+pulled, r.total-fitted-pulled
	root := math.Sqrt(p.price)
	for pass, list := range [2][]int{fixed, free} {
		for at, g := range list {
			d, gain, squares := r.d[g], 0.0, 0.0
			for j := r.start[g]; j < r.start[g+1]; j++ {
				b := p.beta[j]
				t := p.gradient[j] + d*b
				gain, squares, norm = gain+t*t, squares+b*b, norm+math.Abs(b)
			}
			gain *= (1 + gainMargin) / d
			if dual += d * squares; pass == 0 {
				dual -= gain
				continue
			}
			price := p.price * float64(r.start[g+1]-r.start[g])
			if surplus[at] = gain - price; !(gain <= price) {
				dual -= surplus[at]
			}
			if squares > 0 {
				length := min(math.Sqrt(squares), root*r.full[g])
				primal += (2*root*r.enter[g] - d*length) * length
			}
		}
	}
	// No entry of G or c exceeds 1, so each t is within drift; and (x+y)² ≤ (1+η)x² + (1+1/η)y².
	p.reach = max(p.reach, norm)
	drift := float64(p.moves+len(p.beta)) * reduced.Eps * (1 + 2*p.reach)
	return dual - 3*drift*(1+norm) - 2*drift*drift*r.spread/gainMargin, primal
}
