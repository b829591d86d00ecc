package factor

import (
	"context"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/reduced"
)

// Columns are the data's columns, as coordinates in an orthonormal basis. A constant column is zero.
type Columns struct {
	// X has a row for each column. If X is square, it is lower triangular. Its last row is a place for y, but several
	// responses may share X, so read y from Y.
	X blas64.General
	Y []float64
}

func columnsOf(x blas64.General) Columns { return Columns{x, dense.Row(x, x.Rows-1)} }

// Row returns column j, or y after the last.
func (c Columns) Row(j int) []float64 {
	if j == c.X.Rows-1 {
		return c.Y
	}
	return dense.Row(c.X, j)
}

// Columns returns the problem's columns.
func (d *Problem) Columns(ctx context.Context) (Columns, error) {
	return d.columns.get(ctx, func() (Columns, error) {
		if d.makeColumns != nil {
			return d.makeColumns(ctx)
		}
		u, err := d.choleskyOf(ctx, dense.Sequence(d.P+1))
		if err != nil {
			return Columns{}, err
		}
		for j, ratio := range d.Ratio {
			if ratio == 0 {
				dense.Row(u, j)[j] = 0
			}
		}
		u, err = d.Transposed(ctx, u)
		if err != nil {
			return Columns{}, err
		}
		return columnsOf(u), nil
	})
}

// Summary returns the problem in the form that merges with other rows.
func (d *Problem) Summary(ctx context.Context) (*reduced.Summary, error) {
	columns, err := d.Columns(ctx)
	if err != nil {
		return nil, err
	}
	scaled := dense.New(d.P+1, len(columns.Y))
	for j, norm := range d.Norm {
		floats.ScaleTo(dense.Row(scaled, j), norm, columns.Row(j))
	}
	r, err := d.Transposed(ctx, scaled)
	return &reduced.Summary{Moments: d.Moments, R: r}, err
}
