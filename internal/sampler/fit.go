package sampler

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// A fit is a model's least squares, to which a column can be added, and from which one can be dropped.
type fit struct {
	*layout
	// Direction i has coefficients on the basis up to i only.
	directions [][]float64
	basis      []member
	dependents []int // the model's other columns, which are constant or in the span of the basis
	length     int   // of the part of a direction that is in use

	// variance and cross are laid out as a direction. For a column that can be added, they are the square of its
	// residual, and that residual's product with y. For a slot they are the negatives of the diagonal entry of the inverse
	// Gram matrix, and of the coefficient. Either way, flipping the column takes cross²/variance off the RSS. The
	// coordinates in cross are those of y's residual.
	variance, cross []float64
	// within has, for each group that is not plain, the packed triangle of the products of its columns' residuals.
	within [][]float64

	drift     float64
	freeSlots []int
	spare     [][]float64
	work      float64 // beyond that of a plain step
}

// A member is an independent column, and the place of its slot.
type member struct{ column, slot int }

func newFit(l *layout) fit {
	f := fit{layout: l, variance: simd.Aligned(l.capacity), cross: simd.Aligned(l.capacity), within: make([][]float64, len(l.within))}
	f.empty()
	return f
}

// empty makes it the fit of no columns.
func (f *fit) empty() {
	f.spare = append(f.spare, f.directions...)
	f.directions, f.basis, f.dependents, f.freeSlots = f.directions[:0], f.basis[:0], f.dependents[:0], f.freeSlots[:0]
	f.length = f.slots
	f.drift = 0
	copy(f.variance, f.layout.variance)
	copy(f.cross, f.layout.cross)
	for _, g := range f.others {
		f.within[g] = append(f.within[g][:0], f.layout.within[g]...)
	}
}

func (f *fit) size() int { return len(f.basis) + len(f.dependents) }
func (f *fit) rank() int { return len(f.basis) + f.D.BaseRank() }

// response is the place of y's product in a direction.
func (f *fit) response() int { return f.height + f.D.P }

func (f *fit) rss() float64 {
	if f.height == 0 {
		return f.cross[f.response()]
	}
	return f.isa.Dot(f.cross[:f.height], f.cross)
}

// model appends the columns.
func (f *fit) model(dst []int) []int {
	for _, m := range f.basis {
		dst = append(dst, m.column)
	}
	return append(dst, f.dependents...)
}

// add takes a column, whose row of the Gram matrix must be at hand.
func (f *fit) add(column int) {
	if !f.extend(column) {
		f.dependents = append(f.dependents, column)
	}
	f.variance[f.height+column] = closed
}

// extend gives the basis a column, unless that depends on it.
func (f *fit) extend(column int) bool {
	if f.D.Ratio[column] == 0 {
		return false
	}
	row, slot, at := f.newRow(), f.nextSlot(), f.height+column
	if f.height > 0 {
		clear(row[copy(row, f.columns.Row(column)):f.height])
	}
	products := f.gram.rows[column]
	copy(row[f.height:], products)
	row[at] = 1
	row[f.response()] = f.layout.cross[at]
	row[slot] = 1
	f.isa.Combine(row[:f.length], f.directions, at)
	square := row[at]
	if f.height > 0 {
		square = f.sharpen(row)
	}
	if !f.isIndependent(column, square) {
		f.spare = append(f.spare, row)
		return false
	}
	if f.height > 0 && (square < directBelow || products == nil) {
		f.multiply(row)
	}
	if f.height > 0 {
		row[f.response()] = f.isa.Dot(row[:f.height], f.cross)
	}

	scale := 1 / math.Sqrt(square)
	f.isa.Project(row[:f.length], f.variance, f.cross, f.variance, f.cross, scale, scale*row[f.response()])
	f.updateWithin(row, -1)
	f.freeSlots = f.freeSlots[:len(f.freeSlots)-1]
	f.directions = append(f.directions, row)
	f.basis = append(f.basis, member{column, slot})
	return true
}

