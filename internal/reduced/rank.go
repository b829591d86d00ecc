package reduced

import "math"

// This file has the rule of rank. Every engine asks its questions about dependent columns here.
//
// A column's share is the norm of its residual on some other columns, over its own uncentred norm. Rounding scales with
// the uncentred norm, so the share tells a real residual from noise, even under a large mean. Columns are held centred
// and at unit norm, so the share of column j is the norm of its residual times Ratio[j].
//
// The rule is Independent, and only a pivoted QR (factor.Pivoted) applies it with authority. An engine gets its residuals
// from other arithmetic, so it may decide a rank only where that QR would surely agree:
//
//	share ≤ RankTolerance/4   SurelyDependent
//	share > SureShare         surely independent; see RankIsSure and Lowered
//
// Between the two, a search must leave the model to Score. The sampler is outside the promise of accuracy, and applies
// RankTolerance itself, to a residual that it has refined from the data's own columns.

const (
	// RankTolerance is the share that must be left of a column for it to count as independent.
	RankTolerance = 1e-13
	// SureShare is the share above which a column is independent whatever the error of an engine's estimate.
	SureShare = 10 * RankTolerance
	// doubtfulShare is the share above which an engine's estimate may belong to an independent column.
	doubtfulShare = RankTolerance / 4
	// A column with a smaller Ratio than delicate is too near RankTolerance for the Gram matrix to judge.
	delicate = 1e-10
)

// Independent reports whether a column with this share left adds to the rank.
func Independent(share float64) bool { return share > RankTolerance }

// SurelyDependent reports whether an engine may take a column with this share left as dependent.
func SurelyDependent(share float64) bool { return share <= doubtfulShare }

// MayBeIndependent is the opposite of SurelyDependent, except that both are false for NaN.
func MayBeIndependent(share float64) bool { return share > doubtfulShare }

// RankIsSure reports whether some columns are surely independent. condition estimates 1/σmin of the columns, each scaled
// by its uncentred norm. No column has a share below σmin, in whatever order they are taken.
func RankIsSure(condition float64) bool { return condition*SureShare < 1 }

// A Dependence is the claim that a column is a combination of others. Any column of the combination could be the one
// that is left over, and a pivoted QR leaves over the column with the least share. That is the column with the largest
// coefficient in units of its uncentred norm, and a Dependence keeps track of it.
type Dependence struct {
	Coefficient float64 // of the column that is left over: standardised, and without its sign
	ratio       float64 // the Ratio of the same column
}

// DependenceOf starts the dependence of a column that is not constant. The caller then adds the other columns.
func (d *Data) DependenceOf(column int) Dependence { return Dependence{1, d.Ratio[column]} }

// Add takes in another column, given its standardised coefficient in the combination and its Ratio.
func (p *Dependence) Add(coefficient, ratio float64) {
	if size := math.Abs(coefficient); size*p.ratio > p.Coefficient*ratio {
		*p = Dependence{size, ratio}
	}
}

// Scale returns the norm of the combination's residual at which the column that is left over has a share of 1.
func (p Dependence) Scale() float64 { return p.Coefficient / p.ratio }

// Share returns the share of the column that is left over, given the norm of the combination's residual.
func (p Dependence) Share(residual float64) float64 { return residual / p.Scale() }

// TakesPart reports whether a column of a basis has a real part in a dependent column, given its standardised
// coefficient there. A coefficient that is only rounding must become zero, or a change of units could make it matter.
func (d *Data) TakesPart(coefficient float64, dependent int) bool {
	return math.Abs(coefficient)*d.Ratio[dependent] > RankTolerance/100
}

// DependsExactly reports whether the residual of a dependent column, given by its norm, is mere rounding, so that the
// column stays dependent in any larger model.
func (d *Data) DependsExactly(column int, residual float64) bool {
	return residual*max(d.Ratio[column], 0.01) <= RankTolerance/10
}

// LeastRatio returns the least Ratio among some columns, constants apart, or 1 if there is none.
func (d *Data) LeastRatio(columns []int) float64 {
	least := 1.0
	for _, column := range d.Live(nil, columns) {
		least = min(least, d.Ratio[column])
	}
	return least
}

// isDelicate reports whether column j is too near the rank tolerance for the Gram matrix to judge.
func (d *Data) isDelicate(j int) bool {
	return j < d.P && d.Ratio[j] > 0 && d.Ratio[j] < delicate && d.Ratio[j] < RankTolerance/d.Blur
}
