package greedy

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/reduced"
)

// prospects is what a screen knows of the columns, given some model.
type prospects struct {
	cross, left           []float64
	crossError, leftError float64
	rss                   float64
}

// free turns p into the prospects once the listed columns have left the basis. Gram–Schmidt
// on their duals, and on the shadows of those, gives what leaves the span.
func (s *screen) free(p *prospects, freed []int) {
	var duals [][]float64
	var shadows []shadow
	for _, c := range freed {
		q, shade := slices.Clone(s.vector[c]), *s.shadows[c]
		spread := s.D.ISA.Norm(q)
		if len(freed) > 1 {
			shade.products = slices.Clone(shade.products)
		}
		for i, earlier := range duals {
			alpha := -s.D.ISA.Dot(earlier, q) / s.D.ISA.Dot(earlier, earlier)
			s.D.ISA.Axpy(alpha, earlier, q)
			s.D.ISA.Axpy(alpha, shadows[i].products, shade.products)
			shade.err += 2 * math.Abs(alpha) * shadows[i].err
		}
		duals, shadows = append(duals, q), append(shadows, shade)
		square, along := s.D.ISA.Dot(q, q), s.D.ISA.Dot(q, s.original[s.D.P])
		s.D.ISA.Axpy(along/square, shade.products, p.cross)
		inverse := 1 / square
		for j, x := range shade.products {
			p.left[j] += x * x * inverse
		}
		err := 2 * (shade.err + s.noise*spread) / math.Sqrt(square)
		p.crossError, p.leftError, p.rss = p.crossError+err, p.leftError+err, p.rss+along*along/square
	}
}

// shortlist returns the groups outside the model, but for the single columns that another
// surely beats once the group drop, or none, has left.
func (s *screen) shortlist(drop int) (groups []int) {
	y := s.shadows[s.D.P]
	p := prospects{y.products, s.left, y.err + s.noise, s.leftError, s.score.RSS}
	if drop != none {
		freed := s.D.Live(nil, s.Family.Groups[drop])
		if len(s.dependent) > 0 {
			return outside(s.in)
		}
		scratch := [2]*shadow{s.newShadow(), s.newShadow()}
		defer func() { s.spare = append(s.spare, scratch[0].products, scratch[1].products) }()
		p.cross, p.left = scratch[0].products, scratch[1].products
		copy(p.cross, y.products)
		copy(p.left, s.left)
		s.free(&p, freed)
	}
	cross, left, crossError, leftError, rss := p.cross, p.left, p.crossError, p.leftError, p.rss
	// A column is out if its most gain is below the least gain of one that is surely
	// independent, by more than a tie, and it cannot fit perfectly.
	slack, best := 4*tie*rss+4*s.noise*math.Sqrt(rss)+s.D.Floor, math.Inf(-1)
	out := func(c int) bool {
		most := math.Abs(cross[c]) + crossError
		return left[c] > leftError+leastLeft && most*most < best*(left[c]-leftError)
	}
	for g, c := range s.singles {
		if s.in[g] || c != none && out(c) {
			continue
		}
		if groups = append(groups, g); c != none && left[c] > leftError+leastLeft && (s.condition+1/s.D.Ratio[c])*reduced.RankTolerance < reduced.RankMargin*math.Sqrt(leastLeft) {
			least := max(0, math.Abs(cross[c])-crossError)
			best = max(best, least*least/(left[c]+leftError)-slack)
		}
	}
	return slices.DeleteFunc(groups, func(g int) bool { return s.singles[g] != none && out(s.singles[g]) })
}
