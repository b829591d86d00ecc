package factor

import (
	"context"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/internal/work"
)

// Score is a model's RSS, as a fraction of the total, and its rank.
type Score struct {
	RSS  float64
	Rank int
}

// Pivoted is a Householder QR of one model with column pivoting: the route that
// is right for every model, and the one judge of rank. Its zero value is ready,
// and it reuses its memory.
type Pivoted struct {
	Score
	// Order lists the model's distinct columns that are not constant. The first Basis of them are independent, and the
	// rest depend on the first Basis.
	Order []int
	Basis int

	columns    [][]float64 // in the order of Order, then y; R is on top
	left, base []float64   // each column's squared norm: now, and when last computed
	store      []float64
}

// Column returns the coordinates of Order[i] in the orthonormal basis that R
// refers to. y follows the last column.
func (q *Pivoted) Column(i int) []float64 { return q.columns[i][:min(i+1, q.Basis)] }

// Factor factors the model. The result does not depend on the columns' order.
func (q *Pivoted) Factor(ctx context.Context, d *Problem, model []int) error {
	height, err := q.load(ctx, d, model)
	if err != nil {
		return err
	}
	k, isa := len(q.Order), d.ISA
	var poller work.Poller
	for q.Basis = 0; q.Basis < min(k, height, d.N-d.BaseRank()); q.Basis++ {
		t := q.Basis
		if err := poller.Poll(ctx, dense.Work(k-t, height, 2)); err != nil {
			return err
		}
		// Take the column with the largest share of its uncentred norm left. most is the square of that share.
		best, most := t, 0.0
		for j := t; j < k; j++ {
			if share := q.left[j] * d.Ratio[q.Order[j]] * d.Ratio[q.Order[j]]; share > most {
				best, most = j, share
			}
		}
		if !reduced.Independent(math.Sqrt(most)) {
			break
		}
		q.Order[t], q.Order[best] = q.Order[best], q.Order[t]
		q.columns[t], q.columns[best] = q.columns[best], q.columns[t]
		q.left[best], q.base[best] = q.left[t], q.base[t]
		v := q.columns[t][t:height]
		beta, tau := isa.Reflector(v)
		for j := t + 1; j <= k; j++ {
			x := q.columns[j][t:height]
			isa.Reflect(v, tau, x)
			q.left[j] -= x[0] * x[0]
			if q.left[j] < staleNorm*q.base[j] {
				q.left[j] = isa.Dot(x[1:], x[1:])
				q.base[j] = q.left[j]
			}
		}
		v[0] = beta
	}
	residual := q.columns[k][q.Basis:]
	q.Score = Score{isa.Dot(residual, residual), q.Basis + d.BaseRank()}
	if q.Rank == d.N {
		q.RSS = 0
	}
	return nil
}

// load copies the model's columns, and returns how many rows hold any of X.
func (q *Pivoted) load(ctx context.Context, d *Problem, model []int) (height int, err error) {
	all, err := d.Columns(ctx)
	if err != nil {
		return 0, err
	}
	q.Order = d.Live(q.Order[:0], model)
	slices.Sort(q.Order)
	q.Order = slices.Compact(q.Order)
	k := len(q.Order)
	if k > 0 {
		height = dense.Height(all.X, q.Order[k-1])
	}
	q.store = simd.Grow(q.store, k*height+all.X.Cols)
	q.columns, q.left, q.base = q.columns[:0], q.left[:0], q.base[:0]
	for i := range k + 1 {
		if i%pollColumns == pollColumns-1 && ctx.Err() != nil {
			return 0, ctx.Err()
		}
		j, to := d.P, q.store[i*height:]
		if i < k {
			j, to = q.Order[i], to[:height]
		}
		copy(to, all.Row(j))
		q.columns = append(q.columns, to)
		q.left = append(q.left, 1)
		q.base = append(q.base, 1)
	}
	return height, nil
}

// Solve returns the coefficients on the basis that give Column(i), for i ≥ Basis.
func (q *Pivoted) Solve(isa simd.ISA, i int) []float64 {
	x := slices.Clone(q.Column(i))
	for j := q.Basis - 1; j >= 0; j-- {
		x[j] /= q.columns[j][j]
		isa.Axpy(-x[j], q.columns[j][:j], x)
	}
	return x
}

// ScoreOf returns the score of a model of distinct columns, in the surest way that
// is quick: by Cholesky if the problem is Safe, and by Pivoted otherwise.
func (d *Problem) ScoreOf(ctx context.Context, model []int) (Score, error) {
	if !d.Safe {
		var q Pivoted
		err := q.Factor(ctx, d, model)
		return q.Score, err
	}
	index := append(d.Live(nil, model), d.P)
	u, err := d.choleskyOf(ctx, index)
	k := len(index) - 1
	return Score{dense.Row(u, k)[k] * dense.Row(u, k)[k], k + d.BaseRank()}, err
}

// Full returns the score of the model with all columns.
func (d *Problem) Full(ctx context.Context) (Score, error) {
	return d.full.get(ctx, func() (Score, error) { return d.ScoreOf(ctx, dense.Sequence(d.P)) })
}

// Exact reports whether what is left of each dependent column is mere rounding, so that the
// basis may stand for the model inside any larger one.
func (q *Pivoted) Exact(d *Problem) bool {
	for i := q.Basis; i < len(q.Order); i++ {
		if !d.DependsExactly(q.Order[i], d.ISA.Norm(q.columns[i][q.Basis:])) {
			return false
		}
	}
	return true
}
