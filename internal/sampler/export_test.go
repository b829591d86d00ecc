package sampler

import (
	"math/rand/v2"

	"github.com/postsel/postsel/internal/board"
)

// Swapping returns the estimate of chains that swap at a rate, whatever their pilot finds.
func Swapping(j board.Job, o Options, rate float64) (Result, error) {
	s, err := newSampling(j, o)
	if err != nil {
		return Result{}, err
	}
	if err := s.runPilot(); err != nil {
		return Result{}, err
	}
	if err := s.sample(rate); err != nil {
		return Result{}, err
	}
	return combine(s.job, s.layout, s.chains)
}

// RankAfterDrift builds the fit of some columns, adds noise of some size to every entry of its directions, and returns the
// number of independent columns once one more is added.
func RankAfterDrift(j board.Job, columns []int, noise float64, last int) (int, error) {
	l, err := newLayout(j, usualChains)
	if err != nil {
		return 0, err
	}
	f, random := newFit(l), rand.New(rand.NewPCG(1, 2))
	for _, column := range columns {
		f.add(column)
	}
	for _, direction := range f.directions {
		for at := range f.layout.height + f.data.P {
			direction[at] += noise * random.NormFloat64()
		}
		for _, m := range f.basis {
			direction[m.slot] *= 1 + noise*random.NormFloat64()
		}
	}
	f.add(last)
	return len(f.basis), nil
}
