package greedy

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/simd"
)

// A bundle is a single column and its parents, which are single columns too. To know what they gain together, a screen
// needs the products of their residuals with each other. Those products take the same updates as the square of a
// column's residual.
type bundle struct {
	groups []int // the parents, and then the child; nil if a group has no bundle
	pairs  []int // the places of their products in the bundles' list, as a packed triangle without its diagonal
}

// bundles are a screen's bundles, and the pairs of columns that they need.
type bundles struct {
	byGroup []bundle
	pairs   []pair
}

// pair is two columns, and the product of their residuals.
type pair struct {
	columns [2]int
	product float64
}

// newBundles takes, for each group, its one live column or none.
func newBundles(f *family.Family, singles []int) bundles {
	b := bundles{byGroup: make([]bundle, len(f.Parents))}
	placeOf := map[[2]int]int{}
	for child, parents := range f.Parents {
		groups := append(slices.Clip(parents), child)
		if parents == nil || len(groups) > widestBundle || slices.ContainsFunc(groups, func(g int) bool { return singles[g] == none }) {
			continue
		}
		own := bundle{groups: groups}
		for i, g := range groups {
			for _, earlier := range groups[:i] {
				columns := [2]int{singles[earlier], singles[g]}
				if _, known := placeOf[columns]; !known {
					placeOf[columns] = len(b.pairs)
					b.pairs = append(b.pairs, pair{columns: columns})
				}
				own.pairs = append(own.pairs, placeOf[columns])
			}
		}
		b.byGroup[child] = own
	}
	return b
}

// restart sets the products for the empty model.
func (b *bundles) restart(isa simd.ISA, columns factor.Columns) {
	for i, p := range b.pairs {
		b.pairs[i].product = isa.Dot(columns.Row(p.columns[0]), columns.Row(p.columns[1]))
	}
}

// update adds a multiple of the outer product of a shadow with itself.
func (b *bundles) update(shadow []float64, multiple float64) {
	for i, p := range b.pairs {
		b.pairs[i].product += multiple * shadow[p.columns[0]] * shadow[p.columns[1]]
	}
}

// bundledContenders lists the groups that lack a parent, except the groups that another group surely beats. Only moves
// that add as many columns are compared, since every key then agrees on their order.
func (s *screen) bundledContenders(o outlook) (groups []int) {
	type contender struct {
		group, width int
		most         float64
	}
	var listed []contender
	var sureGain [widestBundle + 1]float64 // by width
	slack := s.slack(o)
	for g, b := range s.bundles.byGroup {
		if s.fit.inside[g] || !lacksParent(s.fit.job.Family, s.fit.inside, g, none) {
			continue
		}
		least, most, width := s.gainOf(b, o)
		if !(most < sureGain[width]) {
			listed = append(listed, contender{g, width, most})
			sureGain[width] = max(sureGain[width], least-slack)
		}
	}
	for _, c := range listed {
		if !(c.most < sureGain[c.width]) {
			groups = append(groups, c.group)
		}
	}
	return groups
}

// gainOf bounds what the columns of a bundle that are outside the model gain together, and counts those columns. The
// bounds are 0 and +Inf unless those columns are surely independent.
//
// The gain is cᵀM⁻¹c, for their products M with each other and c with y. No diagonal entry of M exceeds 1, so its least
// eigenvalue is at least its determinant over e. That eigenvalue says how far the errors of M and of c can move the
// gain.
func (s *screen) gainOf(b bundle, o outlook) (least, most float64, width int) {
	var members [widestBundle]int                 // their places in the bundle
	var lower [widestBundle][widestBundle]float64 // L, for M = LDLᵀ
	var pivots, solution [widestBundle]float64    // D, and L⁻¹c
	gain, determinant := 0.0, 1.0
	for i, g := range b.groups {
		if s.fit.inside[g] {
			continue
		}
		column, row := s.singles[g], &lower[width]
		pivot, cross := o.left[column], o.cross[column]
		for j, earlier := range members[:width] {
			entry := s.bundles.pairs[b.pairs[i*(i-1)/2+earlier]].product
			for k := range j {
				entry -= row[k] * lower[j][k] * pivots[k]
			}
			row[j] = entry / pivots[j]
			pivot -= row[j] * entry
			cross -= row[j] * solution[j]
		}
		if !(pivot > 0) || !s.clearOfTolerance(column) {
			return 0, math.Inf(1), 0
		}
		members[width], pivots[width], solution[width] = i, pivot, cross
		width++
		gain += cross * cross / pivot
		determinant *= pivot
	}
	eigenvalue := determinant / math.E
	relative := 2 * float64(width) * o.leftError / eigenvalue
	if width == 0 || !(eigenvalue > leastLeft && relative < 0.5) {
		return 0, math.Inf(1), 0
	}
	root, rootError := math.Sqrt(gain), o.crossError*math.Sqrt(float64(width)/eigenvalue)
	least, most = max(0, root-rootError), root+rootError
	return least * least / (1 + relative), most * most / (1 - relative), width
}
