package score

import (
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/reduced"
)

// given is a model's fit to the entries of a covariance matrix as they were given, before any repair.
type given struct {
	rss   float64   // as a fraction
	slope []float64 // standardised, for the basis
}

// asGiven returns the fit of a model's basis, given its RSS in the repaired matrix, as a fraction. ok is
// false unless the basis and y are sound: they have no eigenvalue that rounding could explain, and the
// repair has moved their RSS by no more than the engines allow.
func (s *scorer) asGiven(basis []int, repaired float64) (fit given, ok bool, err error) {
	d, k := s.d, len(basis)
	index := append(slices.Sorted(slices.Values(basis)), d.P) // so that one basis has one rounding
	u := dense.New(k+1, k+1)
	if err := s.fillGram(u, index); err != nil {
		return fit, false, err
	}
	for i, column := range index {
		row, correction := dense.Row(u, i), dense.Row(d.Correction, column)
		row[i] = 1
		for j := i + 1; j <= k; j++ {
			row[j] += correction[index[j]]
		}
	}
	noise := noisePerSquaredBlur*d.Blur*d.Blur + reduced.Shift(k+1)
	_, sound, err := reduced.FactorWith(s.ctx, d.InWorker(), u, func(int) float64 { return 1 - noise })
	if sound {
		sound, err = d.InWorker().Definite(s.ctx, u)
	}
	if !sound {
		return fit, false, err
	}
	slope := dense.Transpose(dense.Slice(u, 0, k+1, k, k+1)).Data
	last := slope[k]
	reduced.Back(d.ISA, dense.Slice(u, 0, k, 0, k), slope)
	fit.rss = last * last
	for _, column := range basis {
		at, _ := slices.BinarySearch(index, column)
		fit.slope = append(fit.slope, slope[at])
	}
	return fit, d.TSS > 0 && repaired <= d.Leeway.Above(fit.rss), nil
}

// correct gives model i, which is scored on the repaired matrix, its RSS from the entries as given. A model with
// dependent columns gets the RSS of its basis, so that the dependent columns gain it nothing.
func (s *scorer) correct(i int) error {
	d := s.d
	basis := d.Live(nil, s.models[i])
	if len(basis)+d.BaseRank() > s.dst[i].Rank {
		if err := s.pivoted.Factor(s.ctx, d, basis); err != nil {
			return err
		}
		basis = s.pivoted.Order[:s.pivoted.Basis]
	}
	fit, ok, err := s.asGiven(basis, s.dst[i].RSS/d.TSS)
	if ok {
		s.dst[i].RSS = fit.rss * d.TSS
	}
	return err
}

// correctAll corrects every model of a batch.
func (b batch) correctAll() error {
	b.route = 0 // it counts nothing
	return parallel.For(b.ctx, b.d.Workers, len(b.models), func(_, i int) error {
		return b.run(func(s *scorer) error { return s.correct(i) })
	})
}
