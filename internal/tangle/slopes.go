package tangle

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/simd"
)

// A dependent is a column of a prefix that is a combination of the basis before it.
type dependent struct {
	column       int
	coefficients []float64 // standardised

	// The rest is made when it is first needed, and is in the caller's units.
	once   sync.Once
	slopes []float64 // the coefficients
	// The dependences span the changes of a model's coefficients that change no fit. These two slices make one vector
	// of an orthonormal basis of those changes. onBasis has its entries for the prefix's basis, and onDependents its
	// entries for the dependent columns up to this one.
	onBasis, onDependents []float64
}

// Slopes calls add with each of the prefix's columns that is not constant, and its coefficient of least norm in the
// caller's units. The model has the prefix, and the open columns with the given standardised coefficients. The open
// columns must be independent of the prefix and of each other.
//
// The result is linear in its arguments. So given the total weight of many models, and the weighted sum of their open
// coefficients, it is the weighted sum of their coefficients on the prefix.
func (n *Node) Slopes(weight float64, open []float64, add func(column int, slope float64)) {
	isa := n.data.ISA
	slopes := make([]float64, len(n.basis))
	isa.Axpy(weight, n.vectors[len(n.open)][n.height:], slopes)
	for i, coefficient := range open {
		isa.Axpy(-coefficient, n.vectors[i][n.height:], slopes)
	}
	n.leastNorm(slopes, add)
}

// Directions calls add as Slopes does, for each vector of an orthonormal basis of the prefix's span in turn. The
// squares of a column's coefficients sum to its variance in the prefix's own fit, if y has noise of variance 1.
func (n *Node) Directions(add func(column int, slope float64)) {
	slopes := make([]float64, len(n.basis))
	for i, p := range n.pivots {
		clear(slopes)
		slopes[i] = math.Sqrt(p.inverse)
		n.data.ISA.Axpy(-slopes[i], p.vector[n.height:], slopes)
		n.leastNorm(slopes, add)
	}
}

// leastNorm calls add with the coefficients of least norm that give the same fit as some standardised coefficients on
// the basis. It overwrites the slopes.
func (n *Node) leastNorm(slopes []float64, add func(column int, slope float64)) {
	d, isa := n.data, n.data.ISA
	for i, column := range n.basis {
		slopes[i] = d.Units(slopes[i], column, d.P)
	}

	// The least norm has no part along the dependences.
	spread := make([]float64, len(n.dependents))
	for i, dep := range n.dependents {
		dep.once.Do(func() { n.orthonormalise(i) })
		isa.Axpy(-isa.Dot(dep.onBasis, slopes), dep.onDependents, spread)
	}
	// The basis takes up what the dependent columns leave, so the fit holds whatever the rounding.
	for i, dep := range n.dependents {
		isa.Axpy(-spread[i], dep.slopes, slopes)
		add(dep.column, spread[i])
	}
	for i, column := range n.basis {
		add(column, slopes[i])
	}
}

// orthonormalise completes dependent number i, once the dependents before it are complete.
func (n *Node) orthonormalise(i int) {
	d, isa, dep := n.data, n.data.ISA, n.dependents[i]
	dep.slopes = make([]float64, len(dep.coefficients))
	for at, coefficient := range dep.coefficients {
		if d.TakesPart(coefficient, dep.column) {
			dep.slopes[at] = d.Units(coefficient, n.basis[at], dep.column)
		}
	}
	whole := append(slices.Clone(dep.slopes), make([]float64, i+1)...)
	whole[len(whole)-1] = -1
	dep.onBasis, dep.onDependents = whole[:len(dep.slopes)], whole[len(dep.slopes):]
	for range 2 { // the second pass removes what rounding left
		for _, earlier := range n.dependents[:i] {
			along := isa.Dot(earlier.onBasis, dep.onBasis) + isa.Dot(earlier.onDependents, dep.onDependents)
			isa.Axpy(-along, earlier.onBasis, dep.onBasis)
			isa.Axpy(-along, earlier.onDependents, dep.onDependents)
		}
		simd.Scale(1/floats.Norm(whole, 2), whole)
	}
}
