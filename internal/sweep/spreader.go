package sweep

import (
	"slices"

	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/internal/tangle"
)

// spreader follows a weigher, and adds up the squares of the coefficients, from which their standard errors come.
//
// Given the coefficients below it, the one of a row is a linear function of those, plus noise over the row's pivot. So
// the weighted sums of all their products grow by back substitution, as the sums themselves do. That costs a whole
// matrix for each node, and so it skips the nodes that weigh next to nothing, which are usually most.
type spreader struct {
	lanes *lanes
	into  *fitter

	nodes  []products // by depth
	block  products
	shares []float64 // the criterion's NoiseShare, laid out as the lanes' table
}

// products are the weighted sums, over a node's models, of the products of their coefficients. Rows count as in a stack,
// and row 0 stands for the number 1.
type products struct {
	negligible bool      // if so, the rest is not set
	noise      []float64 // the weighted sum of the variance of the noise
	// Entry (i, j) is at data[(i·order + j)·stride:]. Row 0 is not used, since the weigher has it.
	data          []float64
	order, stride int
}

func newProducts(order, stride int) products {
	return products{noise: simd.Aligned(stride), data: simd.Aligned(order * order * stride), order: order, stride: stride}
}

func (p *products) at(i, j int) []float64 { return p.data[(i*p.order+j)*p.stride:] }

// from returns those of the matrices from some number on.
func (p *products) from(matrix int) products {
	rest := *p
	rest.noise, rest.data = p.noise[matrix:], p.data[matrix:]
	return rest
}

// clearRows sets to zero some last rows, and the same columns, of so many matrices.
func (p *products) clearRows(first, last, matrices int) {
	for i := 1; i <= last; i++ {
		from := first
		if i >= first {
			from = 0
		}
		for j := from; j <= last; j++ {
			clear(p.at(i, j)[:matrices])
		}
	}
}

func newSpreader(l *lanes, into *fitter) *spreader {
	p := l.plan
	s := &spreader{lanes: l, into: into, block: newProducts(p.start[p.block]+1, l.blockStride)}
	for range l.stacks {
		s.nodes = append(s.nodes, newProducts(p.start[p.bottom]+1, l.width))
	}
	if !p.settles() { // the first stack has the prefixes too
		s.nodes[0] = newProducts(min(len(p.columns), p.start[p.bottom]+p.family.MaxSize)+1, l.width)
	}
	return s
}

// tabulate prepares for the lanes as they are loaded. It overwrites their table.
func (s *spreader) tabulate() {
	l, by := s.lanes, s.into.average.Criterion
	l.tabulate(0, func(n *lane, size int) float64 {
		if rank := l.plan.data.BaseRank() + size - n.shortfall; by.Defined(rank, size) {
			return by.NoiseShare(rank)
		}
		return 0
	})
	s.shares = append(s.shares[:0], l.table...)
}

// startBlock takes the weights and the shifted RSS of a block's models, which have extra columns above the block.
func (s *spreader) startBlock(weights, shifted []float64, extra int) {
	l := s.lanes
	s.block.negligible = l.isa.Dot(weights, l.weigher.ones) < s.into.average.negligible*float64(len(weights))
	if s.block.negligible {
		return
	}
	for vector, place := range l.places[:len(weights)/l.width] {
		at, shares := vector*l.width, s.shares[extra*l.width+place:][:l.width]
		noise, weights, shifted := s.block.noise[at:][:len(shares)], weights[at:][:len(shares)], shifted[at:][:len(shares)]
		for i, share := range shares {
			noise[i] = weights[i] * shifted[i] * share
		}
	}
}

// endBlock makes the block, which is folded up to a row, the node at a depth.
func (s *spreader) endBlock(depth, last int) {
	l, node := s.lanes, &s.nodes[depth]
	node.negligible = s.block.negligible
	if node.negligible {
		return
	}
	copy(node.noise, s.block.noise)
	for i := 1; i <= last; i++ {
		l.isa.CopyVectors(simd.Grid{Data: node.at(i, 0), Down: l.width}, simd.Grid{Data: s.block.at(i, 0), Down: l.blockStride}, last+1, 1)
	}
}

