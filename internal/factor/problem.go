// Package factor holds the factorisations of a reduced problem. The large factorisations are computed when first asked
// for, and shared.
package factor

import (
	"context"
	"sync/atomic"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/reduced"
)

// Problem is reduced data on a machine. It is safe for concurrent use.
type Problem struct {
	*reduced.Data
	machine.Machine
	reduced.Proof
	// Gram is the Gram matrix, as [reduced.Data.Finish] leaves it, or empty if P is too large beside N. A GramReader
	// gives its entries in either case.
	Gram blas64.General

	columns lazy[Columns]
	inverse lazy[*Inverse]
	full    lazy[Score]
	last    atomic.Pointer[sharedCandidates] // of ForResponse

	// These are for a light problem, which ForResponse makes.
	borrowed    GramReader // of the Gram matrix that it shares with other responses, if that matrix is Stable
	makeColumns func(context.Context) (Columns, error)
}

// New returns d's problem, with a stored Gram matrix if the matrix is small beside the columns.
func New(ctx context.Context, m machine.Machine, d *reduced.Data) (p *Problem, err error) {
	p = &Problem{Data: d, Machine: m}
	if d.IsGram {
		p.Gram, p.Proof = d.Matrix, reduced.Proof{Stable: true, Safe: true}
		return p, nil
	}
	p.columns.set(columnsOf(d.Matrix))
	if d.P+1 > max(smallGram, gramAspect*d.Matrix.Cols) {
		return p, nil
	}
	p.Gram = dense.New(d.P+1, d.P+1)
	if err := machine.UpperProduct(ctx, m.For(ctx, dense.Work(d.P, d.P, min(d.Matrix.Cols, machine.BlockColumns))/2), d.Matrix, p.Gram, false); err != nil {
		return nil, err
	}
	p.Proof, err = d.Finish(ctx, m, p.Gram, 1)
	return p, err
}

// UpperGram returns the upper triangle of the Gram matrix of the listed columns.
func (d *Problem) UpperGram(ctx context.Context, index []int) (blas64.General, error) {
	a := dense.New(len(index), len(index))
	return a, d.Strips(ctx, a, func(from, to int) { dense.GatherRows(a, d.Gram, index, from, to) })
}
