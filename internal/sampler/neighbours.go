package sampler

import (
	"math"
	"slices"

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
	s.vectors[s.count] = zeros(s.vectors[s.count], length)
	return s.vectors[s.count]
}

// zeros returns so many of them, in the room of a slice if that has enough.
func zeros(room []float64, length int) []float64 {
	room = slices.Grow(room[:0], length)[:length]
	clear(room)
	return room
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

// complete takes what is left of axis i, and returns it; or nil if little is left. After a call for each axis, the span
// is the whole space: else the squares that are left of the axes would sum to at least 1, and they sum to under a half.
func (s *span) complete(i, length int) []float64 {
	vector := s.next(length)
	vector[i] = 1
	square := s.reduce(vector)
	if square < 0.5/float64(length) {
		return nil
	}
	s.take(square)
	return vector
}

// A scorer finds changes to a fit.
type scorer struct {
	*fit
	lost, kept span
	members    []int // of the group that is being dropped
	scratch    []float64
}

func newScorer(f *fit) scorer {
	return scorer{fit: f, lost: span{isa: f.isa}, kept: span{isa: f.isa}}
}

// adding returns the change for a group that is not plain, from a Cholesky factor of its products.
func (s *scorer) adding(g int, rss float64) change {
	c, trusted := s.addingByProducts(g, rss)
	for _, column := range s.Family.Groups[g] {
		s.slotOf[column] = 0
	}
	if !trusted {
		return s.addingByColumns(s.Family.Groups[g])
	}
	return c
}

// addingByProducts is adding, unless the products cannot be trusted. It gives the group's independent columns a
// mark in slotOf, so that a known relation may rest on them, and the caller must clear those marks.
func (s *scorer) addingByProducts(g int, rss float64) (c change, trusted bool) {
	group := s.Family.Groups[g]
	s.scratch = zeros(s.scratch, len(s.within[g])+len(group))
	copy(s.scratch, s.within[g])
	factor, solution := s.scratch, s.scratch[len(s.within[g]):]
	s.work += callCost*dense.Work(len(group), len(group), 1)/2 + rowEntryCost*dense.Work(len(group), len(group), len(group))/6
	c.rss = rss
	for i, column := range group {
		row := factor[simd.Packed(i):][:i+1] // its diagonal entry becomes the reciprocal, or 0 for a dependent column
		for j := range i {
			other := factor[simd.Packed(j):]
			row[j] = (row[j] - s.isa.Dot(row[:j], other)) * other[j]
		}
		if s.knownRelation(column) != nil {
			row[i] = 0
			continue
		}
		pivot := row[i] - s.isa.Dot(row[:i], row)
		if s.height > 0 && !(pivot >= s.suspect) {
			return c, false
		}
		row[i] = 1 / math.Sqrt(pivot)
		solution[i] = (s.cross[s.height+column] - s.isa.Dot(row[:i], solution)) * row[i]
		c.rss -= solution[i] * solution[i]
		c.rank++
		s.slotOf[column] = -1
	}
	return c, s.height == 0 || c.rss >= leastShareLeft*rss
}

// addingSuspect returns the change for a list of one plain column. The products give the column's residual to half the
// digits, its coordinates to most, and the data's columns to all; it takes the first of those that is enough.
func (s *scorer) addingSuspect(column []int, rss float64) change {
	at := s.height + column[0]
	variance, cross, isClear := s.variance[at], s.cross[at], true
	if s.height > 0 && !(variance > s.suspect) {
		s.scratch = zeros(s.scratch, s.height)
		copy(s.scratch, s.columns.Row(column[0]))
		s.isa.Combine(s.scratch, s.directions, at)
		s.work += 3*callCost + s.passWork(s.height)
		variance, cross = s.isa.Dot(s.scratch, s.scratch), s.isa.Dot(s.scratch, s.cross)
		isClear = variance > s.unclear
	}
	left := rss - cross*cross/variance
	if s.height > 0 && !(isClear && left >= leastShareLeft*rss) {
		return s.addingByColumns(column)
	}
	return change{rss: left, rank: 1}
}

// addingByColumns returns the change for columns that may depend on the model or on each other, or fit nearly exactly.
// It gives the basis their directions for a moment, with only those products that the later ones need.
func (s *scorer) addingByColumns(columns []int) change {
	s.scratch = append(s.scratch[:0], s.cross[:s.height]...)
	residual, added := s.scratch, 0
	for i, column := range columns {
		if s.knownRelation(column) != nil {
			continue
		}
		row := s.newRow()
		row[s.nextSlot()] = 1
		s.setCoordinates(row, column)
		clear(row[s.height:s.slots])
		s.isa.Combine(row[:s.length], s.directions, s.height+column)
		s.work += s.passWork(s.length) + entryCost*float64(s.length)
		square, relation := s.separate(row, column)
		if relation != nil {
			s.spare = append(s.spare, row)
			continue
		}
		simd.Scale(1/math.Sqrt(square), row[:s.length])
		for _, later := range columns[i+1:] {
			row[s.height+later] = s.isa.Dot(s.columns.Row(later), row)
		}
		s.isa.Axpy(-s.isa.Dot(residual, row), row[:s.height], residual)
		s.push(column, row)
		added++
	}
	for range added {
		s.pop()
	}
	return change{rss: s.isa.Dot(residual, residual), rank: added}
}

// dropping returns the change for a group of the model.
//
// A member's slot, read across the directions, is the one vector of the model's span that is orthogonal to all the other
// members. So the slots of the group's members span what is lost. A dependent column that stays in the model keeps a part
// of that span: then only the mixes of slots that are orthogonal to its coefficients on the group are lost.
func (s *scorer) dropping(g int, rss float64) change {
	s.members = s.members[:0]
	for _, column := range s.Family.Groups[g] {
		if s.slotOf[column] > 0 {
			s.members = append(s.members, column)
		}
	}
	k, width := len(s.directions), len(s.members)
	s.scratch = zeros(s.scratch, (width+1)*k)
	slotOfMember := func(i int) []float64 { return s.scratch[i*k:][:k] }
	for i, column := range s.members {
		s.gather(slotOfMember(i), int(s.slotOf[column]))
	}
	response := s.gather(slotOfMember(width), s.response())

	kept, lost := s.keptOf(g), &s.lost
	isKept := kept.count > 0
	lost.count = 0
	for i := range width {
		vector := lost.next(k)
		if !isKept {
			copy(vector, slotOfMember(i))
		} else if mix := kept.complete(i, width); mix != nil {
			for j, part := range mix {
				s.isa.Axpy(part, slotOfMember(j), vector)
			}
		} else {
			continue
		}
		lost.take(lost.reduce(vector))
		along := s.isa.Dot(vector, response)
		rss += along * along
	}
	s.work += dense.Work(width+1, 2*width+1, 1) * (callCost/2 + entryCost*float64(k)/4)
	return change{rss: rss, rank: -lost.count}
}

// keptOf returns the span of the coefficients that the other dependent columns have on a group's members.
func (s *scorer) keptOf(g int) *span {
	s.kept.count = 0
	for _, d := range s.dependents {
		if s.groupOf[d.column] == g {
			continue
		}
		vector := s.kept.next(len(s.members))
		for i, column := range d.columns {
			if s.groupOf[column] == g {
				vector[slices.Index(s.members, column)] = d.coefficients[i]
			}
		}
		if whole := s.isa.Dot(vector, vector); whole > 0 {
			if square := s.kept.reduce(vector); math.Sqrt(square/whole) > max(leastStandIn, s.D.Blur) {
				s.kept.take(square)
			}
		}
		s.work += callCost + entryCost*float64(len(d.columns))
	}
	return &s.kept
}

// gather sets dst to one entry of each direction.
func (f *fit) gather(dst []float64, at int) []float64 {
	for i, direction := range f.directions {
		dst[i] = direction[at]
	}
	return dst
}
