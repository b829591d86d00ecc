package exact

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
)

// newRelaxation returns that of the unions of groups with the forced columns, or nil if no D can be
// proven. Given a price, it takes the time to enlarge D.
func newRelaxation(ctx context.Context, d *factor.Problem, forced []int, groups [][]int, price float64) (*relaxation, error) {
	r := &relaxation{layout: treeLayout{forced: forced, groups: groups, relative: 4 * reduced.Promise}, isa: d.ISA, start: starts(groups)}
	n, all := r.start[len(groups)], slices.Concat(forced, slices.Concat(groups...))
	r.layout.lacking = len(all) - len(d.Live(nil, all))
	// The shift allows for the forced columns' steps and for whitening too.
	a, err := lowered(ctx, d, forced, groups, 4*reduced.Shift(n+len(forced)+1))
	if err != nil {
		return nil, err
	}
	whiten(r.isa, a, r.start)
	r.g, r.c, r.total = dense.Slice(a, 0, n, 0, n), dense.Row(a, n)[:n], dense.Row(a, n)[n]
	s := scaler{relaxation: r, ctx: ctx, on: d, u: dense.New(n, n), v: padded(n)}
	if ok, err := s.invert(make([]float64, len(groups))); !ok {
		return nil, err
	}
	r.floor = r.total - reduced.Forward(r.isa, s.u, slices.Clone(r.c))
	if ok, err := s.scaleInverse(); !ok {
		return nil, err
	}
	if price > 0 {
		err = s.enlarge(price)
	}
	return r, err
}

// scaler looks for a large D.
type scaler struct {
	*relaxation
	ctx  context.Context
	on   *factor.Problem
	u, v blas64.General // the Cholesky factor of G − D, and its inverse
}

// factor reports whether G − D is positive definite, with a margin for the factorisation.
func (s *scaler) factor(d []float64) (bool, error) {
	n := s.g.Rows
	for g, x := range d {
		for i := s.start[g]; i < s.start[g+1]; i++ {
			row := dense.Row(s.u, i)
			copy(row[i:], dense.Row(s.g, i)[i:])
			row[i] -= x + reduced.Shift(n)
		}
	}
	err := s.on.For(s.ctx, dense.Work(n, n, n)/6).Cholesky(s.ctx, s.u)
	if errors.Is(err, mat.ErrNotPSD) {
		return false, nil
	}
	return err == nil, err
}

func (s *scaler) invert(d []float64) (bool, error) {
	if ok, err := s.factor(d); !ok {
		return false, err
	}
	clear(s.v.Data)
	err := cmp.Or(s.on.InverseGram(s.ctx, s.u, s.v), s.on.Mirror(s.ctx, s.v))
	return err == nil, err
}

// adopt makes d the relaxation's, if it is proven feasible.
func (s *scaler) adopt(d []float64) (bool, error) {
	ok, err := s.factor(d)
	if ok = ok && floats.Min(d) > 0; ok {
		s.setDiagonal(d)
	}
	return ok, err
}

func (r *relaxation) setDiagonal(d []float64) {
	r.d, r.enter, r.full, r.spread = d, make([]float64, len(d)), make([]float64, len(d)), 0
	for g, x := range d {
		width := float64(len(r.layout.groups[g]))
		r.enter[g], r.full[g], r.spread = math.Sqrt(width*x), math.Sqrt(width/x), r.spread+width/x
	}
}

// scaleInverse adopts d = 1/(λ·V_jj), with V = G⁻¹ and λ the largest eigenvalue of V at unit diagonal.
func (s *scaler) scaleInverse() (bool, error) {
	scale, d := make([]float64, s.v.Rows), make([]float64, len(s.start)-1)
	for g := range d {
		largest := 0.0
		for i := s.start[g]; i < s.start[g+1]; i++ {
			largest = max(largest, floats.Norm(dense.Row(s.v, i)[s.start[g]:s.start[g+1]], 1))
		}
		for i := s.start[g]; i < s.start[g+1]; i++ {
			scale[i] = 1 / math.Sqrt(largest)
		}
	}
	for round, x := 1, anyVector(len(scale)); round <= powerRounds; round++ {
		largest := power(s.ctx, s.isa, s.v, scale, x) * math.Pow(powerSlack, float64(round))
		for g := range d {
			d[g] = scale[s.start[g]] * scale[s.start[g]] / largest
		}
		if ok, err := s.adopt(d); ok || err != nil {
			return ok, err
		}
	}
	return false, nil
}