// newRow returns a direction whose slots are zero.
func (f *fit) newRow() []float64 {
	if len(f.spare) == 0 {
		return simd.Aligned(f.capacity)
	}
	row := f.spare[len(f.spare)-1]
	f.spare = f.spare[:len(f.spare)-1]
	clear(row[f.response():])
	return row
}

// nextSlot returns the last of the free slots.
func (f *fit) nextSlot() int {
	if len(f.freeSlots) == 0 {
		for i := range simd.MaxWidth {
			f.freeSlots = append(f.freeSlots, f.length+i)
		}
		f.length += simd.MaxWidth
	}
	return f.freeSlots[len(f.freeSlots)-1]
}

// sharpen orthogonalises a residual again if little is left of it, and returns its square.
func (f *fit) sharpen(row []float64) float64 {
	coordinates := row[:f.height]
	if square := f.isa.Dot(coordinates, row); square >= repeatBelow {
		return square
	}
	for _, direction := range f.directions {
		f.isa.Axpy(-f.isa.Dot(coordinates, direction), direction[:min(len(row), f.length)], row)
	}
	return f.isa.Dot(coordinates, row)
}

// isIndependent judges a column by the square of its residual.
func (f *fit) isIndependent(column int, square float64) bool {
	if square >= f.suspect || f.height == 0 {
		return square > 0
	}
	// The rank is judged against the uncentred norms, and any column of a dependence may be the one that is left over.
	ratio := f.D.Ratio[column]
	for _, m := range f.basis {
		ratio = min(ratio, f.D.Ratio[m.column])
	}
	return math.Sqrt(square) > max(leastResidual, reduced.RankTolerance/ratio)
}

// multiply sets a direction's products from its coordinates.
func (f *fit) multiply(row []float64) {
	for column := range f.D.P {
		row[f.height+column] = f.isa.Dot(f.columns.Row(column), row)
	}
	f.work += rowEntryCost * float64(f.D.P) * float64(f.height)
}

// updateWithin adds a direction's part to the groups' products, with a sign.
func (f *fit) updateWithin(row []float64, sign float64) {
	products := row[f.height:]
	for _, g := range f.others {
		group, entries := f.Family.Groups[g], f.within[g]
		for i, a := range group {
			factor := sign * products[a]
			for j, b := range group[:i+1] {
				entries[j] += factor * products[b]
			}
			entries = entries[i+1:]
		}
	}
}

// drop leaves out some of the model's columns.
func (f *fit) drop(columns []int) {
	f.dependents = slices.DeleteFunc(f.dependents, func(column int) bool { return slices.Contains(columns, column) })
	spanned := len(f.basis)
	for i := spanned - 1; i >= 0; i-- {
		if slices.Contains(columns, f.basis[i].column) {
			f.retract(i)
		}
	}
	if len(f.basis) < spanned { // some dependent columns may now be needed
		f.dependents = slices.DeleteFunc(f.dependents, f.extend)
	}
	if column := columns[0]; f.plain[column] > 0 {
		variance := 1.0
		for _, direction := range f.directions {
			variance -= direction[f.height+column] * direction[f.height+column]
		}
		f.variance[f.height+column] = variance
	}
}

// retract takes member i out of the basis. It rotates until only the last direction has a part of that column.
func (f *fit) retract(i int) {
	slot, last := f.basis[i].slot, len(f.basis)-1
	// The part that has been moved along is kept here, so that no angle waits for the rotation before it.
	moved := f.directions[i][slot]
	square := moved * moved
	for ; i < last; i++ {
		a, b := f.directions[i][:f.length], f.directions[i+1]
		square += b[slot] * b[slot]
		norm := math.Sqrt(square)
		f.isa.Rotate(a, b, b[slot]/norm, moved/norm)
		moved = norm
		a[slot] = 0
		f.basis[i] = f.basis[i+1]
	}
	row := f.directions[last]
	f.isa.Restore(row[:f.length], f.variance, f.cross, row[f.response()])
	f.updateWithin(row, 1)
	f.drift += row[slot] * row[slot]
	f.variance[slot], f.cross[slot] = 0, 0
	f.freeSlots = append(f.freeSlots, slot)
	f.spare = append(f.spare, row)
	f.directions, f.basis = f.directions[:last], f.basis[:last]
}
