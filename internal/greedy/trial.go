package greedy

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// trial is a worker's scratch for working out a move of a vectorSweep.
type trial struct {
	store    []float64
	freed    [][]float64 // an orthonormal basis of what a drop takes out of the span
	entering []entrant
}

// entrant is a column that may join the basis.
type entrant struct {
	z      []float64 // its residual, then its coordinates on freed
	column int
	ratio  float64
	growth float64 // the running sum of the condition estimate
}

// take returns a copy of x in the trial's store, with room for more after it.
func (t *trial) take(x []float64, more int) []float64 {
	start := len(t.store)
	t.store = append(append(t.store, x...), make([]float64, more)...)
	return t.store[start:len(t.store):len(t.store)]
}

func (s *vectorSweep) estimate(worker int, m move) estimate {
	d, isa, t := s.D, s.D.ISA, &s.scratch[worker]
	t.store, t.freed, t.entering = t.store[:0], t.freed[:0], t.entering[:0]
	var leaving, coming []int
	if m.add != none {
		coming = s.Family.Groups[m.add]
	}
	spread := 1.0 // of the errors in freed
	if m.drop != none {
		leaving = s.Family.Groups[m.drop]
		spread = s.free(t, leaving)
	}
	// withFreed returns column c's residual once the drop is made.
	withFreed := func(c int) []float64 {
		var z []float64
		if s.vector[c] != nil {
			z = t.take(s.vector[c], len(t.freed))
		} else { // the screen stands in for it
			z = t.take(s.original[c], len(t.freed))
			s.project(z[:len(s.original[c])])
		}
		for i, q := range t.freed {
			z[len(s.original[c])+i] = isa.Dot(q, s.original[c])
		}
		return z
	}
	for _, c := range coming {
		if d.Ratio[c] > 0 {
			t.entering = append(t.entering, entrant{z: withFreed(c), column: c, ratio: d.Ratio[c]})
		}
	}
	for _, c := range s.dependent {
		if len(t.freed) > 0 && !slices.Contains(leaving, c) {
			if z := withFreed(c); isa.Norm(z[len(s.vector[c]):])*d.Ratio[c] > surelyDependent {
				t.entering = append(t.entering, entrant{z: z, column: c, ratio: d.Ratio[c]})
			}
		}
	}
	r, noise := withFreed(d.P), s.noise*spread
	increase := isa.Dot(r[len(r)-len(t.freed):], r[len(r)-len(t.freed):])
	e := estimate{Score: factor.Score{RSS: s.score.RSS + increase, Rank: s.score.Rank - len(t.freed)}}
	e.margin = noise * (2*math.Sqrt(increase) + noise)
	e.sure = s.condition*reduced.RankTolerance < reduced.RankMargin
	if len(t.entering) > 0 {
		s.admit(t, r, noise, &e)
	}
	return e
}

// free sets t.freed from the duals of the leaving columns, and returns by how much
// orthogonalising them magnified their errors.
func (s *vectorSweep) free(t *trial, leaving []int) (spread float64) {
	isa := s.D.ISA
	spread = 1
	for _, c := range leaving {
		if s.D.Ratio[c] == 0 || slices.Contains(s.dependent, c) {
			continue
		}
		q := t.take(s.vector[c], 0)
		before := isa.Norm(q)
		norm := before
		for pass := 0; pass < 2 && len(t.freed) > 0 && (pass == 0 || norm < before/2); pass++ {
			for _, earlier := range t.freed {
				isa.Axpy(-isa.Dot(earlier, q), earlier, q)
			}
			norm = isa.Norm(q)
		}
		simd.Scale(1/norm, q)
		t.freed, spread = append(t.freed, q), max(spread, math.Sqrt(before/norm))
	}
	return spread
}

// admit regresses r on the entrants, by pivoted Gram–Schmidt, and updates e.
func (s *vectorSweep) admit(t *trial, r []float64, noise float64, e *estimate) {
	isa, gain, growth := s.D.ISA, 0.0, 0.0
	for left := t.entering; len(left) > 0; left = left[1:] {
		best, norm := 0, 0.0
		for i, x := range left {
			if n := isa.Norm(x.z); i == 0 || n*x.ratio > norm*left[best].ratio {
				best, norm = i, n
			}
		}
		left[0], left[best] = left[best], left[0]
		x := left[0]
		if !(norm*x.ratio > surelyDependent) {
			break
		}
		if len(t.freed) == 0 && s.standsIn(x.column, norm, surelyDependent) {
			continue
		}
		step := (x.growth + math.Copysign(1, x.growth)) / norm
		growth = max(growth, math.Abs(step))
		for i := range left[1:] {
			other := &left[1+i]
			along := isa.Dot(x.z, other.z) / norm
			isa.Axpy(-along/norm, x.z, other.z)
			other.growth -= along * step
		}
		along := isa.Dot(x.z, r) / norm
		isa.Axpy(-along/norm, x.z, r)
		gain += along * along
		e.Rank++
		e.sure = e.sure && (s.condition+1/x.ratio)*growth*reduced.RankTolerance < reduced.RankMargin
	}
	moved := noise * (1 + growth*math.Sqrt(e.RSS))
	e.RSS = isa.Dot(r, r)
	// The error of the gain, or that of the new RSS itself if it is the smaller.
	e.margin += moved * (2*math.Sqrt(min(gain, e.RSS)) + moved)
}

// standsIn reports whether column c, with a residual of this norm, could take the place of a
// column of the basis and leave less than tolerance of that. The two are then dependent,
// though large coefficients have magnified the rounding in c's own residual. Many aliased
// indicators are like that, and each doubt about them would cost a refit.
func (s *vectorSweep) standsIn(c int, norm, tolerance float64) bool {
	if norm > s.noise {
		return false
	}
	return slices.ContainsFunc(s.basis, func(b int) bool {
		return norm*s.D.Ratio[b] <= tolerance*math.Abs(s.D.ISA.Dot(s.vector[b], s.original[c]))
	})
}
