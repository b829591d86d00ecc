package tree

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/internal/tangle"
)

// A Frame is the Gram matrix that a tree starts from: the problem's own matrix, or the complement of a node whose
// prefix is the family's forced columns. It is immutable.
type Frame struct {
	data *factor.Problem

	complement *tangle.Complement // or nil
	rowOf      map[int]int        // by column, and for y
	taken      int                // how many of the first forced columns are out of the complement already
	shortfall  int                // the shortfall of those taken columns
}

// WholeFrame returns the frame of a problem's own Gram matrix, for independent columns.
func WholeFrame(d *factor.Problem) *Frame { return &Frame{data: d} }

// NewFrame returns the frame of a complement, whose prefix has this size and shortfall.
func NewFrame(d *factor.Problem, c *tangle.Complement, size, shortfall int) *Frame {
	f := &Frame{data: d, complement: c, rowOf: map[int]int{d.P: len(c.Columns)}, taken: size, shortfall: shortfall}
	for row, column := range c.Columns {
		f.rowOf[column] = row
	}
	return f
}

// Unit returns the RSS that is 1 in the frame.
func (f *Frame) Unit() float64 {
	if f.complement == nil {
		return 1
	}
	return f.complement.RSS()
}

// Layout returns the layout of a tree over the frame's lowered matrix.
func (f *Frame) Layout(forced []int, groups [][]int) Layout {
	columns := slices.Concat(forced[f.taken:], slices.Concat(groups...))
	l := Layout{Forced: forced, Groups: groups}
	l.Unit = f.Unit()
	l.Relative = UsualRelative
	l.Shortfall = f.shortfall + f.data.ConstantsIn(columns)
	if f.complement != nil {
		l.Relative += f.complement.Relative
	}
	return l
}

// lowered returns the upper triangle of the listed columns' matrix, with the shift off its diagonal.
func (f *Frame) lowered(ctx context.Context, columns []int, shift float64) (blas64.General, error) {
	gram, rows, diagonal := f.data.Gram, columns, f.data.Lowered
	if f.complement != nil {
		gram, rows, diagonal = f.complement.Gram, make([]int, len(columns)), f.complement.Lowered
		for i, column := range columns {
			rows[i] = f.rowOf[column]
		}
	}
	a := dense.New(len(rows), len(rows))
	return a, f.data.Strips(ctx, a, func(from, to int) {
		dense.GatherRows(a, gram, rows, from, to)
		for i := from; i < to; i++ {
			dense.Row(a, i)[i] = diagonal(rows[i], shift)
		}
	})
}

// LoweredSchur returns the Gram matrix of the groups' columns and then y, once the forced columns are projected out:
// their Schur complement. The shift comes off the diagonal first. If the shift bounds the matrix's error, every RSS
// from the result is a lower bound, and dependent columns give NaN. The result is Padded.
func (f *Frame) LoweredSchur(ctx context.Context, forced []int, groups [][]int, shift float64) (blas64.General, error) {
	d, fixed := f.data, forced[f.taken:]
	a, err := f.lowered(ctx, slices.Concat(fixed, slices.Concat(groups...), []int{d.P}), shift)
	if err != nil {
		return a, err
	}
	for p := range fixed {
		if err := ctx.Err(); err != nil {
			return a, err
		}
		pivot := dense.Row(a, p)
		for i := p + 1; i < a.Rows; i++ {
			d.ISA.Axpy(-pivot[i]/sweep.Positive(pivot[p]), pivot[i:], dense.Row(a, i)[i:])
		}
	}
	rest := dense.Padded(a.Rows - len(fixed))
	for i := range rest.Rows {
		copy(dense.Row(rest, i)[i:], dense.Row(a, len(fixed)+i)[len(fixed)+i:])
	}
	return rest, d.Mirror(ctx, rest)
}

// Inverse returns the inverse for all the columns of a layout from this frame, and widens the layout's margins for the
// bounds that come from the inverse. It returns nil if a column is dependent, or if a model's rank could be in doubt.
func (f *Frame) Inverse(ctx context.Context, l *Layout) (*factor.Inverse, error) {
	d := f.data
	live := d.Live(nil, slices.Concat(l.Forced[f.taken:], slices.Concat(l.Groups...)))
	if f.complement != nil {
		return f.loweredInverse(ctx, l, live)
	}
	inverse, err := d.InverseOf(ctx, live)
	if errors.Is(err, mat.ErrSingular) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	normV, normG := d.Conditioning(inverse)
	l.allowForInverse(len(live), normV, normG)
	if !reduced.RankIsSure(math.Sqrt(normV) / d.LeastRatio(live)) {
		return nil, nil
	}
	return inverse, nil
}

// loweredInverse is Inverse for a complement. Its lowered matrix gives lower bounds, and proves the ranks.
func (f *Frame) loweredInverse(ctx context.Context, l *Layout, live []int) (*factor.Inverse, error) {
	d, order := f.data, len(live)
	u, err := f.lowered(ctx, append(slices.Clone(live), d.P), reduced.Shift(order+1))
	if err != nil {
		return nil, err
	}
	definite, err := d.Definite(ctx, u)
	if !definite {
		return nil, err
	}
	inverse, err := d.InverseFrom(ctx, live, u)
	if err != nil {
		return nil, err
	}
	l.allowForInverse(order, dense.LargestRowSum(dense.Slice(inverse.Bordered, 0, order, 0, order)), dense.LargestRowSum(f.complement.Gram))
	return inverse, nil
}

// allowForInverse widens the margins, given bounds on the 2-norms of an inverse and of its Gram matrix.
func (m *Margins) allowForInverse(order int, normV, normG float64) {
	m.Relative += reduced.Shift(order) * normV * normG
	m.Absolute += reduced.EntryError * math.Sqrt(normV*float64(order))
}
