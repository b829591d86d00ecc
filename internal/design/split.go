package design

import (
	"math"
	"math/rand/v2"
)

// Split returns the filter that holds out a share of the rows. They are cut into stretches of
// 1/share rows, and one of each is drawn, so the count is right to within one and no row
// waits for another.
func Split(share float64, seed uint64) (held func(row int) bool) {
	start := func(stretch float64) float64 { return math.Ceil(stretch / share) }
	return func(row int) bool {
		stretch := math.Floor(float64(row) * share)
		if start(stretch) > float64(row) { // by rounding
			stretch--
		} else if start(stretch+1) <= float64(row) {
			stretch++
		}
		var random rand.PCG
		random.Seed(seed*0x9e3779b97f4a7c15, uint64(stretch)*0xbf58476d1ce4e5b9)
		random.Uint64() // the first of nearby seeds are alike
		uniform := float64(random.Uint64()>>11) * 0x1p-53
		return float64(row) == start(stretch)+math.Floor(uniform*(start(stretch+1)-start(stretch)))
	}
}

// Folds deals units, which are rows or subjects, to folds. The units are cut into stretches with one for each fold,
// and each stretch is shuffled. So the folds' sizes differ by at most one, and no unit waits for another.
type Folds struct {
	count   int
	seed    uint64
	stretch int
	dealt   []int // the folds of that stretch
}

// NewFolds returns a dealer of so many folds.
func NewFolds(count int, seed uint64) *Folds { return &Folds{count: count, seed: seed} }

// Of returns the fold of a unit, by its number from 0. It is quick for units in about their order.
func (f *Folds) Of(unit int) int {
	if stretch := unit / f.count; f.dealt == nil || stretch != f.stretch {
		random := rand.NewPCG(f.seed*0xd6e8feb86659fd93, uint64(stretch)*0xbf58476d1ce4e5b9)
		random.Uint64() // the first of nearby seeds are alike
		f.stretch = stretch
		f.dealt = rand.New(random).Perm(f.count)
	}
	return f.dealt[unit%f.count]
}
