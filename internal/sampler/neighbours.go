package sampler

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
)

// This file scores the neighbours that the vector code cannot: those that flip a group of several columns, or a column
// that may depend on the model.

// A change is the RSS after flipping a group, and the number that the flip adds to the rank.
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

// next returns a vector of zeros. The caller fills it, reduces it, and may then take it into the span.
func (s *span) next(length int) []float64 {
	if s.count == len(s.vectors) {
		s.vectors = append(s.vectors, nil)
	}
	s.vectors[s.count] = zeros(s.vectors[s.count], length)
	return s.vectors[s.count]
}

// zeros returns a slice of zeros, in the memory of room if that is large enough.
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

// take adds the vector that next returned, given its squared norm after reduce.
func (s *span) take(square float64) {
	simd.Scale(1/math.Sqrt(square), s.vectors[s.count])
	s.count++
}

// complete adds to the span the part of axis i that is outside it, and returns that part at unit norm; or nil if the
// part is small. After a call for each axis, the span is the whole space. If it were not, the squares of the parts
// outside it would sum to at least 1, and they sum to under a half.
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

// A scorer works out the change that flipping a group would make to a fit.
type scorer struct {
	fit    *fit // the chain's fit; the scorer charges its work there, and leaves the model as it found it
	layout *layout
	isa    simd.ISA

	lost, kept span
	members    []int // of the group that is being dropped
	scratch    []float64
}

func newScorer(f *fit) scorer {
	return scorer{fit: f, layout: f.layout, isa: f.isa, lost: span{isa: f.isa}, kept: span{isa: f.isa}}
}

// adding returns the change for a group that is not plain, from a Cholesky factor of the products of its columns' residuals.
func (s *scorer) adding(g int, rss float64) change {
	c, trusted := s.addingByProducts(g, rss)
	for _, column := range s.layout.family.Groups[g] {
		s.fit.slotOf[column] = 0
	}
	if !trusted {
		return s.addingByColumns(s.layout.family.Groups[g])
	}
	return c
}

// addingByProducts is adding, unless the products cannot be trusted. It marks the group's independent columns in
// slotOf, so that a known relation may rest on those columns. The caller must clear the marks.
func (s *scorer) addingByProducts(g int, rss float64) (c change, trusted bool) {
	group := s.layout.family.Groups[g]
	s.scratch = zeros(s.scratch, len(s.fit.within[g])+len(group))
	copy(s.scratch, s.fit.within[g])
	factor, solution := s.scratch, s.scratch[len(s.fit.within[g]):]
	width := len(group)
	s.fit.work += callCost*dense.Work(width, width, 1)/2 + rowEntryCost*dense.Work(width, width, width)/6
	c.rss = rss
	for i, column := range group {
		row := factor[simd.Packed(i):][:i+1] // its diagonal entry becomes the reciprocal, or 0 for a dependent column
		for j := range i {
			other := factor[simd.Packed(j):]
			row[j] = (row[j] - s.isa.Dot(row[:j], other)) * other[j]
		}
		if s.fit.knownRelation(column) != nil {
			row[i] = 0
			continue
		}
		pivot := row[i] - s.isa.Dot(row[:i], row)
		if s.layout.height > 0 && !(pivot >= s.layout.suspectVariance) {
			return c, false
		}
		row[i] = 1 / math.Sqrt(pivot)
		solution[i] = (s.fit.cross[s.layout.height+column] - s.isa.Dot(row[:i], solution)) * row[i]
		c.rss -= solution[i] * solution[i]
		c.rank++
		s.fit.slotOf[column] = -1
	}
	return c, s.layout.height == 0 || c.rss >= leastShareLeft*rss
}

