package kernel

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/reduced"
)

// Fit is a model's least-squares fit.
type Fit struct {
	Score
	Model        Model
	Intercept    float64
	Coefficients []float64 // in the order of Model
}

// Predict returns the fitted value for a row of x, with all its columns. The
// result is NaN if row is too short for the model.
func (f Fit) Predict(row []float64) float64 {
	sum := f.Intercept
	for i, j := range f.Model {
		if j >= len(row) {
			return math.NaN()
		}
		sum += f.Coefficients[i] * row[j]
	}
	return sum
}

// Fit fits one model. If its columns are dependent, the coefficients are those of
// least Euclidean norm, in the data's own units and without the intercept: twins
// share their coefficient equally, and a constant column gets 0.
func (p *Problem) Fit(ctx context.Context, model Model) (Fit, error) {
	d, err := p.data()
	if err != nil {
		return Fit{}, err
	}
	if err := checkModel(0, model, d.P); err != nil {
		return Fit{}, err
	}
	if err := ctx.Err(); err != nil {
		return Fit{}, err
	}
	f := Fit{Model: slices.Clone(model), Coefficients: make([]float64, len(model))}
	copies := make(map[int]float64, len(model))
	for _, j := range model {
		copies[j]++
	}
	var slopes map[int]float64
	err = call{ctx: ctx, d: d}.run(func(s *scorer) (err error) {
		f.Score, slopes, err = s.slopes(model, copies)
		return err
	})
	if err != nil {
		return Fit{}, err
	}
	mean := func(j int) float64 { return math.Ldexp(d.Mean[j]+d.MeanLow[j], d.Exp[j]) }
	f.Intercept = mean(d.P)
	for i, j := range model {
		f.Coefficients[i] = slopes[j] / copies[j]
		if f.Intercept -= f.Coefficients[i] * mean(j); !finite(f.Intercept) {
			return Fit{}, fmt.Errorf("postsel: the coefficient of column %d is %w; rescale the column", j, ErrRange)
		}
	}
	return f, nil
}

// units converts the standardised coefficient c of column from, in a regression of
// column to, to the caller's units.
func units(d *reduced.Data, c float64, from, to int) float64 {
	return math.Ldexp(c*d.Norm[to]/d.Norm[from], d.Exp[to]-d.Exp[from])
}

// slopes returns the score, and the total coefficient of each distinct, live column.
func (s *scorer) slopes(model Model, copies map[int]float64) (Score, map[int]float64, error) {
	d, q := s.d, &s.pivoted
	slopes := make(map[int]float64, len(model))
	if live := d.Live(nil, model); d.Safe {
		ok, err := s.factor(append(append(s.index[:0], live...), d.P))
		if err != nil {
			return Score{}, nil, err
		}
		if k := len(live); ok {
			for i, c := range s.coefficients(k) {
				slopes[live[i]] = units(d, c, live[i], d.P)
			}
			last := 1 / s.triangle.At(k, k)
			return Score{last * last * d.TSS, d.BaseRank() + k}, slopes, nil
		}
	}
	if err := q.Factor(s.ctx, d, model); err != nil {
		return Score{}, nil, err
	}
	basic := q.Solve(d.ISA, len(q.Order))
	for i, c := range basic {
		basic[i] = units(d, c, q.Order[i], d.P)
	}
	all, err := s.leastNorm(basic, copies)
	for i, c := range all {
		slopes[q.Order[i]] = c
	}
	return Score{q.RSS * d.TSS, q.Rank}, slopes, err
}

// leastNorm spreads the coefficients b of the basis over the dependent columns too.
// With those equal to basis·C, it solves [I C]·β = b for the β of least norm, where
// a column that the model has c times counts 1/c of its square.
func (s *scorer) leastNorm(b []float64, copies map[int]float64) ([]float64, error) {
	d, q := s.d, &s.pivoted
	k, r := len(q.Order), q.Basis
	if k == r {
		return b, nil
	}
	c, a := reduced.Dense(k, r), reduced.Dense(k, r) // [I C]ᵀ, and the same weighted
	for i, j := range q.Order {
		row := reduced.Row(c, i)
		if i < r {
			row[i] = 1
		} else {
			for t, v := range q.Solve(d.ISA, i) {
				// Noise must go, or a change of units could make it matter.
				if math.Abs(v)*d.Ratio[j] > reduced.RankTolerance/100 {
					row[t] = units(d, v, q.Order[t], j)
				}
			}
		}
		floats.ScaleTo(reduced.Row(a, i), math.Sqrt(copies[j]), row)
		if err := s.spend(r * r); err != nil {
			return nil, err
		}
	}
	backend, u := d.For(k*r*r), reduced.Slice(a, 0, r, 0, r)
	x := reduced.Dense(r, 1)
	copy(x.Data, b)
	err := backend.QR(s.ctx, a, make([]float64, r))
	for _, t := range []blas.Transpose{blas.Trans, blas.NoTrans} {
		if err == nil {
			err = backend.Trsm(s.ctx, t, u, x)
		}
	}
	// The basis takes up what the others leave, so the fit holds whatever the rounding.
	beta := append(slices.Clone(b), make([]float64, k-r)...)
	for i := r; i < k; i++ {
		beta[i] = copies[q.Order[i]] * d.ISA.Dot(reduced.Row(c, i), x.Data)
		d.ISA.Axpy(-beta[i], reduced.Row(c, i), beta)
	}
	return beta, err
}
