package reduced

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/simd"
)

// Layout is what two reductions must share to be merged.
type Layout struct {
	P         int
	Intercept bool
	Names     []string // of the P columns, or nil
}

// Moments describe the rows of positive weight. Column j is held in units of
// 2^Exp[j], and weights in units of 2^WeightExp, so that no square overflows.
type Moments struct {
	N         int
	Weighted  bool
	Weight    float64 // the sum of the weights
	WeightExp int     // even
	Exp       []int
	// The mean is Mean + MeanLow, to twice the working precision: the difference
	// between two shards' means must be accurate even under a large offset.
	// Without an intercept both are zero.
	Mean, MeanLow []float64
	Centred       bool // whether the means are unknown, and stand here as zero
	// Blur, if set, is the share of its centred norm that must be left of a column for the column to count as
	// independent. It is for the relations of a singular covariance matrix, which hold only to the matrix's digits.
	Blur float64
	// Correction, if it is not empty, is what must be added to the Gram matrix, at unit diagonal, to get
	// the entries of a covariance matrix as they were given.
	Correction blas64.General
}

func newMoments(cols int) Moments {
	return Moments{Exp: make([]int, cols), Mean: make([]float64, cols), MeanLow: make([]float64, cols)}
}

// Summary is a set of rows, reduced: RᵀR is the cross-product of the centred
// and weighted [X y]. R is upper triangular if it is square, and has fewer rows
// than columns otherwise. A summary is immutable; nil stands for no rows.
type Summary struct {
	Moments
	R blas64.General
}

// summarise reduces rows [from, to), which must be finite. It grows and reuses scratch. If the result needs that
// memory, it leaves nil in scratch.
func summarise(ctx context.Context, m machine.Machine, l Layout, rows Rows, from, to int, scratch *[]float64) (*Summary, error) {
	s := &Summary{Moments: newMoments(l.P + 1)}
	var heaviest int
	s.N, heaviest, s.WeightExp = rows.weights(from, to)
	if s.N == 0 {
		return nil, nil
	}
	*scratch = simd.Grow(*scratch, s.N*(l.P+1))
	a := blas64.General{Rows: s.N, Cols: l.P + 1, Stride: l.P + 1, Data: (*scratch)[:s.N*(l.P+1)]}
	weights, anchor := make([]float64, 0, s.N), 0
	kept, unit := make([]int, 0, s.N), math.Ldexp(1, -s.WeightExp)
	for i := from; i < to; i++ {
		if i == heaviest {
			anchor = len(kept)
		}
		if w := rows.weight(i); w > 0 {
			kept = append(kept, i)
			weights = append(weights, w*unit)
			s.Weight += w * unit
			s.Weighted = s.Weighted || w != 1
		}
	}
	err := m.Strips(ctx, a, func(first, end int) {
		for at := first; at < end; at++ {
			row := dense.Row(a, at)
			copy(row, rows.X(kept[at], row))
			row[l.P] = rows.Y[kept[at]]
		}
	})
	if err == nil {
		err = parallel.Ranges(ctx, m.Workers, a.Cols, stripColumns, func(_, first, end int) error {
			s.normalise(m.ISA, l, dense.Slice(a, 0, a.Rows, first, end), first, weights, anchor)
			return nil
		})
	}
	if err != nil {
		return nil, err
	}
	if a.Rows < a.Cols {
		s.R, *scratch = a, nil
		return s, nil
	}
	s.R, err = Triangulate(ctx, m, a)
	return s, err
}

// normalise scales, centres and weights a, which is the columns from first on, and sets
// their moments. The mean starts from the row anchor, so that a constant column becomes
// exactly zero; MeanLow is the mean of what Mean leaves.
func (s *Summary) normalise(isa simd.ISA, l Layout, a blas64.General, first int, weights []float64, anchor int) {
	scale, mean, low := make([]float64, a.Cols), s.Mean[first:][:a.Cols], s.MeanLow[first:][:a.Cols]
	for i := range a.Rows {
		for j, v := range dense.Row(a, i) {
			v = math.Abs(v)
			if v > scale[j] {
				scale[j] = v
			}
		}
	}
	for j, largest := range scale {
		s.Exp[first+j] = exponent(largest)
		scale[j] = math.Ldexp(1, -s.Exp[first+j])
	}
	for i := range a.Rows {
		floats.Mul(dense.Row(a, i), scale)
	}
	if difference := scale; l.Intercept {
		for i, w := range weights {
			isa.Shift(difference, dense.Row(a, i), dense.Row(a, anchor), 1)
			isa.Axpy(w/s.Weight, difference, mean)
		}
		isa.Axpy(1, dense.Row(a, anchor), mean)
		for i, w := range weights {
			isa.Shift(dense.Row(a, i), dense.Row(a, i), mean, 1)
			isa.Axpy(w/s.Weight, dense.Row(a, i), low)
		}
	}
	for i, w := range weights {
		isa.Shift(dense.Row(a, i), dense.Row(a, i), low, math.Sqrt(w))
	}
}

