package search

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/kernel"
)

// A Prior says how [kernel.GPrior] weighs a model of k independent columns, on n rows with an intercept:
//
//	chance(model) · (1+g)^((n−1−k)/2) · (1 + g·RSS/TSS)^(−(n−1)/2)
//
// The model's coefficients shrink by g/(1+g). In a family of unions, a model of more than n/2 columns has no chance. If
// every model of the family is that large, the limit is halfway from the family's least size to n. The zero value
// estimates g, and makes all sizes equally likely.
type Prior struct {
	G       float64 // 0 to estimate it
	Uniform bool    // makes all models equally likely
	// ExpectedSize, if it is not 0, gives each column the same odds of being in, so that a model has ExpectedSize
	// columns on average.
	ExpectedSize float64
}

// on returns the part of a family that has a chance, and the prior as the engines take it. If g is to be estimated, the
// prior's g is the number of rows, as a first guess.
func (p Prior) on(f *family.Family, rows int) (*family.Family, ranking.Prior, error) {
	prior := ranking.Prior{G: cmp.Or(p.G, float64(rows)), Independent: p.Uniform || p.ExpectedSize != 0}
	if !(prior.G >= 1/mostG && prior.G <= mostG) {
		return nil, prior, fmt.Errorf("postsel: %w: g must be from %g to %g, not %g", kernel.ErrOption, 1/mostG, mostG, prior.G)
	}
	if p.Uniform && p.ExpectedSize != 0 {
		return nil, prior, fmt.Errorf("postsel: %w: a uniform prior on the models takes no expected size", kernel.ErrOption)
	}
	var err error
	if p.ExpectedSize != 0 {
		prior.LogOdds, err = logOddsFor(f, p.ExpectedSize)
	}
	least, most := f.Sizes()[0], rows/2
	if least >= most {
		most = (least + rows) / 2
	}
	if f.List == nil && f.MaxSize > most && most >= least {
		f = f.UpTo(most)
	}
	return f, prior, err
}

// mostG keeps the weights within the range of float64.
const mostG = 1e30

// logOddsFor returns the log odds of a column at which a union has the expected number of columns on average, before
// any size limit. A group has the odds of all its columns together. The groups of a hierarchy are not independent, so
// there the mean is over the family itself.
func logOddsFor(f *family.Family, expected float64) (float64, error) {
	forced, widths := len(f.Forced), map[int]int{}
	for _, group := range f.Groups {
		widths[len(group)]++
	}
	columns := len(f.All())
	if f.List != nil {
		columns = len(slices.Compact(slices.Sorted(slices.Values(slices.Concat(f.List...)))))
		widths[1] = columns
	}
	least, most := forced, columns
	if f.Linked() {
		least, most = f.Sizes()[0], slices.Max(f.Sizes())
	}
	if !(expected > float64(least) && expected < float64(most)) {
		return 0, fmt.Errorf("postsel: %w: the expected size must be above %d and below %d, the number of candidates", kernel.ErrOption, least, most)
	}
	low, high := -700.0, 700.0
	inOrder := slices.Sorted(maps.Keys(widths))
	for range 70 {
		middle, size := (low+high)/2, float64(forced)
		for _, width := range inOrder {
			size += float64(widths[width]*width) / (1 + math.Exp(-middle*float64(width)))
		}
		if f.Linked() {
			size = meanSize(f.Counts, middle)
		}
		if size < expected {
			low = middle
		} else {
			high = middle
		}
	}
	return low, nil
}

// meanSize returns the mean size of the counted models, if each column has these log odds of being in.
func meanSize(counts family.Counts, logOdds float64) (mean float64) {
	sizes := counts.Sizes()
	logWeights := make([]float64, len(sizes))
	for i, size := range sizes {
		logWeights[i] = counts.LogCount(size) + logOdds*float64(size)
	}
	total := floats.LogSumExp(logWeights)
	for i, size := range sizes {
		mean += float64(size) * math.Exp(logWeights[i]-total)
	}
	return mean
}
