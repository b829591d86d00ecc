package sweep

import (
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// This file fills the lanes and their first stack, from the plan's Gram matrix or from a settler's complements.

// do goes through a task from the Gram matrix, in which every column that is not constant is known to be independent.
func (l *lanes) do(t task) {
	p := l.plan
	l.begin(t.undecided)
	for i, groups := range t.prefixes {
		n := l.occupy(i, groups)
		for at := p.firstForced(); at < len(p.columns); at++ {
			n.positions = append(n.positions, at)
		}
		for _, g := range groups {
			for at := p.start[g+1] - 1; at >= p.start[g]; at-- {
				n.positions = append(n.positions, at)
			}
		}
		n.shortfall = p.shortfall(len(n.model), n.positions)
	}
	order := l.loadGram(l.weigher != nil)
	if l.weigher != nil {
		l.weigher.weighStacked(order)
	} else {
		l.nominateAll()
	}
}

// begin makes every lane idle.
func (l *lanes) begin(undecided int) {
	l.undecided = undecided
	l.least, l.most = l.plan.family.MaxSize, 0
	l.constants = l.plan.constantsIn(undecided)
	for i := range l.lane {
		n := &l.lane[i]
		*n = lane{idle: true, model: n.model[:0], positions: n.positions[:0]}
	}
}

// occupy gives lane i the prefix of some groups.
func (l *lanes) occupy(i int, groups []int) *lane {
	n := &l.lane[i]
	n.idle = false
	n.model = append(n.model, l.plan.family.Forced...)
	n.model = family.AppendColumns(n.model, l.plan.groups, groups)
	l.least = min(l.least, len(n.model))
	l.most = max(l.most, len(n.model))
	return n
}

// loadGram makes the first stack, from the lowered Gram matrix or, with asIs, the true matrix, and eliminates the
// prefixes. It returns the stack's order before the elimination.
//
// After y come the undecided columns, which all lanes share. A lane's prefix fills the rows from the last backwards,
// and unit vectors stand in for any rows that a shorter prefix leaves.
func (l *lanes) loadGram(asIs bool) (order int) {
	g, width, shared := l.worker.gram, l.width, l.plan.start[l.undecided]
	diagonal := func(lowered float64) float64 {
		if asIs {
			return 1
		}
		return lowered
	}
	if l.start == nil {
		l.start = l.emptyPrefix(diagonal)
	}
	for _, n := range l.lane {
		order = max(order, 1+shared+len(n.positions))
	}
	l.stacks[0] = simd.Grow(l.stacks[0], simd.Packed(order)*width)
	a := l.stacks[0]
	clear(a[copy(a, l.start[:simd.Packed(1+shared)*width]):])
	for i, n := range l.lane {
		for r := shared + 1; r < order; r++ {
			row, back := a[simd.Packed(r)*width+i:], order-1-r
			if back >= len(n.positions) {
				row[r*width] = 1
				continue
			}
			at := n.positions[back]
			row[0] = g.cross[at]
			row[r*width] = diagonal(g.variance[at])
			for j, x := range dense.Row(g.own, at)[:shared] {
				row[(j+1)*width] = x
			}
			for later := back + 1; later < len(n.positions); later++ {
				other := n.positions[later]
				row[(order-1-later)*width] = g.own.Data[max(at, other)*g.own.Stride+min(at, other)]
			}
		}
	}
	for r := order - 1; r > shared; r-- {
		l.isa.Eliminate(a, a, width, r, width)
	}
	return order
}

// emptyPrefix returns the stack of y and the bottom columns in every lane, with a function of the lowered diagonal.
func (l *lanes) emptyPrefix(diagonal func(lowered float64) float64) []float64 {
	g, entries := l.worker.gram, []float64{diagonal(l.worker.gram.total)}
	for at := range l.plan.start[l.plan.bottom] {
		entries = append(entries, g.cross[at])
		entries = append(entries, dense.Row(g.own, at)[:at]...)
		entries = append(entries, diagonal(g.variance[at]))
	}
	stack := make([]float64, len(entries)*l.width)
	for i := range stack {
		stack[i] = entries[i/l.width]
	}
	return stack
}

// loadSettled fills the lanes, and makes the first stack, from the prefixes' complements, lowered or as they are. It
// undoes the complements' scaling, so that each RSS and coefficient is in the problem's units.
func (l *lanes) loadSettled(prefixes []prefix, undecided int, asIs bool) {
	l.begin(undecided)
	columns, width := l.plan.start[undecided], l.width
	a, shift := l.stacks[0], reduced.Shift(1+columns)
	clear(a)
	for i := len(prefixes); i < width; i++ {
		for r := range 1 + columns {
			a[(simd.Packed(r)+r)*width+i] = 1
		}
	}
	for i, at := range prefixes {
		c, n := at.complement, l.occupy(i, at.groups)
		n.shortfall = at.node.Shortfall()
		n.redundant = at.redundant
		n.relative = c.Relative
		diagonal := func(row int) float64 {
			if asIs {
				return c.Norms[row] * c.Norms[row]
			}
			return c.Lowered(row, shift) * c.Norms[row] * c.Norms[row]
		}
		a[i] = diagonal(columns)
		if c.Perfect && asIs { // all perfect fits weigh as if they were at the floor
			a[i] = l.plan.data.Floor
		}
		for j, norm := range c.Norms[:columns] {
			row, from := a[simd.Packed(j+1)*width+i:], dense.Row(c.Gram, j)
			row[0] = from[columns] * norm * c.Norms[columns]
			for k, x := range from[:j] {
				row[(k+1)*width] = x * norm * c.Norms[k]
			}
			row[(j+1)*width] = diagonal(j)
		}
	}
}
