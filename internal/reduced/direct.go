package reduced

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/simd"
)

// Direct reduces rows to their Gram matrix in one pass, with half the work of a QR factorisation and all of it in
// matrix products. It returns nil, and no error, unless it can prove that the Gram matrix keeps the promise of
// accuracy: the values must be finite and of moderate size, and the problem [Proof.Safe]. It also returns nil on a
// machine that is all C, which reduces by QR.
func Direct(ctx context.Context, m machine.Machine, l Layout, rows Rows) (*Data, error) {
	return direct(ctx, m, l, rows, 1)
}

// direct is Direct for a promise that is so many times stricter.
func direct(ctx context.Context, m machine.Machine, l Layout, rows Rows, strictness float64) (*Data, error) {
	d := &Data{Layout: l, Moments: newMoments(l.P + 1), Norm: make([]float64, l.P+1)}
	var heaviest int
	d.N, heaviest, d.WeightExp = rows.weights(0, len(rows.Y))
	if d.N < l.P+2 || m.OnlyC() {
		return nil, nil
	}
	if illConditioned(ctx, m, l, rows) {
		return nil, ctx.Err()
	}
	for _, w := range rows.W {
		d.Weighted = d.Weighted || w != 0 && w != 1
	}
	if l.Intercept {
		d.sampleMean(m.ISA, rows, heaviest)
	}
	g, err := d.crossProduct(ctx, m, rows)
	if err != nil {
		return nil, err
	}
	ones := l.P + 1
	d.Weight = dense.Row(g, ones)[ones]
	sums := make([]float64, ones)
	for j := range ones {
		square := dense.Row(g, j)[j]
		if l.Intercept {
			sums[j] = dense.Row(g, j)[ones]
			d.MeanLow[j] = sums[j] / d.Weight
		}
		left := square - sums[j]*d.MeanLow[j]
		if centred := left > square/2; !(moderate(square) && centred) && (square != 0 || !d.isConstant(rows, j)) {
			return nil, nil
		}
		d.Norm[j] = math.Sqrt(left)
	}
	if err := d.measure(); err != nil {
		return nil, err
	}
	d.Matrix = dense.Slice(g, 0, ones, 0, ones)
	d.IsGram = true
	inverse := d.inverseNorms()
	for i, f := range inverse {
		row, low, scale := dense.Row(d.Matrix, i)[i:], d.MeanLow[i:], inverse[i:]
		for j := range row {
			row[j] = (row[j] - sums[i]*low[j]) * f * scale[j]
		}
	}
	if proof, err := d.Finish(ctx, m, d.Matrix, strictness); !proof.Safe {
		return nil, err
	}
	return d, nil
}

// sampleMean sets Mean to the mean of a sample of rows, which is near enough as an
// origin. It starts from one row, so that a constant column gets its exact value.
func (d *Data) sampleMean(isa simd.ISA, rows Rows, heaviest int) {
	n, scratch := len(rows.Y), make([]float64, d.P+1)
	anchor := append(append([]float64(nil), rows.X(heaviest, scratch)...), rows.Y[heaviest])
	total := 0.0
	for t := range min(n, meanSampleRows) {
		i := sampleRow(t, meanSampleRows, n)
		w := rows.weight(i) / rows.weight(heaviest)
		isa.Shift(scratch, rows.X(i, scratch), anchor, w)
		scratch[d.P] = (rows.Y[i] - anchor[d.P]) * w
		isa.Axpy(1, scratch, d.Mean)
		total += w
	}
	for j, sum := range d.Mean {
		d.Mean[j] = anchor[j] + sum/total
	}
}

// isConstant tells a column that equals its origin from a column whose squares underflow.
func (d *Data) isConstant(rows Rows, j int) bool {
	scratch := make([]float64, d.P)
	for i, v := range rows.Y {
		if j < d.P {
			v = rows.X(i, scratch)[j]
		}
		if v != d.Mean[j] && rows.weight(i) > 0 {
			return false
		}
	}
	return true
}

var rowBlocks = sync.Pool{New: func() any { return new([]float64) }}

// crossProduct returns the upper triangle of AᵀA, for A = √w·[X−Mean y−Mean 1].
// Segments of rows are summed apart and added with compensation, in order, so
// that the error neither grows with n nor depends on the number of workers.
func (d *Data) crossProduct(ctx context.Context, m machine.Machine, rows Rows) (blas64.General, error) {
	n, cols := len(rows.Y), d.P+2
	segments := (n + segmentRows - 1) / segmentRows
	workers, wave := 1, 1
	if cols <= widestBySegment && segments > 1 {
		workers = min(m.Workers, segments)
		m = m.InWorker()
		wave = min(segments, segmentsPerWorker*workers)
	}
	backend := m.For(ctx, dense.Work(productRows, cols, cols)/2)
	blocks, parts := make([]blas64.General, workers), make([]blas64.General, wave)
	for i := range blocks {
		room := rowBlocks.Get().(*[]float64)
		defer rowBlocks.Put(room)
		height, stride := min(n, productRows), simd.RoundUp(cols, simd.MaxWidth)
		*room = simd.Grow(*room, height*stride)
		blocks[i] = blas64.General{Rows: height, Cols: cols, Stride: stride, Data: *room}
	}
	for i := range parts {
		parts[i] = dense.New(cols, cols)
	}
	total, lost := parts[0], []float64(nil)
	if segments > 1 {
		total = dense.New(cols, cols)
		lost = make([]float64, cols*cols)
	}
	unit := math.Ldexp(1, -d.WeightExp)
	for first := 0; first < segments; first += wave {
		count := min(wave, segments-first)
		err := parallel.For(ctx, workers, count, func(worker, part int) error {
			start := (first + part) * segmentRows
			for from, beta := start, 0.0; from < min(n, start+segmentRows); from, beta = from+productRows, 1 {
				block := dense.Slice(blocks[worker], 0, min(productRows, n-from), 0, cols)
				for i := range block.Rows {
					row, root := dense.Row(block, i), 1.0
					if rows.W != nil {
						root = math.Sqrt(rows.W[from+i] * unit)
					}
					m.ISA.Shift(row, rows.X(from+i, row), d.Mean, root)
					row[d.P], row[d.P+1] = (rows.Y[from+i]-d.Mean[d.P])*root, root
				}
				if err := backend.Syrk(ctx, blas.Trans, 1, block, beta, parts[part]); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil || segments == 1 {
			return total, err
		}
		for _, part := range parts[:count] {
			for at, v := range part.Data {
				total.Data[at], lost[at] = twoSum(total.Data[at], v+lost[at])
			}
		}
	}
	return total, nil
}
