package sampler

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
)

// A fit is the least-squares fit of one model, updated as columns are added and dropped.
type fit struct {
	// All fits share these three fields, and only read them.
	layout *layout
	data   *score.Problem
	isa    simd.ISA

	// The directions are an orthonormal basis of the model's span. Direction i is a combination of the members up to
	// basis[i] only.
	directions [][]float64
	basis      []member
	slotOf     []int32     // by column: its slot if it is in the basis, or 0
	dependents []dependent // the model's columns that are outside the basis
	length     int         // of the part of a direction that is in use

	relations [][]*relation // by column: the latest that were proved; nil until there is one
	// dependentsChanged is set when the dependents or their relations change. The chain clears it once it has updated
	// its overlap.
	dependentsChanged bool

	// variance and cross have the layout of a direction. At a column that can be added, variance is the square of the
	// column's residual, and cross is that residual's product with y. At a member's slot, variance is minus the
	// member's diagonal entry of the inverse Gram matrix, and cross is minus its coefficient. Either way, flipping the
	// column takes cross²/variance off the RSS. The coordinates at the start of cross are the coordinates of y's
	// residual.
	variance, cross []float64
	// within has, for each group that is not plain, the packed triangle of the products of its columns' residuals.
	within [][]float64

	// These two measure the rounding errors since the fit was built. drift sums the variance inflation factors of the
	// columns that were dropped. leak is the largest product of a member with a direction that was dropped, which would
	// be 0 without rounding.
	drift, leak float64

	freeSlots []int
	spare     [][]float64
	work      float64 // done since the chain's last step, beyond the chain's stepWork
}

// A member is an independent column, and the place of its slot.
type member struct{ column, slot int }

func newFit(l *layout) fit {
	f := fit{layout: l, data: l.data, isa: l.isa}
	f.variance, f.cross = simd.Aligned(l.capacity), simd.Aligned(l.capacity)
	f.within = make([][]float64, len(l.empty.within))
	f.slotOf = make([]int32, l.data.P)
	f.empty()
	return f
}

// empty resets the fit to the model with no columns.
func (f *fit) empty() {
	for _, m := range f.basis {
		f.slotOf[m.column] = 0
	}
	f.dependentsChanged = f.dependentsChanged || len(f.dependents) > 0
	f.spare = append(f.spare, f.directions...)
	f.directions, f.basis, f.dependents, f.freeSlots = f.directions[:0], f.basis[:0], f.dependents[:0], f.freeSlots[:0]
	f.length = f.layout.slots
	f.drift = 0
	f.leak = 0
	copy(f.variance, f.layout.empty.variance)
	copy(f.cross, f.layout.empty.cross)
	for _, g := range f.layout.wideGroups {
		f.within[g] = append(f.within[g][:0], f.layout.empty.within[g]...)
	}
}

func (f *fit) size() int { return len(f.basis) + len(f.dependents) }
func (f *fit) rank() int { return len(f.basis) + f.data.BaseRank() }

// response is the place of y's product in a direction.
func (f *fit) response() int { return f.layout.height + f.data.P }

func (f *fit) rss() float64 {
	if f.layout.height == 0 {
		return f.cross[f.response()]
	}
	return f.isa.Dot(f.cross[:f.layout.height], f.cross)
}

// polish takes the directions out of y's residual once more. The directions are orthogonal only up to rounding times
// their variance inflation factors. That leaves an exact fit with a residual which a criterion would take for real.
func (f *fit) polish() {
	for _, direction := range f.directions {
		f.isa.Axpy(-f.isa.Dot(direction[:f.layout.height], f.cross), direction[:f.length], f.cross)
	}
	f.work += 2 * f.passWork(f.length)
}

// model appends the model's columns to dst.
func (f *fit) model(dst []int) []int {
	for _, m := range f.basis {
		dst = append(dst, m.column)
	}
	for _, d := range f.dependents {
		dst = append(dst, d.column)
	}
	return dst
}

// passWork returns the work of one vector call for each direction, over so many entries.
func (f *fit) passWork(entries int) float64 {
	return float64(len(f.directions)) * (callCost/2 + rowEntryCost*float64(entries))
}

// add adds a column to the model. Its row of the Gram matrix must be at hand.
func (f *fit) add(column int) {
	if r := f.extend(column); r != nil {
		f.dependents = append(f.dependents, dependent{column, r})
		f.dependentsChanged = true
	}
	f.variance[f.layout.height+column] = closed
}

