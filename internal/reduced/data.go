package reduced

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/simd"
)

const (
	// Eps is the spacing of float64 at 1.
	Eps = 0x1p-52
	// Promise is the relative error allowed in a residual sum of squares.
	Promise = 1e-9
	// EntryError bounds the error of one entry of the Gram matrix, that of a
	// Cholesky factorisation included. A model with standardised coefficients b
	// then has an error of at most EntryError·(1 + ‖b‖₁)².
	EntryError = 16 * Eps
	// RankTolerance is the share of its uncentred norm that must be left of a
	// column for it to count as independent.
	RankTolerance = 1e-13
	// A column with a smaller Ratio than this is too near RankTolerance for the
	// Gram matrix to judge.
	delicate = 1e-10
)

// ErrRange reports a result that float64 cannot hold.
var ErrRange = errors.New("out of the range of float64")

// Data is a reduced problem. It is safe for concurrent use.
type Data struct {
	Machine
	Layout
	Moments

	Norm      []float64 // of each centred column, in the units of Moments
	Ratio     []float64 // centred over uncentred norm; 0 marks a constant column
	Constants int       // how many columns of X are constant
	TSS       float64   // the total sum of squares, in the caller's units
	Floor     float64   // the RSS at or below which a fit is perfect

	// Gram is the Gram matrix, in full, or empty if P is too large beside N. A
	// constant column stands in it as a unit vector at right angles to all others.
	// A delicate one has NaN on the diagonal, which sends its models to QR.
	Gram blas64.General
	// Stable is set if the smallest eigenvalue of X's part of Gram is proved large
	// enough for its inverse to keep the promise. Safe is set if that holds with y
	// too; then every model keeps it, unchecked.
	Stable, Safe bool
	// GrowthLimit is the largest estimate of 1/λmin at which a model's Cholesky
	// factor can be believed, for its rank and for its error bound.
	GrowthLimit float64
	// Scored counts models by route, for the conformance suite and the tests.
	Scored [Routes]atomic.Int64

	fromGram bool // Gram came first, and columns is derived from it
	columns  lazy[blas64.General]
	inverse  lazy[*Inverse]
	full     lazy[Score]
}

// The routes by which a model can be scored.
const (
	RouteLanes = iota
	RouteLarge
	RouteComplement
	RouteBase
	RouteChain
	RouteQR
	Routes
)

// Handle is the underlying type of kernel.Problem. Converting a pointer gives
// this module's other packages the Data, and exports nothing.
type Handle struct{ data *Data }

// NewHandle returns a handle on d.
func NewHandle(d *Data) *Handle { return &Handle{d} }

// Data returns the problem, or an error for a nil or zero handle.
func (h *Handle) Data() (*Data, error) {
	if h == nil || h.data == nil {
		return nil, errors.New("postsel: the Problem is empty; make one with kernel.New")
	}
	return h.data, nil
}

// FromSummary returns the problem that s summarises.
func FromSummary(m Machine, l Layout, s *Summary) (*Data, error) {
	d := &Data{Machine: m, Layout: l, Moments: s.Moments, Norm: make([]float64, l.P+1)}
	columns := Transpose(s.R)
	for j := range d.Norm {
		d.Norm[j] = m.ISA.Norm(Row(columns, j))
	}
	if err := d.measure(); err != nil {
		return nil, err
	}
	for j, f := range d.inverseNorms() {
		simd.Scale(f, Row(columns, j))
	}
	return d, d.adopt(columns)
}

// adopt sets the standardised columns, and forms their Gram matrix if it is small
// beside them.
func (d *Data) adopt(columns blas64.General) error {
	d.columns.set(columns)
	if columns.Rows > max(1024, 2*columns.Cols) {
		return nil
	}
	d.Gram = Dense(d.P+1, d.P+1)
	if err := UpperProduct(context.Background(), d.Backend, columns, d.Gram, false); err != nil {
		return err
	}
	return d.finishGram(1)
}

// measure derives what follows from the moments and norms.
func (d *Data) measure() error {
	d.Ratio = make([]float64, d.P+1)
	least := 1.0
	for j, norm := range d.Norm {
		ratio := norm / math.Hypot(norm, math.Sqrt(d.Weight)*d.Mean[j])
		switch {
		case j == d.P && norm > 0:
			d.Ratio[j] = ratio
		case ratio > RankTolerance:
			d.Ratio[j] = ratio
			if ratio >= delicate {
				least = min(least, ratio)
			}
		case j < d.P:
			d.Constants++
		}
	}
	margin := least / (10 * RankTolerance)
	d.GrowthLimit = min(1e9, margin*margin)
	d.Floor = 1
	if norm := d.Norm[d.P]; norm > 0 {
		// The residual is the rounding of the arithmetic, or of y itself.
		noise := RankTolerance + 2*Eps/d.Ratio[d.P]
		d.Floor = min(1, noise*noise)
		if d.TSS = math.Ldexp(norm*norm, 2*d.Exp[d.P]+d.WeightExp); !(d.TSS > 1e-275 && d.TSS < 1e290) {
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
