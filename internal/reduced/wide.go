package reduced

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/simd"
)

// Wide collects the rows of data that has no more rows than columns, and so needs no reducing. The rows go straight to
// where the problem will keep them, and are never copied again.
type Wide struct {
	machine.Machine
	Layout
	columns blas64.General // a row for each column, with room for all rows
	weights []float64
}

// NewWide returns a Wide with room for so many rows, which are at most l.P.
func NewWide(ctx context.Context, m machine.Machine, l Layout, rows int) (*Wide, error) {
	stride := rows
	if rows >= paddedRows {
		stride = simd.RoundUp(rows, simd.MaxWidth)
	}
	w := &Wide{Machine: m, Layout: l, columns: blas64.General{Rows: l.P + 1, Cols: rows, Stride: stride, Data: simd.Reserve((l.P + 1) * stride)}}
	all := w.columns.Data
	// Each part overlaps the next, to take in the page that they share.
	return w, parallel.Ranges(ctx, m.Workers, len(all), populatePages*simd.HugePage, func(_, from, to int) error {
		simd.Populate(all[from:min(len(all), to+simd.HugePage-1)])
		return nil
	})
}

// Add takes rows with valid weights. It reports an error if there is no room for the rows.
func (w *Wide) Add(ctx context.Context, rows Rows) error {
	first := len(w.weights)
	var runs [][2]int // of rows with positive weight
	for i := range rows.Y {
		if rows.weight(i) == 0 {
			continue
		}
		if len(w.weights) == w.columns.Cols {
			return errors.New("there are more rows than were counted")
		}
		if len(runs) == 0 || runs[len(runs)-1][1] < i {
			runs = append(runs, [2]int{i, i})
		}
		runs[len(runs)-1][1]++
		dense.Row(w.columns, w.P)[len(w.weights)], w.weights = rows.Y[i], append(w.weights, rows.weight(i))
	}
	return parallel.Ranges(ctx, w.Workers, w.P, stripColumns, func(_, from, to int) error {
		at := first
		for _, run := range runs {
			rows.transpose(dense.Slice(w.columns, from, to, at, at+run[1]-run[0]), run[0], from)
			at += run[1] - run[0]
		}
		return nil
	})
}

// ErrNotFinite reports that the rows of a Wide held a value that is not finite.
var ErrNotFinite = errors.New("a value is not finite")

// Data standardises the columns in place, and returns their problem: nil for no rows. w
// must not be used again.
func (w *Wide) Data(ctx context.Context) (*Data, error) {
	d := &Data{Layout: w.Layout, Moments: newMoments(w.P + 1), Norm: make([]float64, w.P+1)}
	d.N = len(w.weights)
	if d.N == 0 {
		return nil, nil
	}
	d.Matrix = dense.Slice(w.columns, 0, w.P+1, 0, d.N)
	d.WeightExp = exponent(slices.Max(w.weights)) &^ 1
	c := centring{isa: w.ISA, ones: slices.Repeat([]float64{1}, d.N), zeros: make([]float64, d.N)}
	for _, weight := range w.weights {
		scaled := math.Ldexp(weight, -d.WeightExp)
		d.Weight += scaled
		d.Weighted = d.Weighted || weight != 1
		c.weights = append(c.weights, scaled)
		c.roots = append(c.roots, math.Sqrt(scaled))
	}
	err := parallel.Ranges(ctx, w.Workers, w.P+1, stripColumns, func(_, from, to int) error {
		for j := from; j < to; j++ {
			if err := c.standardise(d, j); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		err = d.measure()
	}
	for j, ratio := range d.Ratio {
		if ratio == 0 {
			clear(dense.Row(d.Matrix, j))
		}
	}
	return d, err
}

// centring is what all columns of a Wide share.
type centring struct {
	isa                         simd.ISA
	weights, roots, ones, zeros []float64
}

// standardise makes column j centred, weighted and of unit norm, while it is in cache.
func (c centring) standardise(d *Data, j int) error {
	x := dense.Row(d.Matrix, j)
	if !moderate(c.isa.Dot(x, x)) {
		largest := floats.Norm(x, math.Inf(1))
		if !(largest <= math.MaxFloat64) || floats.HasNaN(x) {
			return ErrNotFinite
		}
		d.Exp[j] = exponent(largest)
		simd.Scale(math.Ldexp(1, -d.Exp[j]), x)
	}
	if d.Intercept {
		// The second step would leave a constant column some noise, and y must have none.
		d.Mean[j] = x[0]
		if slices.ContainsFunc(x, func(v float64) bool { return v != x[0] }) {
			d.Mean[j] = c.isa.Dot(x, c.weights) / d.Weight
		}
		c.isa.Axpy(-d.Mean[j], c.ones, x)
		d.MeanLow[j] = c.isa.Dot(x, c.weights) / d.Weight
		c.isa.Axpy(-d.MeanLow[j], c.ones, x)
	}
	if d.Weighted {
		floats.Mul(x, c.roots)
	}
	d.Norm[j] = c.isa.Norm(x)
	if d.Norm[j] > 0 {
		c.isa.Shift(x, x, c.zeros, 1/d.Norm[j])
	}
	return nil
}
