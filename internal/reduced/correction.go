package reduced

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
)

// A covariance matrix that is singular to its digits is repaired, so that rows could have given it. Engines work on the
// repaired matrix. Score adds the Correction for each model whose own part of the given matrix is sound. A model's
// repaired and corrected RSS differ by at most a Leeway, by which engines widen their limits.

// Corrected reports whether there is a Correction.
func (m Moments) Corrected() bool { return m.Correction.Data != nil }

// Leeway bounds how far the RSS that an engine finds for a model, as a fraction of the total, can be above the RSS that
// Score gives the model.
type Leeway struct{ relative, absolute float64 }

// leewayOf allows for a correction of norm ε. The correction moves the RSS of a model with standardised coefficients b
// by at most ε(1+‖b‖²), and relatively by at most ε/λ, with λ the least eigenvalue of the model's columns and y. Where
// the difference is more than is allowed here, the model is not sound.
func leewayOf(correction blas64.General) Leeway {
	frobenius := 0.0
	for i := range correction.Rows {
		frobenius = math.Hypot(frobenius, floats.Norm(dense.Row(correction, i), 2))
	}
	norm := min(frobenius, dense.LargestRowSum(correction))
	soundEigenvalue := min(surelySound, math.Sqrt(norm)/2)
	if soundEigenvalue == 0 {
		return Leeway{}
	}
	return Leeway{relative: norm / soundEigenvalue, absolute: usualGrowth * norm}
}

// Above returns the most that an engine can find for a model to which Score gives this RSS.
func (l Leeway) Above(rss float64) float64 { return rss*(1+l.relative) + l.absolute }

// Below returns the least that Score can give a model for which an engine finds this RSS.
func (l Leeway) Below(rss float64) float64 { return max(0, rss-l.absolute) / (1 + l.relative) }

// correctedPart is some rows of a stack, and the correction of their own Gram matrix.
type correctedPart struct{ correction, rows blas64.General }

// mergeCorrections returns the correction of a stack of rows. Each part's correction counts by that part's share of the
// columns' norms.
func mergeCorrections(stack blas64.General, parts []correctedPart) (total blas64.General) {
	if len(parts) == 0 {
		return total
	}
	total = dense.New(stack.Cols, stack.Cols)
	whole := columnNorms(stack)
	for _, part := range parts {
		shares := columnNorms(part.rows)
		for j, norm := range whole {
			if norm > 0 {
				shares[j] /= norm
			}
		}
		for i := range total.Rows {
			for j, c := range dense.Row(part.correction, i) {
				dense.Row(total, i)[j] += c * (shares[i] * shares[j])
			}
		}
	}
	return total
}

func columnNorms(a blas64.General) []float64 {
	columns, norms := dense.Transpose(a), make([]float64, a.Cols)
	for j := range norms {
		norms[j] = floats.Norm(dense.Row(columns, j), 2)
	}
	return norms
}
