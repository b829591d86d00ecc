package greedy

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/reduced"
)

// outlook is what a screen knows of the columns, given some model. Adding column c gains cross[c]²/left[c].
type outlook struct {
	cross, left           []float64
	crossError, leftError float64
	rss                   float64
}

// free turns o into the outlook once the listed columns have left the basis. Gram–Schmidt on their duals, and on the
// duals' shadows, gives what leaves the span.
func (s *screen) free(o *outlook, freed []int) {
	isa, f := s.data.ISA, s.fit
	var duals [][]float64
	var shadows []shadow
	for _, c := range freed {
		dual, shade := slices.Clone(f.vector[c]), *s.shadows[c]
		normBefore := isa.Norm(dual)
		if len(freed) > 1 {
			shade.products = slices.Clone(shade.products)
		}
		for i, earlier := range duals {
			alpha := -isa.Dot(earlier, dual) / isa.Dot(earlier, earlier)
			isa.Axpy(alpha, earlier, dual)
			isa.Axpy(alpha, shadows[i].products, shade.products)
			shade.margin += 2 * math.Abs(alpha) * shadows[i].margin
		}
		duals = append(duals, dual)
		shadows = append(shadows, shade)

		square, along := isa.Dot(dual, dual), isa.Dot(dual, f.original[s.data.P])
		inverse := 1 / square
		isa.Axpy(along/square, shade.products, o.cross)
		for j, x := range shade.products {
			o.left[j] += x * x * inverse
		}
		o.rss += along * along / square
		margin := 2 * (shade.margin + f.noise*normBefore) / math.Sqrt(square)
		o.crossError += margin
		o.leftError += margin
	}
}

// shortlist returns the groups outside the model, except the single columns that another column surely beats once the
// group drop, or none, has left.
func (s *screen) shortlist(drop int) []int {
	y := s.shadows[s.data.P]
	o := outlook{cross: y.products, left: s.left, crossError: y.margin + s.fit.noise, leftError: s.leftError, rss: s.fit.score.RSS}
	if drop == none {
		groups := append(s.contenders(o, none), s.bundledContenders(o)...)
		slices.Sort(groups)
		return groups
	}
	o.cross, o.left = s.takeSpare(), s.takeSpare()
	defer func() { s.spare = append(s.spare, o.cross, o.left) }()
	copy(o.cross, y.products)
	copy(o.left, s.left)
	s.free(&o, s.data.Live(nil, s.fit.job.Family.Groups[drop]))
	return s.contenders(o, drop)
}

// slack is the gain that keeps a group on a shortlist if it could tie, or fit perfectly.
func (s *screen) slack(o outlook) float64 {
	return 4*tie*o.rss + 4*s.fit.noise*math.Sqrt(o.rss) + s.data.Floor
}

// clearOfTolerance reports whether a column with leastLeft left of it surely adds to the rank.
func (s *screen) clearOfTolerance(c int) bool {
	return reduced.RankIsSure((s.fit.condition + 1/s.data.Ratio[c]) / math.Sqrt(leastLeft))
}

// contenders is shortlist for an outlook, among the groups that lack no parent. A column is beaten if the most that it
// can gain is below the least gain of a column that is surely independent.
func (s *screen) contenders(o outlook, drop int) (groups []int) {
	f, slack := s.fit, s.slack(o)
	cross, left, crossError, leftError := o.cross, o.left, o.crossError, o.leftError
	sureGain := math.Inf(-1)
	beaten := func(c int) bool {
		most := math.Abs(cross[c]) + crossError
		return left[c] > leftError+leastLeft && most*most < sureGain*(left[c]-leftError)
	}
	surelyIndependent := func(c int) bool {
		return left[c] > leftError+leastLeft && s.clearOfTolerance(c)
	}
	for g, c := range s.singles {
		if f.inside[g] || c != none && beaten(c) || lacksParent(f.job.Family, f.inside, g, drop) {
			continue
		}
		groups = append(groups, g)
		if c != none && surelyIndependent(c) {
			least := max(0, math.Abs(cross[c])-crossError)
			sureGain = max(sureGain, least*least/(left[c]+leftError)-slack)
		}
	}
	// The earlier columns have not yet met the final gain.
	return slices.DeleteFunc(groups, func(g int) bool { return s.singles[g] != none && beaten(s.singles[g]) })
}
