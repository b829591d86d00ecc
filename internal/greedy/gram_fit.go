package greedy

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
)

// gramFit follows a forward search of single columns whose Gram matrix is Stable. It keeps one row of the Cholesky
// factor for each column of the model, so a step reads one row of the matrix, and never the data. Near a perfect fit it
// has too few digits, and the stepper then replaces it.
type gramFit struct {
	data   *score.Problem
	gram   factor.GramReader
	groups [][]int
	inside []bool // by group; the stepper's, and only read here

	rows            [][]float64
	variance, cross []float64 // by column: what the model leaves of it, and its product with y's residual
	score           factor.Score
	margin          float64 // bounds the error in the RSS of the model, or of the model with one more column
	listed          []int
}

func suitsGramFit(j board.Job) bool {
	return j.D.HasStableGram() && j.D.TSS > 0 && j.Family.Singles() && !j.Family.Linked()
}

func newGramFit(j board.Job, inside []bool) (*gramFit, error) {
	d := j.D
	gram, err := d.GramReader(j.Ctx)
	if err != nil {
		return nil, err
	}
	f := &gramFit{data: d, gram: gram, groups: j.Family.Groups, inside: inside}
	f.score = factor.Score{RSS: 1, Rank: d.BaseRank()}
	padded := simd.RoundUp(d.P, simd.MaxWidth)
	f.variance, f.cross = slices.Repeat([]float64{1}, padded), make([]float64, padded)
	copy(f.cross, gram.StoredRow(d.P))
	f.measure()
	for _, column := range j.Family.Forced {
		f.take(column)
	}
	return f, nil
}

func (f *gramFit) current() factor.Score { return f.score }
func (f *gramFit) grain() int            { return inverseGrain }

// spent reports whether the margins have grown so wide, beside the RSS, that many steps would need refits.
func (f *gramFit) spent() bool { return !(f.margin < mostGramMargin*f.score.RSS) }

// measure sets the margin. No eigenvalue is below τ, so the k standardised coefficients of a model have a 1-norm
// of at most √(k/τ).
func (f *gramFit) measure() {
	norm := math.Sqrt(float64(len(f.rows)+1) / f.data.SafeEigenvalue())
	f.margin = 2 * reduced.EntryError * (1 + norm) * (1 + norm)
}

func (f *gramFit) take(column int) {
	if f.data.Ratio[column] == 0 {
		return
	}
	row := make([]float64, len(f.variance))
	copy(row, f.gram.StoredRow(column))
	for _, earlier := range f.rows {
		f.data.ISA.Axpy(-earlier[column], earlier, row)
	}
	scale := 1 / math.Sqrt(f.variance[column])
	slope := f.cross[column] * scale
	f.data.ISA.Project(row, f.variance, f.cross, f.variance, f.cross, scale, slope)
	f.rows = append(f.rows, row)
	f.score.RSS -= slope * slope
	f.score.Rank++
	f.measure()
}

func (f *gramFit) apply(c change, _ bool) error {
	f.take(c.added[0])
	return nil
}

func (f *gramFit) estimate(_ int, m move) estimate {
	e, column := estimate{Score: f.score, margin: f.margin, sure: true}, f.groups[m.add][0]
	if f.data.Ratio[column] > 0 {
		e.RSS -= f.cross[column] * f.cross[column] / f.variance[column]
		e.Rank++
	}
	return e
}

// shortlist returns the groups whose gain is within the margins of the best gain of the groups before them. The best
// group of all is among them.
func (f *gramFit) shortlist(int) []int {
	slack, needed := 2*f.margin+4*tie*f.score.RSS, -1.0
	f.listed = f.listed[:0]
	for g, group := range f.groups {
		square, variance := f.cross[group[0]]*f.cross[group[0]], f.variance[group[0]]
		if square >= needed*variance && !f.inside[g] {
			f.listed = append(f.listed, g)
			needed = max(needed, square/variance-slack)
		}
	}
	return f.listed
}