// addingSuspect returns the change for a list of one plain column. There are three ways to the column's residual, and
// it takes the first that is accurate enough. The products give half the digits, the column's coordinates give most,
// and the data's own columns give all.
func (s *scorer) addingSuspect(column []int, rss float64) change {
	at := s.layout.height + column[0]
	variance, cross, isClear := s.fit.variance[at], s.fit.cross[at], true
	if s.layout.height > 0 && !(variance > s.layout.suspectVariance) {
		s.scratch = zeros(s.scratch, s.layout.height)
		copy(s.scratch, s.layout.columns.Row(column[0]))
		s.isa.Combine(s.scratch, s.fit.directions, at)
		s.fit.work += 3*callCost + s.fit.passWork(s.layout.height)
		variance, cross = s.isa.Dot(s.scratch, s.scratch), s.isa.Dot(s.scratch, s.fit.cross)
		isClear = variance > s.layout.unclearVariance
	}
	left := rss - cross*cross/variance
	if s.layout.height > 0 && !(isClear && left >= leastShareLeft*rss) {
		return s.addingByColumns(column)
	}
	return change{rss: left, rank: 1}
}

// addingByColumns returns the change for columns that may depend on the model or on each other, or fit nearly exactly.
// It adds the columns' directions to the basis for a moment, and computes only the products that the later columns
// need.
func (s *scorer) addingByColumns(columns []int) change {
	s.scratch = append(s.scratch[:0], s.fit.cross[:s.layout.height]...)
	residual, added := s.scratch, 0
	for i, column := range columns {
		if s.fit.knownRelation(column) != nil {
			continue
		}
		row := s.fit.newRow()
		row[s.fit.nextSlot()] = 1
		s.fit.setCoordinates(row, column)
		clear(row[s.layout.height:s.layout.slots])
		s.isa.Combine(row[:s.fit.length], s.fit.directions, s.layout.height+column)
		s.fit.work += s.fit.passWork(s.fit.length) + entryCost*float64(s.fit.length)
		square, relation := s.fit.separate(row, column)
		if relation != nil {
			s.fit.spare = append(s.fit.spare, row)
			continue
		}
		simd.Scale(1/math.Sqrt(square), row[:s.fit.length])
		for _, later := range columns[i+1:] {
			row[s.layout.height+later] = s.isa.Dot(s.layout.columns.Row(later), row)
		}
		s.isa.Axpy(-s.isa.Dot(residual, row), row[:s.layout.height], residual)
		s.fit.push(column, row)
		added++
	}
	for range added {
		s.fit.pop()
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
	for _, column := range s.layout.family.Groups[g] {
		if s.fit.slotOf[column] > 0 {
			s.members = append(s.members, column)
		}
	}
	k, width := len(s.fit.directions), len(s.members)
	s.scratch = zeros(s.scratch, (width+1)*k)
	slotOfMember := func(i int) []float64 { return s.scratch[i*k:][:k] }
	for i, column := range s.members {
		s.fit.gather(slotOfMember(i), int(s.fit.slotOf[column]))
	}
	response := s.fit.gather(slotOfMember(width), s.fit.response())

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
	s.fit.work += dense.Work(width+1, 2*width+1, 1) * (callCost/2 + entryCost*float64(k)/4)
	return change{rss: rss, rank: -lost.count}
}

// keptOf returns the span of the coefficients that the other dependent columns have on a group's members.
func (s *scorer) keptOf(g int) *span {
	s.kept.count = 0
	for _, d := range s.fit.dependents {
		if s.layout.groupOf[d.column] == g {
			continue
		}
		vector := s.kept.next(len(s.members))
		for i, column := range d.relation.columns {
			if s.layout.groupOf[column] == g {
				vector[slices.Index(s.members, column)] = d.relation.coefficients[i]
			}
		}
		if whole := s.isa.Dot(vector, vector); whole > 0 {
			// This is no question of rank in the data: it compares the coefficients of relations that are already proved.
			if square := s.kept.reduce(vector); math.Sqrt(square/whole) > max(leastStandIn, s.layout.data.Blur) {
				s.kept.take(square)
			}
		}
		s.fit.work += callCost + entryCost*float64(len(d.relation.columns))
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