// extend adds a column to the basis, or else returns the relation by which the column depends on the basis.
func (f *fit) extend(column int) *relation {
	if r := f.knownRelation(column); r != nil {
		return r
	}
	row, slot, at := f.newRow(), f.nextSlot(), f.layout.height+column
	if f.layout.height > 0 {
		f.setCoordinates(row, column)
	}
	products := f.layout.gram.rows[column]
	copy(row[f.layout.height:], products)
	row[at] = 1
	row[f.response()] = f.layout.empty.cross[at]
	row[slot] = 1
	f.isa.Combine(row[:f.length], f.directions, at)
	square := row[at]
	if f.layout.height > 0 {
		var r *relation
		square, r = f.separate(row, column)
		if r != nil {
			f.spare = append(f.spare, row)
			return r
		}
		if square < suspectBelow || products == nil {
			f.multiply(row)
		}
		row[f.response()] = f.isa.Dot(row[:f.layout.height], f.cross)
	}

	scale := 1 / math.Sqrt(square)
	f.isa.Project(row[:f.length], f.variance, f.cross, f.variance, f.cross, scale, scale*row[f.response()])
	f.updateWithin(row, -1)
	f.push(column, row)
	return nil
}

// setCoordinates copies a column of the data to the coordinates of a row. A row is a direction that is still being made.
func (f *fit) setCoordinates(row []float64, column int) {
	clear(row[copy(row, f.layout.columns.Row(column)):f.layout.height])
}

// push makes a row the last direction, and its column the last member, in the next slot.
func (f *fit) push(column int, row []float64) {
	slot := f.nextSlot()
	f.freeSlots = f.freeSlots[:len(f.freeSlots)-1]
	f.directions = append(f.directions, row)
	f.basis = append(f.basis, member{column, slot})
	f.slotOf[column] = int32(slot)
}

// pop undoes push.
func (f *fit) pop() {
	last := len(f.basis) - 1
	m := f.basis[last]
	f.variance[m.slot], f.cross[m.slot] = 0, 0
	f.slotOf[m.column] = 0
	f.freeSlots = append(f.freeSlots, m.slot)
	f.spare = append(f.spare, f.directions[last])
	f.directions, f.basis = f.directions[:last], f.basis[:last]
}

// newRow returns a direction whose slots are zero.
func (f *fit) newRow() []float64 {
	if len(f.spare) == 0 {
		return simd.Aligned(f.layout.capacity)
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

// multiply sets a direction's products from its coordinates.
func (f *fit) multiply(row []float64) {
	for column := range f.data.P {
		row[f.layout.height+column] = f.isa.Dot(f.layout.columns.Row(column), row)
	}
	f.work += rowEntryCost * float64(f.data.P) * float64(f.layout.height)
}

// updateWithin adds a direction's part to the groups' products, with a sign.
func (f *fit) updateWithin(row []float64, sign float64) {
	products := row[f.layout.height:]
	for _, g := range f.layout.wideGroups {
		group, entries := f.layout.family.Groups[g], f.within[g]
		for i, a := range group {
			factor := sign * products[a]
			for j, b := range group[:i+1] {
				entries[j] += factor * products[b]
			}
			entries = entries[i+1:]
		}
	}
}

// drop takes some columns out of the model. The fit is valid again only after standIn, or once it is built anew.
func (f *fit) drop(columns []int) {
	before := len(f.dependents)
	f.dependents = slices.DeleteFunc(f.dependents, func(d dependent) bool { return slices.Contains(columns, d.column) })
	f.dependentsChanged = f.dependentsChanged || len(f.dependents) < before
	for i := len(f.basis) - 1; i >= 0; i-- {
		if slices.Contains(columns, f.basis[i].column) {
			f.retract(i)
		}
	}
	if column := columns[0]; f.layout.plain[column] > 0 {
		variance := f.layout.empty.variance[f.layout.height+column]
		for _, direction := range f.directions {
			variance -= direction[f.layout.height+column] * direction[f.layout.height+column]
		}
		f.variance[f.layout.height+column] = variance
	}
}

// standIn adds again the dependent columns whose relations have lost a column. Some of those columns then join the basis.
func (f *fit) standIn() {
	kept := f.dependents[:0]
	for _, d := range f.dependents {
		if !f.spans(d.relation) {
			d.relation = f.extend(d.column)
			f.dependentsChanged = true
		}
		if d.relation != nil {
			kept = append(kept, d)
		}
	}
	f.dependents = kept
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
		f.basis[i], f.basis[i+1] = f.basis[i+1], f.basis[i]
	}
	row := f.directions[last]
	f.isa.Restore(row[:f.length], f.variance, f.cross, row[f.response()])
	f.updateWithin(row, 1)
	f.drift += row[slot] * row[slot]
	if f.layout.height > 0 {
		for _, m := range f.basis[:last] {
			f.leak = max(f.leak, math.Abs(row[f.layout.height+m.column]))
		}
	}
	f.pop()
}
