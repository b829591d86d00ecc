package sampler

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
)

// This file has the least squares that the vector code cannot do: that of groups, and of dependent columns.

// A change is the RSS after flipping a group, and what that adds to the rank.
type change struct {
	rss  float64
	rank int
}

// A span is a small orthonormal basis, in memory that is used again.
type span struct {
	isa     simd.ISA
	vectors [][]float64
	count   int
}

// next returns a vector of zeros, for take.
func (s *span) next(length int) []float64 {
	if s.count == len(s.vectors) {
		s.vectors = append(s.vectors, nil)
	}
	s.vectors[s.count] = slices.Grow(s.vectors[s.count][:0], length)[:length]
	clear(s.vectors[s.count])
	return s.vectors[s.count]
}

// reduce takes the span out of a vector, and returns the square of what is left.
func (s *span) reduce(vector []float64) float64 {
	for range 2 { // the second pass removes what rounding left
		for _, earlier := range s.vectors[:s.count] {
			s.isa.Axpy(-s.isa.Dot(earlier, vector), earlier, vector)
		}
	}
	return s.isa.Dot(vector, vector)
}

// take adds the vector from next, which has been reduced to this square.
func (s *span) take(square float64) {
	simd.Scale(1/math.Sqrt(square), s.vectors[s.count])
	s.count++
}

// A scorer finds changes to a fit.
type scorer struct {
	*fit
	span, standIns span
	scratch        []float64
}

func newScorer(f *fit) scorer {
	return scorer{fit: f, span: span{isa: f.isa}, standIns: span{isa: f.isa}}
}

// adding returns the change for a group that is not plain, from a Cholesky factor of its products.
func (s *scorer) adding(g int, rss float64) change {
	group := s.Family.Groups[g]
	s.scratch = append(s.scratch[:0], s.within[g]...)
	s.scratch = append(s.scratch, make([]float64, len(group))...)
	factor, solution := s.scratch, s.scratch[len(s.within[g]):]
	s.work += callCost*dense.Work(len(group), len(group), 1)/2 + rowEntryCost*dense.Work(len(group), len(group), len(group))/6
	c := change{rss: rss}
	for i, column := range group {
		row := factor[simd.Packed(i):][:i+1] // its diagonal entry becomes the reciprocal, or 0 for a constant
		for j := range i {
			other := factor[simd.Packed(j):]
			row[j] = (row[j] - s.isa.Dot(row[:j], other)) * other[j]
		}
		if s.D.Ratio[column] == 0 {
			continue
		}
		pivot := row[i] - s.isa.Dot(row[:i], row)
		if s.height > 0 && !(pivot >= s.suspect) {
			return s.addingByColumns(group)
		}
		row[i] = 1 / math.Sqrt(pivot)
		solution[i] = (s.cross[s.height+column] - s.isa.Dot(row[:i], solution)) * row[i]
		c.rss -= solution[i] * solution[i]
		c.rank++
	}
	if s.height > 0 && c.rss < leastShareLeft*rss {
		return s.addingByColumns(group)
	}
	return c
}

// addingSuspect returns the change for a list of one plain column.
func (s *scorer) addingSuspect(column []int, rss float64) change {
	variance, cross := s.variance[s.height+column[0]], s.cross[s.height+column[0]]
	left := rss - cross*cross/variance
	if s.height > 0 && !(variance > s.suspect && left >= leastShareLeft*rss) {
		return s.addingByColumns(column)
	}
	return change{rss: left, rank: 1}
}

// addingByColumns returns the change for columns that may depend on the model or on each other, or fit nearly exactly.
func (s *scorer) addingByColumns(columns []int) change {
	s.span.count = 0
	for _, column := range columns {
		if s.D.Ratio[column] == 0 {
			continue
		}
		residual := s.span.next(s.height)
		copy(residual, s.columns.Row(column))
		s.isa.Combine(residual, s.directions, s.height+column)
		s.span.reduce(residual)
		s.sharpen(residual)
		if square := s.span.reduce(residual); s.isIndependent(column, square) {
			s.span.take(square)
		}
	}
	s.work += 3 * dense.Work(len(columns), len(s.directions)+len(columns), 1) * (callCost/2 + rowEntryCost*float64(s.height))
	s.scratch = append(s.scratch[:0], s.cross[:s.height]...)
	return change{rss: s.span.reduce(s.scratch), rank: s.span.count}
}

