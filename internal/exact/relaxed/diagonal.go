package relaxed

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact/tree"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
)

// newRelaxation returns the relaxation of the unions of some groups with the forced columns, or nil if no D can be
// proven. If the price is positive, it takes the time to enlarge D for that price.
func newRelaxation(j board.Job, frame *tree.Frame, forced []int, groups [][]int, price float64) (*relaxation, error) {
	ctx, d := j.Ctx, j.D.Problem
	r := &relaxation{layout: frame.Layout(forced, groups), isa: d.ISA, start: tree.Starts(groups), largest: 1}
	r.layout.Links = j.Family.LinksAmong(groups)
	order := r.start[len(groups)]

	// The shift allows for the forced columns' steps and for whitening too.
	a, err := frame.LoweredSchur(ctx, forced, groups, 4*reduced.Shift(len(forced)+order+1))
	if err == nil && r.layout.Linked() {
		err = r.centre(ctx, d.InWorker(), a)
	}
	if err != nil {
		return nil, err
	}
	r.whiten = tree.Whiten(r.isa, a, r.start)
	r.g = dense.Slice(a, 0, order, 0, order)
	r.c = dense.Row(a, order)[:order]
	r.total = dense.Row(a, order)[order]

	b := newBuilder(ctx, d, r)
	ok, err := b.invert(make([]float64, len(groups)))
	if !ok {
		return nil, err
	}
	r.floor = r.total - reduced.Forward(r.isa, b.factor, slices.Clone(r.c))
	ok, err = b.adoptFromInverse()
	if !ok {
		return nil, err
	}
	if price > 0 {
		err = b.enlarge(price)
	}
	return r, err
}

// builder looks for a large D. It is the only writer of its relaxation.
type builder struct {
	ctx     context.Context
	problem *factor.Problem // for its backends
	r       *relaxation
	// The Cholesky factor of G − D and the inverse of G − D, for the D that each was last made for.
	factor, inverse blas64.General
}

func newBuilder(ctx context.Context, d *factor.Problem, r *relaxation) *builder {
	order := len(r.c)
	return &builder{ctx, d, r, dense.New(order, order), dense.Padded(order)}
}

// feasible reports whether G − D is positive definite, with a margin for the factorisation. It sets factor.
func (b *builder) feasible(d []float64) (bool, error) {
	r, order := b.r, len(b.r.c)
	for g, x := range d {
		for i := r.start[g]; i < r.start[g+1]; i++ {
			row := dense.Row(b.factor, i)
			copy(row[i:], dense.Row(r.g, i)[i:])
			row[i] -= x + reduced.Shift(order)
		}
	}
	return b.problem.Definite(b.ctx, b.factor)
}

// invert is feasible, and also sets inverse.
func (b *builder) invert(d []float64) (bool, error) {
	ok, err := b.feasible(d)
	if !ok {
		return false, err
	}
	clear(b.inverse.Data)
	err = cmp.Or(b.problem.InverseGram(b.ctx, b.factor, b.inverse), b.problem.Mirror(b.ctx, b.inverse))
	return err == nil, err
}

// adopt makes d the relaxation's diagonal, if d is positive and proven feasible.
func (b *builder) adopt(d []float64) (bool, error) {
	ok, err := b.feasible(d)
	if !ok || !(floats.Min(d) > 0) {
		return false, err
	}
	b.r.setDiagonal(d)
	return true, nil
}

func (r *relaxation) setDiagonal(d []float64) {
	r.d = d
	r.enter = make([]float64, len(d))
	r.full = make([]float64, len(d))
	r.spread = 0
	for g, x := range d {
		r.enter[g] = math.Sqrt(r.width(g) * x)
		r.full[g] = math.Sqrt(r.width(g) / x)
		r.spread += r.width(g) / x
	}
}

// adoptFromInverse adopts d_j = 1/(λ·V_jj), where V = G⁻¹ is in inverse, and λ is the largest eigenvalue of V
// at unit diagonal. For a group, a norm of its block stands in for V_jj. The power method finds λ from
// below, so each round adds more slack, until D is proven.
func (b *builder) adoptFromInverse() (bool, error) {
	start := b.r.start
	scale, d := make([]float64, b.inverse.Rows), make([]float64, len(start)-1)
	for g := range d {
		blockNorm := 0.0
		for i := start[g]; i < start[g+1]; i++ {
			blockNorm = max(blockNorm, floats.Norm(dense.Row(b.inverse, i)[start[g]:start[g+1]], 1))
		}
		for i := start[g]; i < start[g+1]; i++ {
			scale[i] = 1 / math.Sqrt(blockNorm)
		}
	}
	x := dense.Patternless(len(scale))
	for round := 1; round <= tree.PowerRounds; round++ {
		largest := tree.Power(b.ctx, b.r.isa, b.inverse, scale, x) * math.Pow(tree.PowerSlack, float64(round))
		for g := range d {
			d[g] = scale[start[g]] * scale[start[g]] / largest
		}
		ok, err := b.adopt(d)
		if ok || err != nil {
			return ok, err
		}
	}
	return false, nil
}
