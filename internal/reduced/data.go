// Package reduced turns rows into the small summary that all scoring and
// searching start from, and holds the numerical rules that they share.
//
// Columns are numbered as in the caller's X, and the response is column P. All
// matrices here are of standardised columns: centred, weighted and of unit
// norm. A residual sum of squares is therefore a fraction of the total.
package reduced

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/simd"
)

// ErrRange reports a result that float64 cannot hold.
var ErrRange = errors.New("out of the range of float64")

// Data is a reduced problem. It is immutable.
type Data struct {
	Layout
	Moments

	Norm      []float64 // of each centred column, in the units of Moments
	Ratio     []float64 // of each column's centred norm to its uncentred norm, or less under Blur; 0 marks a constant column
	Constants int       // how many columns of X are constant
	TSS       float64   // the total sum of squares, in the caller's units
	Floor     float64   // the RSS at or below which a fit is perfect
	// GrowthLimit is the largest estimate of 1/λmin at which a model's Cholesky
	// factor can be believed, for its rank and for its error bound.
	GrowthLimit float64
	Dependent   []int  // the columns that a covariance matrix showed to depend on others; never stored
	Leeway      Leeway // for the Correction; zero without one

	// If IsGram is set, Matrix is the whole Gram matrix, and is proved Safe. Otherwise row j of Matrix is column j, in
	// an orthonormal basis of the data, and a square Matrix is lower triangular.
	Matrix blas64.General
	IsGram bool
}

// FromSummary returns the problem that s summarises.
func FromSummary(ctx context.Context, m machine.Machine, l Layout, s *Summary) (d *Data, err error) {
	d = &Data{Layout: l, Moments: s.Moments, Norm: make([]float64, l.P+1)}
	d.Matrix, err = m.Transposed(ctx, s.R)
	if err != nil {
		return nil, err
	}
	for j := range d.Norm {
		d.Norm[j] = m.ISA.Norm(dense.Row(d.Matrix, j))
	}
	if err := d.measure(); err != nil {
		return nil, err
	}
	for j, f := range d.inverseNorms() {
		simd.Scale(f, dense.Row(d.Matrix, j))
	}
	return d, d.pad(ctx, m)
}

// pad gives the columns as many coordinates as rows would have given them, which the engines count on. The columns of a
// singular covariance matrix come with only as many coordinates as its rank.
func (d *Data) pad(ctx context.Context, m machine.Machine) error {
	height := min(d.N-1, d.P+1)
	if d.Matrix.Cols >= height {
		return nil
	}
	r := dense.New(height, d.P+1)
	dense.SetTransposed(dense.Slice(r, 0, d.Matrix.Cols, 0, d.P+1), d.Matrix)
	var err error
	if height == d.P+1 {
		r, err = Triangulate(ctx, m, r)
	}
	if err == nil {
		d.Matrix, err = m.Transposed(ctx, r)
	}
	return err
}

// measure derives what follows from the moments and norms.
func (d *Data) measure() error {
	d.Leeway = leewayOf(d.Correction)
	d.Ratio = make([]float64, d.P+1)
	least := 1.0
	for j, norm := range d.Norm {
		ratio := norm / math.Hypot(norm, math.Sqrt(d.Weight)*d.Mean[j])
		switch {
		case j == d.P && norm > 0:
			d.Ratio[j] = ratio
		case Independent(ratio):
			d.Ratio[j] = min(ratio, RankTolerance/d.Blur)
			if !d.isDelicate(j) {
				least = min(least, d.Ratio[j])
			}
		case j < d.P:
			d.Constants++
		}
	}
	margin := least / SureShare
	d.GrowthLimit = min(mostGrowth, margin*margin)
	d.Floor = 1
	if norm := d.Norm[d.P]; norm > 0 {
		// The residual is the rounding of the arithmetic, or of y itself.
		noise := RankTolerance + 2*Eps/d.Ratio[d.P]
		d.Floor = min(1, noise*noise)
		d.TSS = math.Ldexp(norm*norm, 2*d.Exp[d.P]+d.WeightExp)
		if !(d.TSS > 1e-275 && d.TSS < 1e290) {
			return fmt.Errorf("postsel: the response's sum of squares is too near the limits, or %w; rescale the response or the weights", ErrRange)
		}
	}
	return nil
}

// inverseNorms returns the factors that standardise the columns: 0 for a constant.
func (d *Data) inverseNorms() []float64 {
	inverse := make([]float64, d.P+1)
	for j, norm := range d.Norm {
		if d.Ratio[j] > 0 {
			inverse[j] = 1 / norm
		}
	}
	return inverse
}

// BaseRank is the rank of the model with no columns.
func (d *Data) BaseRank() int {
	if d.Intercept {
		return 1
	}
	return 0
}

// Live returns the columns of model that are not constant, appended to dst.
func (d *Data) Live(dst, model []int) []int {
	for _, j := range model {
		if d.Ratio[j] > 0 {
			dst = append(dst, j)
		}
	}
	return dst
}

// ConstantsIn returns how many of the listed columns are constant.
func (d *Data) ConstantsIn(columns []int) (count int) {
	for _, j := range columns {
		if d.Ratio[j] == 0 {
			count++
		}
	}
	return count
}

// Units converts the standardised coefficient c of column from, in a regression of
// column to, to the caller's units.
func (d *Data) Units(c float64, from, to int) float64 {
	return math.Ldexp(c*d.Norm[to]/d.Norm[from], d.Exp[to]-d.Exp[from])
}

// MeanOf returns the mean of column j, in the caller's units; 0 without an intercept.
func (d *Data) MeanOf(j int) float64 { return math.Ldexp(d.Mean[j]+d.MeanLow[j], d.Exp[j]) }

// InterceptOf returns the intercept that goes with a model's coefficients: NaN without means.
func (d *Data) InterceptOf(model []int, coefficients []float64) (float64, error) {
	if d.Centred {
		return math.NaN(), nil
	}
	intercept := d.MeanOf(d.P)
	for i, j := range model {
		intercept -= coefficients[i] * d.MeanOf(j)
		if !(math.Abs(intercept) <= math.MaxFloat64) {
			return 0, fmt.Errorf("postsel: the coefficient of column %d is %w; rescale the column", j, ErrRange)
		}
	}
	return intercept, nil
}

// Deviation returns the root mean square of centred column j, in the caller's units.
func (d *Data) Deviation(j int) float64 { return math.Ldexp(d.Norm[j]/math.Sqrt(d.Weight), d.Exp[j]) }
