package reduced

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/simd"
)

// Diagonal returns entry (j, j) of the Gram matrix.
func (d *Data) Diagonal(j int) float64 {
	if d.isDelicate(j) {
		return math.NaN()
	}
	return 1
}

// Proof is what is known of the smallest eigenvalue of a Gram matrix.
type Proof struct {
	// Stable is set if the least eigenvalue of X's part is so large that the inverse of that part keeps the promise of
	// accuracy. Safe is set if the same holds with y included. Every model then keeps the promise, without a check of
	// its own.
	Stable, Safe bool
}

// SafeEigenvalue returns the τ above which the least eigenvalue makes a Gram matrix Safe.
func (d *Data) SafeEigenvalue() float64 { return max(Shift(d.P+1)/Promise, 1/d.GrowthLimit) }

// Finish completes the Gram matrix g of d's columns from its upper triangle, and proves what it can. A constant column
// stands in g as a unit vector at right angles to all other columns. A delicate column has NaN on the diagonal, which
// sends its models to QR.
//
// For every model, the relative error is at most Shift/λmin; and a Cholesky
// factorisation of g − τI succeeds only if λmin > τ. slack scales τ.
func (d *Data) Finish(ctx context.Context, m machine.Machine, g blas64.General, slack float64) (Proof, error) {
	for j := range d.P + 1 {
		dense.Row(g, j)[j] = d.Diagonal(j)
	}
	if err := m.Mirror(ctx, g); err != nil || d.N <= d.P {
		return Proof{}, err
	}
	tau := slack * d.SafeEigenvalue()
	// No pivot is below λmin, so a small one in the triangle spares the factorisation.
	for j := 0; j < d.P && !d.IsGram && d.Matrix.Cols == d.P+1 && d.Constants == 0; j++ {
		if pivot := dense.Row(d.Matrix, j)[j]; pivot*pivot < tau {
			return Proof{}, nil
		}
	}
	u, stable, err := FactorWith(ctx, m, dense.Slice(g, 0, d.P, 0, d.P), func(j int) float64 { return d.Diagonal(j) - tau })
	if !stable {
		return Proof{}, err
	}
	return Proof{Stable: true, Safe: Forward(m.ISA, u, slices.Clone(dense.Row(g, d.P))) < 1-tau}, nil
}

// FactorWith returns the Cholesky factor that the symmetric matrix g has with another diagonal, if g is then positive
// definite. It reads only the upper triangle of g, and leaves g as it is. With τ off the diagonal, success proves that
// g has no eigenvalue below τ.
func FactorWith(ctx context.Context, m machine.Machine, g blas64.General, diagonal func(i int) float64) (u blas64.General, definite bool, err error) {
	u = dense.New(g.Rows, g.Rows)
	for i := range g.Rows {
		row := dense.Row(u, i)
		copy(row[i:], dense.Row(g, i)[i:])
		row[i] = diagonal(i)
		if !(row[i] > 0) {
			return u, false, nil
		}
	}
	definite, err = m.Definite(ctx, u)
	return u, definite, err
}

// Forward overwrites the start of y with U⁻ᵀy, for an upper triangle u, and returns the result's squared norm.
func Forward(isa simd.ISA, u blas64.General, y []float64) (square float64) {
	for i := range u.Rows {
		row := dense.Row(u, i)
		y[i] /= row[i]
		square += y[i] * y[i]
		isa.Axpy(-y[i], row[i+1:], y[i+1:])
	}
	return square
}

// Back overwrites the start of y with U⁻¹y, for an upper triangle u.
func Back(isa simd.ISA, u blas64.General, y []float64) {
	for i := u.Rows - 1; i >= 0; i-- {
		row := dense.Row(u, i)
		y[i] = (y[i] - isa.Dot(row[i+1:], y[i+1:])) / row[i]
	}
}

// Lowered returns entry (j, j) of the Gram matrix, less shift, and less enough that a column with under SureShare left
// gets no positive pivot. If shift bounds the matrix's error, then each RSS is a lower bound on any data, and positive
// pivots prove full rank.
func (d *Data) Lowered(j int, shift float64) float64 {
	if d.Ratio[j] > 0 && j != d.P {
		least := SureShare / d.Ratio[j]
		shift += least * least
	}
	return d.Diagonal(j) - shift
}
