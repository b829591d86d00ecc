package score

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
)

// Fit returns a model's score, intercept and coefficients of least norm. Its columns must
// be in range.
func (p *Problem) Fit(ctx context.Context, model []int) (fit Score, intercept float64, coefficients []float64, err error) {
	copies := make(map[int]float64, len(model))
	for _, j := range model {
		copies[j]++
	}
	var slopes map[int]float64
	err = batch{ctx: ctx, problem: p, d: p.Problem}.run(func(s *scorer) (err error) {
		fit, slopes, err = s.slopes(model, copies)
		return err
	})
	if err != nil {
		return fit, 0, nil, err
	}
	coefficients = make([]float64, len(model))
	for i, j := range model {
		coefficients[i] = slopes[j] / copies[j]
	}
	intercept, err = p.InterceptOf(model, coefficients)
	return fit, intercept, coefficients, err
}

// slopes returns the score, and the total coefficient of each distinct, live column.
func (s *scorer) slopes(model []int, copies map[int]float64) (Score, map[int]float64, error) {
	d, q := s.d, &s.pivoted
	slopes := make(map[int]float64, len(model))
	if live := d.Live(nil, model); d.Safe && !d.Corrected() {
		ok, err := s.factor(append(append(s.index[:0], live...), d.P))
		if err != nil {
			return Score{}, nil, err
		}
		if k := len(live); ok {
			for i, c := range s.coefficients(k) {
				slopes[live[i]] = d.Units(c, live[i], d.P)
			}
			last := 1 / s.triangle.At(k, k)
			return Score{last * last * d.TSS, d.BaseRank() + k}, slopes, nil
		}
	}
	if err := q.Factor(s.ctx, d, model); err != nil {
		return Score{}, nil, err
	}
	basic, rss := q.Solve(d.ISA, len(q.Order)), q.RSS
	if d.Corrected() {
		fit, ok, err := s.asGiven(q.Order[:q.Basis], rss)
		if err != nil {
			return Score{}, nil, err
		}
		if ok {
			basic, rss = fit.slope, fit.rss
		}
	}
	for i, c := range basic {
		basic[i] = d.Units(c, q.Order[i], d.P)
	}
	all, err := s.leastNorm(basic, copies)
	for i, c := range all {
		slopes[q.Order[i]] = c
	}
	return Score{rss * d.TSS, q.Rank}, slopes, err
}

// leastNorm spreads the coefficients b of the basis over the dependent columns too. With the dependent columns equal to
// basis·C, it solves [I C]·β = b for the β of least norm, where a column that the model has c times counts 1/c of its
// square.
func (s *scorer) leastNorm(b []float64, copies map[int]float64) ([]float64, error) {
	d, q := s.d, &s.pivoted
	k, r := len(q.Order), q.Basis
	if k == r {
		return b, nil
	}
	c, a := dense.New(k, r), dense.New(k, r) // [I C]ᵀ, and the same weighted
	for i, j := range q.Order {
		row := dense.Row(c, i)
		if i < r {
			row[i] = 1
		} else {
			for t, v := range q.Solve(d.ISA, i) {
				if d.TakesPart(v, j) {
					row[t] = d.Units(v, q.Order[t], j)
				}
			}
		}
		floats.ScaleTo(dense.Row(a, i), math.Sqrt(copies[j]), row)
		if err := s.poll(r, r, 1); err != nil {
			return nil, err
		}
	}
	backend, u := d.For(s.ctx, dense.Work(k, r, r)), dense.Slice(a, 0, r, 0, r)
	x := dense.New(r, 1)
	copy(x.Data, b)
	err := backend.QR(s.ctx, a, make([]float64, r))
	for _, t := range []blas.Transpose{blas.Trans, blas.NoTrans} {
		if err == nil {
			err = backend.Trsm(s.ctx, t, u, x)
		}
	}
	// The basis takes up what the dependent columns leave, so the fit holds whatever the rounding.
	beta := append(slices.Clone(b), make([]float64, k-r)...)
	for i := r; i < k; i++ {
		beta[i] = copies[q.Order[i]] * d.ISA.Dot(dense.Row(c, i), x.Data)
		d.ISA.Axpy(-beta[i], dense.Row(c, i), beta)
	}
	return beta, err
}

// Slopes is Fit for many models of distinct columns, with the coefficients in dst. It is quick where a Cholesky factor
// can be believed. If inverse is not nil and the columns are independent, inverse gets the diagonal of their inverse
// Gram matrix.
func (p *Problem) Slopes(ctx context.Context, dst, inverse []float64, model []int) (fit Score, err error) {
	k, ok := len(model), false
	if p.ConstantsIn(model) == 0 && p.TSS > 0 && !p.Corrected() {
		err = batch{ctx: ctx, problem: p, d: p.Problem}.run(func(s *scorer) (err error) {
			ok, err = s.factor(append(append(s.index[:0], model...), p.P))
			if ok {
				for i, c := range s.coefficients(k) {
					dst[i] = p.Units(c, model[i], p.P)
				}
				last, norm := 1/s.triangle.At(k, k), floats.Norm(s.vector, 1)
				fit = Score{last * last * p.TSS, p.BaseRank() + k}
				ok = p.Safe || believable(p.Problem, last*last, norm, s.triangle.Growth(s.vector)*slopeStrictness)
			}
			if ok && inverse != nil {
				s.inverseDiagonal(inverse[:k])
			}
			return err
		})
	}
	if ok || err != nil {
		return fit, err
	}
	fit, _, coefficients, err := p.Fit(ctx, model)
	copy(dst, coefficients)
	if err != nil || inverse == nil || k == 0 || fit.Rank < k+p.BaseRank() {
		return fit, err
	}
	r, err := p.Triangle(ctx, model)
	if err == nil {
		r, err = p.Invert(ctx, r, k)
	}
	for i := 0; i < k && err == nil; i++ {
		inverse[i] = p.ISA.Dot(dense.Row(r, i), dense.Row(r, i))
	}
	return fit, err
}

// inverseDiagonal sets dst to the diagonal of the inverse of the leading part of the matrix that s.triangle factors.
func (s *scorer) inverseDiagonal(dst []float64) {
	clear(dst)
	for j := range dst {
		column := s.vector[:j+1]
		clear(column)
		column[j] = 1
		s.triangle.Back(column)
		for i, x := range column {
			dst[i] += x * x
		}
	}
}
