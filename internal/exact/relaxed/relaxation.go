// Package relaxed is the tree whose bound is the perspective relaxation (Dong, Chen and Linderoth, 2015). It
// is the better tree for many independent columns. Package tree defines the terms.
//
// Let G be the Gram matrix, c the products with y, and D a diagonal matrix with G − D positive semidefinite.
// For any vector β, and t = c − (G − D)β, every model S has
//
//	RSS(S) ≥ total − βᵀ(G − D)β − Σ t_j²/d_j,  over j in S.
//
// Now charge a price μ for each free column. The column's surplus is t_j²/d_j − μ. A free column can lower RSS + μ·size
// by at most its surplus, and only if the surplus is positive. The sum gives the dual value, a bound on RSS + μ·size
// for all of a node's models, and so a bound for each size. The bound is rigorous however roughly β and μ were found.
//
// Coordinate descent finds a good β. A group's pull is the norm of the coefficients that it would have with the other
// groups held still. The group is out while its pull is small, wholly in once its pull is large, and partly in between.
// The tree branches on the groups that are partly in. A larger D gives a higher bound; diagonal.go finds a D, and
// barrier.go improves that D.
package relaxed

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact/tree"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// A relaxation is the matrices of the bound, for the unions of some groups. G is lowered. Each group is
// whitened, and has one d. It is immutable once it is made.
type relaxation struct {
	layout tree.Layout
	isa    simd.ISA
	g      blas64.General
	c      []float64
	total  float64
	start  []int   // the place of each group's first column
	floor  float64 // a bound on the RSS of every model

	largest float64             // a bound on the entries of G and c
	whiten  func(row []float64) // takes another row of products with the columns to their whitened basis

	// These are by group. Times √μ, enter is the pull at which the group is partly in, and full is the pull at which
	// the group is wholly in.
	d, enter, full []float64
	spread         float64 // the sum of 1/d over the columns
}

func (r *relaxation) width(g int) float64 { return float64(r.start[g+1] - r.start[g]) }

// point is a β and a price, with the gradient at that β.
type point struct {
	beta     []float64
	gradient []float64 // c − Gβ, kept up to date as β moves
	price    float64   // μ

	// These bound how far rounding has moved the gradient.
	moves       int     // since it was computed afresh
	largestNorm float64 // of β in that time, in the 1-norm
}

// newPoint returns β = 0.
func (r *relaxation) newPoint(price float64) point {
	p := point{beta: simd.Aligned(len(r.c)), gradient: simd.Aligned(len(r.c)), price: price}
	r.renew(&p)
	return p
}

// copyFrom reuses p's memory.
func (p *point) copyFrom(q *point) {
	beta, gradient := simd.Grow(p.beta, len(q.beta)), simd.Grow(p.gradient, len(q.gradient))
	copy(beta, q.beta)
	copy(gradient, q.gradient)
	*p = *q
	p.beta, p.gradient = beta, gradient
}

// renew computes the gradient afresh.
func (r *relaxation) renew(p *point) {
	copy(p.gradient, r.c)
	p.moves = 0
	p.largestNorm = floats.Norm(p.beta, 1)
	for j, b := range p.beta {
		if b != 0 {
			r.isa.Axpy(-b, dense.Row(r.g, j), p.gradient)
			p.moves++
		}
	}
}

// pull returns the pull of group g. The group's block of G is the identity, so its coefficients would be β + gradient.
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

// shrink sets the coefficients of group g to a share of the coefficients that it would have with the other groups held still.
func (r *relaxation) shrink(p *point, g int, share float64) {
	for j := r.start[g]; j < r.start[g+1]; j++ {
		to := share * (p.beta[j] + p.gradient[j])
		if to != p.beta[j] {
			r.isa.Axpy(p.beta[j]-to, dense.Row(r.g, j), p.gradient)
			p.beta[j] = to
			p.moves++
		}
	}
}

// usage is how far the free groups are in.
type usage struct {
	columns     float64 // the columns that are in; the columns of a group that is partly in count in part
	sensitivity float64 // the fall in columns as the log of the price rises by 1
	nearest     int     // the place in free of the group that is nearest to being wholly in, without being so
	partial     bool    // whether that group is partly in
}

// descend is one round of coordinate descent.
func (r *relaxation) descend(p *point, fixed, free []int) usage {
	for _, g := range fixed {
		r.shrink(p, g, 1)
	}
	var u usage
	rootPrice, furthest := math.Sqrt(p.price), math.Inf(-1)
	for at, g := range free {
		pull, width := r.pull(p, g), r.width(g)
		excess, full := pull-rootPrice*r.enter[g], rootPrice*r.full[g]
		progress := excess // negative for a group that is out, and otherwise the share of it that is in
		switch {
		case excess <= 0:
			if width > 1 || p.beta[r.start[g]] != 0 { // most columns are out already
				r.shrink(p, g, 0)
			}
		case pull >= full:
			r.shrink(p, g, 1)
			u.columns += width
			continue
		default:
			norm := excess / (1 - r.d[g])
			r.shrink(p, g, norm/pull)
			progress = norm / full
			u.columns += width * progress
			u.sensitivity += width * (progress + r.d[g]/(1-r.d[g])) / 2
		}
		if progress > furthest {
			furthest = progress
			u.nearest = at
			u.partial = progress > 0
		}
	}
	return u
}

// values returns the dual value, and the primal value, which no β can raise the dual above. It sets the
// surplus of each free group.
func (r *relaxation) values(p *point, fixed, free []int, surplus []float64) (dual, primal float64) {
	fitted, pulled := r.isa.Dot(p.beta, r.c), r.isa.Dot(p.beta, p.gradient)
	dual = r.total - fitted + pulled   // total − βᵀGβ
	primal = r.total - fitted - pulled // the RSS at β
	rootPrice, norm := math.Sqrt(p.price), 0.0
	for pass, list := range [2][]int{fixed, free} {
		for at, g := range list {
			d, gain, squares := r.d[g], 0.0, 0.0
			for j := r.start[g]; j < r.start[g+1]; j++ {
				b := p.beta[j]
				t := p.gradient[j] + d*b
				gain += t * t
				squares += b * b
				norm += math.Abs(b)
			}
			gain *= (1 + gainMargin) / d
			dual += d * squares
			if pass == 0 { // a fixed group is in every model, at no price
				dual -= gain
				continue
			}
			price := p.price * r.width(g)
			surplus[at] = gain - price
			if !(gain <= price) { // so that NaN spoils the bound
				dual -= surplus[at]
			}
			if squares > 0 {
				length := min(math.Sqrt(squares), rootPrice*r.full[g])
				primal += (2*rootPrice*r.enter[g] - d*length) * length
			}
		}
	}
	// No entry of G exceeds 1, and no entry of c exceeds r.largest, so each t is within drift; and (x+y)² ≤ (1+η)x² +
	// (1+1/η)y², with η the gain's margin.
	p.largestNorm = max(p.largestNorm, norm)
	drift := float64(p.moves+len(p.beta)) * reduced.Eps * (r.largest + 2*p.largestNorm)
	return dual - 3*drift*(1+norm) - 2*drift*drift*r.spread/gainMargin, primal
}
