package sweep

import (
	"slices"

	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/internal/tangle"
)

// secondMoments adds up the weighted squares of the models' coefficients, from which an average's standard errors come.
// It does for the squares what a weigher does for the coefficients, and the weigher calls it at each of its own steps.
//
// In one model, back substitution gives the coefficient of row r from the coefficients of the rows before it:
//
//	b_r = (a_r0 − Σ_j a_rj·b_j) / a_rr + e_r,  where e_r has the variance σ²/a_rr.
//
// Here a is the stack in which row r was eliminated, and the noise e_r is independent of the earlier coefficients. The
// equation is linear, and is the same for all the models that took the column. So the weighted sums of the products
// b_r·b_j follow from the sums of the earlier products, by the same substitution. That costs a whole matrix for each
// node, so the nodes that weigh next to nothing are skipped. They are usually most of the nodes.
type secondMoments struct {
	lanes *lanes
	into  *fitter

	nodes       []productSums // by depth
	block       productSums
	noiseShares []float64 // the criterion's NoiseShare, laid out as the lanes' table
}

// productSums are the weighted sums, over a node's models, of the products of two coefficients. Rows are numbered as in
// a stack, and row 0 stands for the number 1. Like a stack, they hold many matrices side by side, one for each lane.
type productSums struct {
	negligible bool      // whether the node weighs next to nothing; if so, the other fields are not set
	noise      []float64 // the weighted sum of the models' estimates of σ²
	// Entry (i, j) is at data[(i·order + j)·stride:]. Row 0 is not used, since it is the sums of the coefficients,
	// which the weigher has.
	data          []float64
	order, stride int
}

func newProductSums(order, stride int) productSums {
	return productSums{noise: simd.Aligned(stride), data: simd.Aligned(order * order * stride), order: order, stride: stride}
}

func (p *productSums) at(i, j int) []float64 { return p.data[(i*p.order+j)*p.stride:] }

// from returns a view of the matrices from some number on.
func (p *productSums) from(matrix int) productSums {
	rest := *p
	rest.noise, rest.data = p.noise[matrix:], p.data[matrix:]
	return rest
}

// clearRows sets the last rows, from first to last, and the same columns to zero, in so many matrices.
func (p *productSums) clearRows(first, last, matrices int) {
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

func newSecondMoments(l *lanes, into *fitter) *secondMoments {
	p := l.plan
	s := &secondMoments{lanes: l, into: into, block: newProductSums(p.start[p.block]+1, l.blockStride)}
	for range l.stacks {
		s.nodes = append(s.nodes, newProductSums(p.start[p.bottom]+1, l.width))
	}
	if !p.settles() { // the first stack has the prefixes too
		s.nodes[0] = newProductSums(min(len(p.columns), p.start[p.bottom]+p.family.MaxSize)+1, l.width)
	}
	return s
}

// tabulate sets noiseShares for the lanes as they are loaded. It overwrites the lanes' table.
func (s *secondMoments) tabulate() {
	l, by := s.lanes, s.into.average.Criterion
	l.tabulate(0, func(n *lane, size int) float64 {
		if rank := l.plan.data.BaseRank() + size - n.shortfall; by.Defined(rank, size) {
			return by.NoiseShare(rank)
		}
		return 0
	})
	s.noiseShares = append(s.noiseShares[:0], l.table...)
}

// startBlock starts the sums of a block, from its models' weights and shifted RSS. The models have extra columns that
// were taken between the prefix and the block.
func (s *secondMoments) startBlock(weights, shifted []float64, extra int) {
	l := s.lanes
	s.block.negligible = l.isa.Dot(weights, l.weigher.ones) < s.into.average.negligible*float64(len(weights))
	if s.block.negligible {
		return
	}
	for vector, place := range l.places[:len(weights)/l.width] {
		at, noiseShares := vector*l.width, s.noiseShares[extra*l.width+place:][:l.width]
		noise, weights, shifted := s.block.noise[at:][:len(noiseShares)], weights[at:][:len(noiseShares)], shifted[at:][:len(noiseShares)]
		for i, share := range noiseShares {
			noise[i] = weights[i] * shifted[i] * share
		}
	}
}

// endBlock copies the block's sums, which are merged up to row last, to the node at a depth.
func (s *secondMoments) endBlock(depth, last int) {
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

// extend adds row r to some sums of products, by the equation above. sums are the weigher's sums of the coefficients,
// which have row r already.
func (s *secondMoments) extend(p productSums, sums, stack []float64, r, matrices int) {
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

// merge adds the sums of products of the models that took a group to the sums of the models that did not. The group's
// coefficients are 0 in the second kind of model. sums are the weigher's sums for the models that took the group.
func (s *secondMoments) merge(into *productSums, taken productSums, sums []float64, step merging) {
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

// addBottom passes the squares of the undecided columns' coefficients to the fitter, once the lanes have gone through
// those columns.
func (s *secondMoments) addBottom() {
	l, root := s.lanes, s.nodes[0]
	for at := 0; at < l.plan.start[l.undecided] && !root.negligible; at++ {
		s.into.columns.Of(l.plan.columns[at]).Square += l.isa.Dot(root.at(at+1, at+1)[:l.width], l.weigher.ones)
	}
}

// addStacked passes on the squares of the prefixes' coefficients, where the prefixes are rows of the first stack. order
// is the order of that stack.
func (s *secondMoments) addStacked(sums []float64, order int) {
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

// addSettled passes on the squares of the coefficients of one lane's prefix, where the prefix is a settler's node.
func (s *secondMoments) addSettled(node *tangle.Node, sums []float64, lane int) {
	l, root := s.lanes, s.nodes[0]
	if root.negligible {
		return
	}
	node.Directions(func(column int, slope float64) { s.into.addSquare(column, root.noise[lane], slope) })

	// Beside that noise, each coefficient of the prefix is a linear function f of 1 and of the undecided columns'
	// coefficients. The weighted sum of its square is fᵀMf, where M has the sums of their products.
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