// dropping returns the change for a group of the model. It works in the coordinates of the directions. There the
// coefficients of the group's members span what is lost, but for what dependent columns can stand in for.
func (s *scorer) dropping(g int, rss float64) change {
	k, lost := len(s.directions), &s.span
	lost.count = 0
	for _, m := range s.basis {
		if s.groupOf[m.column] == g {
			vector := s.gather(lost.next(k), m.slot)
			lost.take(lost.reduce(vector))
		}
	}
	s.scratch = slices.Grow(s.scratch[:0], k+lost.count)[:k+lost.count]
	gathered, response := s.scratch[:k], s.scratch[k:]
	lostPart := func(dst []float64, at int) []float64 {
		s.gather(gathered, at)
		for i := range dst {
			dst[i] = s.isa.Dot(lost.vectors[i], gathered)
		}
		return dst
	}
	s.standIns.count = 0
	for _, column := range s.dependents {
		if s.groupOf[column] == g || s.standIns.count == lost.count {
			continue
		}
		vector := lostPart(s.standIns.next(lost.count), s.height+column)
		if square := s.standIns.reduce(vector); math.Sqrt(square) > max(leastStandIn, s.D.Blur) {
			s.standIns.take(square)
		}
	}
	s.work += dense.Work(lost.count+1, 2*lost.count+len(s.dependents)+1, 1) * (callCost/2 + entryCost*float64(k)/4)
	return change{rss: rss + s.standIns.reduce(lostPart(response, s.response())), rank: s.standIns.count - lost.count}
}

// gather sets dst to one entry of each direction.
func (f *fit) gather(dst []float64, at int) []float64 {
	for i, direction := range f.directions {
		dst[i] = direction[at]
	}
	return dst
}

// leastNorm calls add with each column's standardised coefficient, and its variance for noise of variance 1. If
// columns are dependent, the coefficients have the least norm in the caller's units.
func (s *scorer) leastNorm(withVariances bool, add func(column int, coefficient, variance float64)) {
	columns, k := s.model(nil), len(s.basis)
	// inUnits sets dst to the coefficients, on the basis, of some combination of the directions.
	inUnits := func(dst, combination []float64, sign float64) []float64 {
		clear(dst)
		for i, m := range s.basis {
			dst[i] = sign * combination[m.slot-s.slots] * s.units[m.column]
		}
		return dst
	}
	// Each dependent column gives a change of the coefficients that changes no fit.
	idle, combination := &s.span, make([]float64, s.length-s.slots)
	idle.count = 0
	for i, column := range s.dependents {
		clear(combination)
		for _, direction := range s.directions {
			s.isa.Axpy(direction[s.height+column], direction[s.slots:s.length], combination)
		}
		for at, x := range combination {
			if math.Abs(x) < leastResidual { // noise must go, or a change of units could make it matter
				combination[at] = 0
			}
		}
		vector := inUnits(idle.next(len(columns)), combination, -1)
		vector[k+i] = s.units[column]
		simd.Scale(1/floats.Norm(vector, 2), vector)
		idle.take(idle.reduce(vector))
	}

	vector, variances := make([]float64, len(columns)), make([]float64, len(columns))
	for t := 0; t < k && withVariances; t++ {
		idle.reduce(inUnits(vector, s.directions[t][s.slots:], 1))
		for i, column := range columns {
			variances[i] += vector[i] / s.units[column] * (vector[i] / s.units[column])
		}
	}
	idle.reduce(inUnits(vector, s.cross[s.slots:], -1))
	for i, column := range columns {
		add(column, vector[i]/s.units[column], variances[i])
	}
	s.work += dense.Work(k+1, len(s.dependents)+1, 1) * (3*callCost + entryCost*float64(k))
}
