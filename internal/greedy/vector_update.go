package greedy

import (
	"cmp"
	"slices"

	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/simd"
)

func without(list []int, c int) []int {
	return slices.DeleteFunc(list, func(other int) bool { return other == c })
}

// project takes the basis out of z, and returns it. The second pass removes what rounding
// left of the span.
func (s *vectorSweep) project(z []float64) []float64 {
	for range 2 {
		for _, c := range s.basis {
			s.D.ISA.Axpy(-s.D.ISA.Dot(s.vector[c], z), s.original[c], z)
		}
	}
	return z
}

// direction is a vector, and its shadow if there is a screen.
type direction struct {
	vector []float64
	shadow *shadow
}

// turn divides column c's vector by its square, which makes a residual a dual, with sign
// −1, or a dual a residual, with sign 1. It returns the vector before and after.
func (s *vectorSweep) turn(c int, sign float64) (before, after direction) {
	before.vector, after.vector = slices.Clone(s.vector[c]), s.vector[c]
	square := s.D.ISA.Dot(before.vector, before.vector)
	if simd.Scale(1/square, after.vector); s.screen != nil {
		before.shadow = s.screen.turn(c, sign, square)
		after.shadow = s.screen.shadows[c]
		s.screen.spare = append(s.screen.spare, before.shadow.products) // after the updates
	}
	return before, after
}

// update adds sign·(probe·source[c])·by to the vector of each listed column.
func (s *vectorSweep) update(list []int, source [][]float64, probe []float64, sign float64, by direction) error {
	isa, grain := s.D.ISA, 2*s.grain()
	if s.screen != nil {
		grain = 1 + grain*len(probe)/(len(probe)+s.D.P)
	}
	return parallel.Ranges(s.Ctx, s.D.Workers, len(list), grain, func(_, from, to int) error {
		for _, c := range list[from:to] {
			alpha := sign * isa.Dot(probe, source[c])
			if isa.Axpy(alpha, by.vector, s.vector[c]); s.screen != nil {
				s.screen.follow(c, alpha, by.shadow)
			}
		}
		return nil
	})
}

// enter moves a column from dependent to the basis.
func (s *vectorSweep) enter(c int) error {
	s.dependent, s.others = without(s.dependent, c), without(s.others, c)
	z, dual := s.turn(c, -1)
	err := cmp.Or(s.update(s.others, s.vector, dual.vector, -1, z), s.update(s.basis, s.vector, s.original[c], -1, dual))
	if s.basis = append(s.basis, c); s.screen != nil && !s.canSwap {
		s.screen.forget(c)
		s.vector[c] = dual.vector
	}
	return err
}

// remove takes a column out of the model.
func (s *vectorSweep) remove(c int) error {
	if slices.Contains(s.dependent, c) {
		if s.dependent = without(s.dependent, c); !s.canGrow {
			s.others = without(s.others, c)
		}
		return nil
	}
	s.basis = without(s.basis, c)
	dual, z := s.turn(c, 1)
	err := cmp.Or(s.update(s.basis, s.vector, z.vector, -1, dual), s.update(s.others, s.original, dual.vector, 1, z))
	if s.canGrow {
		s.others = append(s.others, c)
	}
	return err
}
