package factor

import (
	"context"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
)

// A GramReader gives the entries of a problem's Gram matrix, whether the matrix is stored or not. It reads a stored
// matrix, and otherwise multiplies the columns. It is immutable. The response is column P.
//
// It is for entries off the diagonal. Each engine has its own diagonal: see [reduced.Data.Diagonal] and Lowered.
//
// Code that needs many whole rows of a matrix that is not stored does better with a blocked product: [Problem.Products]
// for rows of all columns, and the sweep's tiler for tiles. Vector code that gathers from a stored matrix reads
// Problem.Gram itself.
type GramReader struct {
	// If the entries are stored: the products among the columns of X, and the products of those columns with y.
	stored blas64.General
	cross  []float64

	// Otherwise:
	Columns Columns
	isa     simd.ISA
}

// HasGram reports whether the problem stores its whole Gram matrix, in the field Gram.
func (d *Problem) HasGram() bool { return d.Gram.Data != nil }

// HasStableGram reports whether the problem's GramReader reads stored entries, of columns that are proved Stable. A
// light problem may borrow such entries, though it has no Gram matrix of its own.
func (d *Problem) HasStableGram() bool { return d.Stable || d.borrowed.IsStored() }

// GramReader returns the reader of the problem's Gram matrix.
func (d *Problem) GramReader(ctx context.Context) (GramReader, error) {
	switch {
	case d.HasGram():
		return GramReader{stored: dense.Slice(d.Gram, 0, d.P, 0, d.P), cross: dense.Row(d.Gram, d.P)[:d.P]}, nil
	case d.borrowed.IsStored():
		return d.borrowed, nil
	}
	columns, err := d.Columns(ctx)
	return GramReader{Columns: columns, isa: d.ISA}, err
}

// IsStored reports whether the entries are read, and not computed.
func (g *GramReader) IsStored() bool { return g.cross != nil }

// StoredRow returns the products of column i with all the columns of X, or nil if they are not stored. The caller must
// not change them.
func (g *GramReader) StoredRow(i int) []float64 {
	if i == len(g.cross) || !g.IsStored() {
		return g.cross
	}
	return dense.Row(g.stored, i)
}

// Row sets dst to the products of column i with the listed columns of X.
func (g *GramReader) Row(dst []float64, i int, columns []int) {
	dst = dst[:len(columns)]
	if products := g.StoredRow(i); products != nil {
		for at, j := range columns {
			dst[at] = products[j]
		}
		return
	}
	x := g.Columns.Row(i)
	for at, j := range columns {
		dst[at] = g.isa.Dot(x, dense.Row(g.Columns.X, j))
	}
}

// At returns the product of column i with column j of X.
func (g *GramReader) At(i, j int) float64 {
	var product [1]float64
	g.Row(product[:], i, []int{j})
	return product[0]
}