// extend gives some products row r of a stack. sums are the weigher's, which have that row already.
func (s *spreader) extend(p products, sums, stack []float64, r, matrices int) {
	isa := s.lanes.isa
	copy(p.at(r, 0)[:matrices], sums[r*p.stride:])
	for i := 1; i < r; i++ {
		isa.Substitute(p.at(i, 0), stack, p.stride, r, matrices)
		copy(p.at(r, i)[:matrices], p.at(i, r))
	}
	isa.Substitute(p.at(r, 0), stack, p.stride, r, matrices)
	square, pivots := p.at(r, r)[:matrices], stack[(simd.Packed(r)+r)*p.stride:][:matrices]
	for i, noise := range p.noise[:matrices] {
		square[i] += noise / pivots[i]
	}
}

// fold follows the weigher's. sums are those of the models that took the group.
func (s *spreader) fold(into *products, taken products, sums []float64, step folding) {
	isa, start, matrices := s.lanes.isa, s.lanes.plan.start, step.matrices
	first, last := start[step.group]+1, start[step.group+1]
	switch {
	case !into.negligible:
		into.clearRows(first, last, matrices)
	case !taken.negligible:
		into.negligible = false
		into.clearRows(1, last, matrices)
		clear(into.noise[:matrices])
	}
	if taken.negligible {
		return
	}
	for r := first; r <= last; r++ {
		s.extend(taken, sums, step.pivots(r == last), r, matrices)
	}
	isa.Axpy(1, taken.noise[:matrices], into.noise)
	for i := 1; i <= last; i++ {
		if step.stride == matrices { // a row is one run
			isa.Axpy(1, taken.at(i, 0)[:(last+1)*matrices], into.at(i, 0))
			continue
		}
		for j := range last + 1 {
			isa.Axpy(1, taken.at(i, j)[:matrices], into.at(i, j))
		}
	}
}

// addBottom adds the squares of the undecided columns, once the lanes have gone through them.
func (s *spreader) addBottom() {
	l, root := s.lanes, s.nodes[0]
	for at := 0; at < l.plan.start[l.undecided] && !root.negligible; at++ {
		s.into.columns.Of(l.plan.columns[at]).Square += l.isa.Dot(root.at(at+1, at+1)[:l.width], l.weigher.ones)
	}
}

// addStacked adds those of the prefixes, which are in the first stack. That has this order.
func (s *spreader) addStacked(sums []float64, order int) {
	l, root := s.lanes, s.nodes[0]
	if root.negligible {
		return
	}
	for r := l.plan.start[l.undecided] + 1; r < order; r++ {
		s.extend(root, sums, l.stacks[0], r, l.width)
	}
	for i, n := range l.lane {
		for back, at := range n.positions {
			if column := l.plan.columns[at]; l.plan.data.Ratio[column] > 0 {
				s.into.columns.Of(column).Square += root.at(order-1-back, order-1-back)[i]
			}
		}
	}
}

// addSettled adds those of one lane's prefix, which is a settler's node.
func (s *spreader) addSettled(node *tangle.Node, sums []float64, lane int) {
	l, root := s.lanes, s.nodes[0]
	if root.negligible {
		return
	}
	node.Directions(func(column int, slope float64) { s.into.addSquare(column, root.noise[lane], slope) })

	// Each coefficient of the prefix is also a linear function of 1 and of the undecided columns' coefficients.
	order := l.plan.start[l.undecided] + 1
	var columns []int
	functions := map[int][]float64{}
	for i := range order {
		unit := make([]float64, order)
		unit[i] = 1
		node.Slopes(unit[0], unit[1:], func(column int, slope float64) {
			if i == 0 {
				columns = append(columns, column)
			}
			functions[column] = append(functions[column], slope/s.into.average.units[column])
		})
	}
	matrix := make([]float64, 0, order*order)
	for j := range order {
		matrix = append(matrix, sums[j*l.width+lane])
	}
	for entry := order; entry < order*order; entry++ {
		matrix = append(matrix, root.at(entry/order, entry%order)[lane])
	}
	for _, column := range columns {
		function, i := functions[column], 0
		for row := range slices.Chunk(matrix, order) {
			s.into.columns.Of(column).Square += function[i] * l.isa.Dot(row, function)
			i++
		}
	}
}
