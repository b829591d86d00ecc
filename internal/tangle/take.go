package tangle

import (
	"context"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// Take returns the node in which some open columns have joined the prefix, in their order.
func (n *Node) Take(ctx context.Context, columns []int) (*Node, error) {
	child := n.Leave(columns)
	child.size += len(columns)
	if n.doubtful || len(columns) == 0 {
		return child, nil
	}
	child.basis = slices.Clip(n.basis)
	child.pivots = slices.Clip(n.pivots)
	child.dependents = slices.Clip(n.dependents)
	child.redundant = true

	// The new columns come first. Every vector gets room for its coefficients on them.
	vectors := make([][]float64, 0, len(n.vectors))
	for _, column := range columns {
		vectors = append(vectors, n.vectors[slices.Index(n.open, column)])
	}
	vectors = append(vectors, child.vectors...)
	stride := simd.RoundUp(n.height+len(n.basis)+len(columns), simd.MaxWidth)
	store := simd.Aligned(stride * len(vectors))
	for i, vector := range vectors {
		vectors[i] = append(store[i*stride:i*stride:(i+1)*stride], vector...)
	}

	// A block of pivots stays in the cache while each later vector goes through all of them.
	for first := 0; first < len(columns); first += pivotsInBlock {
		end := min(len(columns), first+pivotsInBlock)
		var block []pivot
		for i := first; i < len(vectors); i++ {
			if i%pollVectors == pollVectors-1 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			vectors[i] = child.project(vectors[i], block)
			if i < end {
				block = child.judge(block, columns[i], vectors[i])
			}
			if child.doubtful {
				child.redundant = false
				return child, nil
			}
		}
	}
	child.vectors = vectors[len(columns):]
	return child, nil
}

// A pivot is the vector of a column as it joined the basis.
type pivot struct {
	vector  []float64
	inverse float64 // one over the square of its residual
}

// project takes the pivots' directions out of a vector, and appends the vector's coefficient on each pivot.
func (n *Node) project(vector []float64, pivots []pivot) []float64 {
	isa := n.data.ISA
	for _, p := range pivots {
		coefficient := isa.Dot(p.vector[:n.height], vector) * p.inverse
		isa.Axpy(-coefficient, p.vector, vector)
		vector = append(vector, coefficient)
	}
	return vector
}

// judge enters a column in the basis, and appends its pivot; or enters it as dependent; or finds the node
// doubtful. It decides only where Score, which pivots among all of a model's columns, would surely agree.
func (n *Node) judge(pivots []pivot, column int, vector []float64) []pivot {
	d := n.data
	if d.Ratio[column] == 0 {
		return pivots
	}
	coefficients := vector[n.height:]
	square := d.ISA.Dot(vector[:n.height], vector)
	uncentredGrowth := n.uncentredGrowth + n.uncentredSquare(column, coefficients)/square
	if reduced.RankIsSure(math.Sqrt(uncentredGrowth)) {
		n.uncentredGrowth = uncentredGrowth
		n.growth += (1 + d.ISA.Dot(coefficients, coefficients)) / square
		n.basis = append(n.basis, column)
		n.pivots = append(n.pivots, pivot{vector, 1 / square})
		n.redundant = false
		return append(pivots, pivot{vector, 1 / square})
	}

	dependence := d.DependenceOf(column)
	for i, coefficient := range coefficients {
		dependence.Add(coefficient, d.Ratio[n.basis[i]])
	}
	left := math.Sqrt(square)
	n.doubtful = !reduced.SurelyDependent(dependence.Share(left))
	// This asks whether the RSS will tie, so it measures the residual against the centred norm, as factor.Spans does.
	n.redundant = n.redundant && left <= reduced.RankTolerance
	n.noise = max(n.noise, left/min(1, dependence.Coefficient))
	n.dependents = append(n.dependents, &dependent{column: column, coefficients: slices.Clone(coefficients)})
	return pivots
}

// uncentredSquare returns the squared norm of the coefficients that make a column's residual, in units of the columns'
// uncentred norms.
func (n *Node) uncentredSquare(column int, coefficients []float64) float64 {
	ratio := n.data.Ratio
	square := 1 / (ratio[column] * ratio[column])
	for i, coefficient := range coefficients {
		scaled := coefficient / ratio[n.basis[i]]
		square += scaled * scaled
	}
	return square
}
