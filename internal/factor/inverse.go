package factor

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/panel"
	"github.com/postsel/postsel/internal/reduced"
)

// Inverse describes a model of k independent columns by the cost of dropping some columns D:
//
//	RSS(without D) = RSS + b_Dᵀ (V_DD)⁻¹ b_D,
//
// with V the inverse Gram matrix and b the coefficients.
type Inverse struct {
	Columns []int
	// Bordered is [V b; bᵀ 0], of order k+1. The last Cholesky pivot of its rows D and k is therefore minus the
	// increase in the RSS.
	Bordered blas64.General
	RSS      float64
}

// InverseOf returns the Inverse of model, which needs more rows than columns. The Inverse of all live columns, in
// order, is computed once and shared, so the caller must not change an Inverse.
func (d *Problem) InverseOf(ctx context.Context, model []int) (*Inverse, error) {
	if len(model) == d.P-d.Constants && slices.IsSorted(model) {
		return d.inverse.get(ctx, func() (*Inverse, error) { return d.invertModel(ctx, slices.Clone(model)) })
	}
	return d.invertModel(ctx, model)
}

func (d *Problem) invertModel(ctx context.Context, model []int) (*Inverse, error) {
	r, err := d.Triangle(ctx, model)
	if err != nil {
		return nil, err
	}
	return d.InverseFrom(ctx, model, r)
}

// InverseFrom returns the Inverse of a model, given the upper triangular factor of its columns and y.
func (d *Problem) InverseFrom(ctx context.Context, model []int, r blas64.General) (*Inverse, error) {
	k := len(model)
	inv := &Inverse{Columns: model, Bordered: dense.Padded(k + 1)}
	if err := d.InverseGram(ctx, dense.Slice(r, 0, k, 0, k), dense.Slice(inv.Bordered, 0, k, 0, k)); err != nil {
		return nil, err
	}
	b := dense.Transpose(dense.Slice(r, 0, r.Rows, k, k+1)).Data
	inv.RSS = d.ISA.Dot(b[k:], b[k:])
	reduced.Back(d.ISA, dense.Slice(r, 0, k, 0, k), b)
	for i, coefficient := range b[:k] {
		dense.Row(inv.Bordered, i)[k] = coefficient
	}
	return inv, d.Mirror(ctx, inv.Bordered)
}

// InverseGram sets the upper triangle of the zero matrix v to (RᵀR)⁻¹. v is padded with
// zeros to whole vectors.
func (d *Problem) InverseGram(ctx context.Context, r, v blas64.General) error {
	k := r.Rows
	if d.PrefersC() {
		t, err := d.Invert(ctx, r, k)
		if err != nil {
			return err
		}
		return machine.UpperProduct(ctx, d.For(ctx, dense.Work(k, k, machine.BlockColumns)/2), t, v, true)
	}
	workers := d.Workers
	if k < leastParallelInverse {
		workers = 1
	}
	return panel.AddInverse(ctx, d.ISA, workers, panel.ViewOf(r), panel.ViewOf(v))
}

// Conditioning bounds the 2-norms of a model's inverse Gram matrix and of its Gram matrix.
func (d *Problem) Conditioning(inverse *Inverse) (normV, normG float64) {
	k := len(inverse.Columns)
	for i, c := range inverse.Columns {
		sumV, sumG := 0.0, 0.0
		v, gram := dense.Row(inverse.Bordered, i)[:k], dense.Row(d.Gram, c)
		for j, other := range inverse.Columns {
			sumV += math.Abs(v[j])
			sumG += math.Abs(gram[other])
		}
		normV = max(normV, sumV)
		normG = max(normG, sumG)
	}
	return normV, normG
}