// Triangulate returns the R of a's QR factorisation, and destroys a.
func Triangulate(ctx context.Context, m machine.Machine, a blas64.General) (blas64.General, error) {
	r := dense.New(min(a.Rows, a.Cols), a.Cols)
	if err := m.For(ctx, dense.Work(a.Rows, a.Cols, r.Rows)).QR(ctx, a, make([]float64, r.Rows)); err != nil {
		return r, err
	}
	for i := range r.Rows {
		copy(dense.Row(r, i)[i:], dense.Row(a, i)[i:])
	}
	return r, nil
}

// merge returns the summary of the rows of both summaries. It stacks their two factors and one row for the difference
// of their means, and reduces that stack again.
func merge(ctx context.Context, m machine.Machine, l Layout, a, b *Summary) (*Summary, error) {
	if a == nil {
		return b, nil
	}
	if b == nil {
		return a, nil
	}
	if a.Centred || b.Centred {
		return nil, errors.New("postsel: a covariance matrix without means cannot be merged with other rows")
	}
	s := &Summary{Moments: newMoments(l.P + 1)}
	s.Blur = max(a.Blur, b.Blur)
	s.N = a.N + b.N
	s.Weighted = a.Weighted || b.Weighted
	s.WeightExp = max(a.WeightExp, b.WeightExp)
	wa, wb := math.Ldexp(a.Weight, a.WeightExp-s.WeightExp), math.Ldexp(b.Weight, b.WeightExp-s.WeightExp)
	if wa < wb {
		a, b, wa, wb = b, a, wb, wa
	}
	s.Weight = wa + wb
	for j := range s.Exp {
		s.Exp[j] = max(a.Exp[j], b.Exp[j])
	}
	stack, filled := dense.New(a.R.Rows+b.R.Rows+1, l.P+1), 0
	scale := make([]float64, l.P+1)
	var corrected []correctedPart
	for _, part := range []*Summary{a, b} {
		first := filled
		if part.N == 1 && l.Intercept {
			continue // one centred row is zero
		}
		for j := range scale {
			scale[j] = math.Ldexp(1, part.Exp[j]-s.Exp[j]+(part.WeightExp-s.WeightExp)/2)
		}
		for i := range part.R.Rows {
			row := dense.Row(stack, filled)
			for j, v := range dense.Row(part.R, i) {
				row[j] = v * scale[j]
			}
			filled++
		}
		if part.Corrected() {
			corrected = append(corrected, correctedPart{part.Correction, dense.Slice(stack, first, filled, 0, l.P+1)})
		}
	}
	if l.Intercept {
		between := dense.Row(stack, filled)
		for j := range between {
			fa, fb := math.Ldexp(1, a.Exp[j]-s.Exp[j]), math.Ldexp(1, b.Exp[j]-s.Exp[j])
			gap := (fb*b.Mean[j] - fa*a.Mean[j]) + (fb*b.MeanLow[j] - fa*a.MeanLow[j])
			between[j] = gap * math.Sqrt(wa/s.Weight*wb)
			s.Mean[j], s.MeanLow[j] = twoSum(fa*a.Mean[j], fa*a.MeanLow[j]+gap*(wb/s.Weight))
		}
		filled++
	}
	s.R = dense.Slice(stack, 0, filled, 0, l.P+1)
	s.Correction = mergeCorrections(s.R, corrected)
	var err error
	if filled > l.P {
		s.R, err = Triangulate(ctx, m, s.R)
	}
	return s, err
}

// twoSum returns a+b rounded, and the rounding error.
func twoSum(a, b float64) (sum, rest float64) {
	sum = a + b
	part := sum - a
	return sum, (a - (sum - part)) + (b - part)
}

// summariseByGram is summarise by way of the Gram matrix, and returns nil where Direct would. The error in each block's
// cross-product is then a tiny share of that cross-product, in every direction. The same holds for the sum of the
// blocks, however they merge.
func summariseByGram(ctx context.Context, m machine.Machine, l Layout, rows Rows) (*Summary, error) {
	d, err := direct(ctx, m, l, rows, blockStrictness)
	if d == nil {
		if errors.Is(err, ErrRange) { // of this block alone
			err = nil
		}
		return nil, err
	}
	if err := m.For(ctx, dense.Work(d.P, d.P, d.P)/6).Cholesky(ctx, d.Matrix); err != nil {
		return nil, err
	}
	s, scale := &Summary{d.Moments, dense.New(d.P+1, d.P+1)}, d.Norm
	for j, norm := range d.Norm {
		if norm > 0 && d.Ratio[j] == 0 { // what is nearly constant here may not be in all rows
			return nil, nil
		}
		s.Exp[j] = exponent(max(norm, math.Abs(d.Mean[j])))
		s.Mean[j] = math.Ldexp(d.Mean[j], -s.Exp[j])
		s.MeanLow[j] = math.Ldexp(d.MeanLow[j], -s.Exp[j])
		scale[j] = math.Ldexp(norm, -s.Exp[j])
	}
	for i := range s.R.Rows {
		floats.MulTo(dense.Row(s.R, i)[i:], dense.Row(d.Matrix, i)[i:], scale[i:])
	}
	return s, nil
}
