package factor

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/reduced"
)

// candidates are some of a problem's columns, and what all responses to them share.
type candidates struct {
	index []int
	// If they are well conditioned: the Cholesky factor of their Gram matrix less τ·I, and that of
	// the matrix itself, as Columns.X.
	lowered, triangle blas64.General
	tau               float64              // which a faint response can raise
	rows              lazy[blas64.General] // as Columns.X, in the problem's own basis
}

// ForResponse returns the problem of other columns, of which the last is the response, in two forms.
// The light one shares all but O(p) numbers with the others of the same candidates, and like a wide
// problem it has no Gram matrix. The whole one costs a copy, when it is asked for.
func (d *Problem) ForResponse(ctx context.Context, index []int, names []string) (light *Problem, whole func(context.Context) (*Problem, error), err error) {
	data, err := d.Select(index, names)
	if err != nil {
		return nil, nil, err
	}
	c := d.last.Load()
	if c == nil || !slices.Equal(c.index, index[:data.P]) {
		c, err = d.newCandidates(ctx, data, index[:data.P])
		if err != nil {
			return nil, nil, err
		}
		d.last.Store(c)
	}
	light = &Problem{Data: data, Machine: d.Machine}
	if cross, y := c.coordinates(d, data, index); y != nil {
		light.cross = cross
		light.columns.set(Columns{c.triangle, y})
		return light, func(ctx context.Context) (*Problem, error) {
			safe, err := *data, error(nil)
			safe.Matrix, err = d.gramOf(ctx, data, index, data.P+1)
			if err == nil {
				err = d.Mirror(ctx, safe.Matrix)
			}
			safe.IsGram = true
			p, errNew := New(ctx, d.Machine, &safe)
			return p, cmp.Or(err, errNew)
		}, nil
	}
	all, err := d.Columns(ctx)
	if err != nil {
		return nil, nil, err
	}
	x, err := c.rows.get(ctx, func() (blas64.General, error) { return d.gather(ctx, all, data, index[:data.P]) })
	if err != nil {
		return nil, nil, err
	}
	y := make([]float64, x.Cols)
	copy(y, all.Row(index[data.P]))
	light.columns.set(Columns{x, y})
	return light, func(ctx context.Context) (_ *Problem, err error) {
		rows := *data
		rows.Matrix, err = d.gather(ctx, all, data, index)
		if err == nil && rows.Matrix.Cols > data.P {
			rows.Matrix, err = light.Triangle(ctx, dense.Sequence(data.P))
			if err == nil {
				rows.Matrix, err = d.Transposed(ctx, rows.Matrix)
			}
		}
		if err != nil {
			return nil, err
		}
		return New(ctx, d.Machine, &rows)
	}, nil
}

// gather returns a row for each of data's columns, of which the listed are filled. It is never
// square, which would promise a triangle.
func (d *Problem) gather(ctx context.Context, all Columns, data *reduced.Data, index []int) (blas64.General, error) {
	height := all.X.Cols
	if height == data.P+1 {
		height++
	}
	x := dense.New(data.P+1, height)
	return x, d.Strips(ctx, x, func(from, to int) {
		for i := from; i < min(to, len(index)); i++ {
			if data.Ratio[i] > 0 {
				copy(dense.Row(x, i), all.Row(index[i]))
			}
		}
	})
}

// gramOf returns the upper triangle of the Gram matrix of data's first columns, which are d's at index.
func (d *Problem) gramOf(ctx context.Context, data *reduced.Data, index []int, order int) (blas64.General, error) {
	g, err := d.UpperGram(ctx, index[:order])
	for i := range order {
		if data.Ratio[i] == 0 { // it may have been the response, which is never too faint to count
			clear(dense.Row(g, i))
			for above := range i {
				dense.Row(g, above)[i] = 0
			}
		}
		dense.Row(g, i)[i] = data.Diagonal(i)
	}
	return g, err
}

func (d *Problem) newCandidates(ctx context.Context, data *reduced.Data, index []int) (*candidates, error) {
	c, p := &candidates{index: slices.Clone(index), tau: data.SafeEigenvalue()}, data.P
	if d.Gram.Data == nil || d.N <= p || p == 0 {
		return c, nil
	}
	u, err := d.gramOf(ctx, data, index, p)
	if err != nil {
		return nil, err
	}
	lowered := u
	lowered.Data = slices.Clone(u.Data)
	for i := range p {
		dense.Row(lowered, i)[i] -= c.tau
	}
	stable, err := d.Definite(ctx, lowered)
	if !stable {
		return c, err
	}
	if err := d.For(ctx, dense.Work(p, p, p)/6).Cholesky(ctx, u); err != nil {
		return nil, err
	}
	c.lowered = lowered
	c.triangle = dense.New(p+1, p+1)
	dense.SetTransposed(dense.Slice(c.triangle, 0, p, 0, p), u)
	for j, ratio := range data.Ratio[:p] {
		if ratio == 0 {
			dense.Row(c.triangle, j)[j] = 0
		}
	}
	return c, nil
}

// coordinates returns the response's products, and its coordinates in the basis of the triangle, if
// that makes a Safe problem.
func (c *candidates) coordinates(d *Problem, data *reduced.Data, index []int) (cross, y []float64) {
	if c.triangle.Data == nil || data.TSS == 0 || data.SafeEigenvalue() > c.tau {
		return nil, nil
	}
	p, products := data.P, dense.Row(d.Gram, index[data.P])
	y = make([]float64, p+1)
	for i, j := range index[:p] {
		if data.Ratio[i] > 0 {
			y[i] = products[j]
		}
	}
	cross = slices.Clone(y[:p])
	if !(reduced.Forward(d.ISA, c.lowered, slices.Clone(y)) < 1-c.tau) {
		return nil, nil
	}
	for i, ratio := range data.Ratio[:p] {
		if row := dense.Row(c.triangle, i); ratio > 0 {
			y[i] = (y[i] - d.ISA.Dot(row[:i], y)) / row[i]
		}
	}
	y[p] = math.Sqrt(1 - d.ISA.Dot(y, y))
	return cross, y
}
