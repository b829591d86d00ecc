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

// candidates are some of a problem's columns, with the factorisations that all regressions on those columns share.
type candidates struct {
	// These are set if the candidates are well conditioned. gram is their whole Gram matrix, and lowered is the
	// Cholesky factor of gram − τ·I. triangle is the Cholesky factor of gram itself, laid out as Columns.X.
	gram, lowered, triangle blas64.General
	tau                     float64              // τ; a response that is nearly constant can need a larger one
	rows                    lazy[blas64.General] // as Columns.X, in the problem's own basis
}

// ForResponse returns the problem of the listed columns, of which the last is the response, in two forms. The light
// form shares all but O(p) numbers with the other light problems of the same candidates, and like a wide problem it has
// no Gram matrix of its own. The whole form costs a copy, which is made when it is asked for.
func (d *Problem) ForResponse(ctx context.Context, index []int, names []string) (light *Problem, whole func(context.Context) (*Problem, error), err error) {
	data, err := d.Select(index, names)
	if err != nil {
		return nil, nil, err
	}
	c, err := d.candidatesFor(ctx, data, index[:data.P])
	if err != nil {
		return nil, nil, err
	}
	r := &response{parent: d, candidates: c, data: data, index: slices.Clone(index)}
	light = &Problem{Data: data, Machine: d.Machine, makeColumns: r.columns}
	if c.gram.Data != nil && data.TSS > 0 && data.SafeEigenvalue() <= c.tau {
		r.cross = make([]float64, data.P)
		for i, j := range index[:data.P] {
			if data.Ratio[i] > 0 {
				r.cross[i] = dense.Row(d.Gram, index[data.P])[j]
			}
		}
		light.borrowed = GramReader{stored: c.gram, cross: r.cross}
	}
	return light, func(ctx context.Context) (*Problem, error) { return r.whole(ctx, light) }, nil
}

// candidatesFor returns the candidates of the last call, if they are the same columns, and otherwise makes them.
// Concurrent calls make them only once.
func (d *Problem) candidatesFor(ctx context.Context, data *reduced.Data, index []int) (*candidates, error) {
	last := d.last.Load()
	if last == nil || !slices.Equal(last.index, index) {
		mine := &sharedCandidates{index: slices.Clone(index)}
		d.last.CompareAndSwap(last, mine)
		last = d.last.Load()
		if !slices.Equal(last.index, index) {
			last = mine
		}
	}
	return last.candidates.get(ctx, func() (*candidates, error) { return d.newCandidates(ctx, data, index) })
}

type sharedCandidates struct {
	index      []int
	candidates lazy[*candidates]
}

// response is one response to some candidates.
type response struct {
	parent     *Problem
	candidates *candidates
	data       *reduced.Data
	index      []int     // the parent's columns: the candidates, and then the response
	cross      []float64 // the response's products with the candidates, if the candidates are well conditioned
}

// columns returns the light problem's columns. They are in the basis of the candidates' triangle if that basis loses no
// accuracy, and otherwise in the parent's basis.
func (r *response) columns(ctx context.Context) (Columns, error) {
	if y := r.coordinates(); y != nil {
		return Columns{r.candidates.triangle, y}, nil
	}
	all, err := r.parent.Columns(ctx)
	if err != nil {
		return all, err
	}
	x, err := r.candidates.rows.get(ctx, func() (blas64.General, error) { return r.parent.gather(ctx, all, r.data, r.index[:r.data.P]) })
	y := make([]float64, x.Cols)
	copy(y, all.Row(r.index[r.data.P]))
	return Columns{x, y}, err
}

// whole returns the problem with a Gram matrix of its own.
func (r *response) whole(ctx context.Context, light *Problem) (_ *Problem, err error) {
	d, data := r.parent, *r.data
	if r.coordinates() != nil {
		data.IsGram = true
		data.Matrix, err = d.gramOf(ctx, r.data, r.index, data.P+1)
		if err == nil {
			err = d.Mirror(ctx, data.Matrix)
		}
	} else {
		data.Matrix, err = r.rows(ctx, light)
	}
	if err != nil {
		return nil, err
	}
	return New(ctx, d.Machine, &data)
}

// rows returns the whole problem's Matrix, for a problem whose Matrix cannot be its Gram matrix.
func (r *response) rows(ctx context.Context, light *Problem) (blas64.General, error) {
	all, err := r.parent.Columns(ctx)
	if err != nil {
		return all.X, err
	}
	x, err := r.parent.gather(ctx, all, r.data, r.index)
	if err != nil || x.Cols <= r.data.P {
		return x, err
	}
	_, x, err = light.TriangleAndColumns(ctx, dense.Sequence(r.data.P))
	return x, err
}

// gather returns a row for each of data's columns, of which the listed columns are filled. The matrix is never square,
// since a square Columns.X is taken for a triangle.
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
		if data.Ratio[i] == 0 { // it may have been the parent's response, which never counts as constant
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
	c, p := &candidates{tau: data.SafeEigenvalue()}, data.P
	if !d.HasGram() || d.N <= p || p == 0 {
		return c, nil
	}
	u, err := d.gramOf(ctx, data, index, p)
	if err != nil {
		return nil, err
	}
	lowered, stable, err := reduced.FactorWith(ctx, d.Machine, u, func(j int) float64 { return data.Diagonal(j) - c.tau })
	if !stable {
		return c, err
	}
	gram := u
	gram.Data = slices.Clone(u.Data)
	if err := cmp.Or(d.Mirror(ctx, gram), d.For(ctx, dense.Work(p, p, p)/6).Cholesky(ctx, u)); err != nil {
		return nil, err
	}
	c.gram = gram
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

// coordinates returns the response's coordinates in the basis of the candidates' triangle, or nil unless the problem is
// proved Safe.
func (r *response) coordinates() []float64 {
	c, isa, p := r.candidates, r.parent.ISA, r.data.P
	if r.cross == nil || !(reduced.Forward(isa, c.lowered, slices.Clone(r.cross)) < 1-c.tau) {
		return nil
	}
	y := append(slices.Clone(r.cross), 0)
	for i, ratio := range r.data.Ratio[:p] {
		if row := dense.Row(c.triangle, i); ratio > 0 {
			y[i] = (y[i] - isa.Dot(row[:i], y)) / row[i]
		}
	}
	y[p] = math.Sqrt(1 - isa.Dot(y, y))
	return y
}
