package tangle

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
)

// A Node is a prefix, which is the columns that are taken, and what is left of y and of the open columns once the
// prefix is projected out. It is immutable, and shares its vectors with its parent where it can.
//
// A column's vector has its residual, and then its coefficients on the basis. One step of modified Gram–Schmidt
// updates both. For least squares that is as stable as Householder's method (Björck, 1967).
type Node struct {
	data   *factor.Problem
	height int // of a residual

	open    []int       // the columns that are not yet decided, in the caller's order
	vectors [][]float64 // the open columns' vectors, and then y's

	basis      []int   // the prefix's independent columns
	pivots     []pivot // the pivots of the basis
	dependents []*dependent
	size       int // of the prefix, with its constant columns

	// noise bounds how far any column, at unit norm, has been moved: by rounding, or by taking it as dependent.
	noise float64
	// growth is the squared Frobenius norm of the basis's inverse triangle, which bounds 1/σmin². uncentredGrowth is
	// the same norm for columns that are scaled by their uncentred norms, as the rule of rank needs.
	growth, uncentredGrowth float64

	doubtful  bool
	redundant bool
}

// Root returns the node of the listed columns in which only the forced columns, which must be among them, are taken.
func Root(ctx context.Context, d *factor.Problem, listed, forced []int) (*Node, error) {
	all, err := d.Columns(ctx)
	if err != nil {
		return nil, err
	}
	var vectors [][]float64
	if 2*(len(listed)+1) > len(all.Y) {
		for _, column := range listed {
			vectors = append(vectors, all.Row(column))
		}
		return Over(d, listed, append(vectors, all.Y)).Take(ctx, forced)
	}

	// The columns are few, so they get shorter vectors, in a basis of their own.
	r, err := d.Triangle(ctx, listed)
	if err != nil {
		return nil, err
	}
	r = dense.Transpose(r)
	for i := range r.Rows {
		vectors = append(vectors, dense.Row(r, i))
	}
	return Over(d, listed, vectors).Take(ctx, forced)
}

// Over returns the node in which nothing is taken, for open columns that are given by their coordinates in some
// orthonormal basis. The last vector stands for y.
func Over(d *factor.Problem, open []int, vectors [][]float64) *Node {
	return &Node{data: d, height: len(vectors[0]), open: open, vectors: vectors, noise: reduced.EntryError}
}

// Open returns the columns that are not yet decided.
func (n *Node) Open() []int { return n.open }

// Rank returns the rank of the prefix, with the intercept. For a doubtful node it is a lower bound.
func (n *Node) Rank() int { return len(n.basis) + n.data.BaseRank() }

// Shortfall returns how many of the prefix's columns add nothing to its rank.
func (n *Node) Shortfall() int { return n.size - len(n.basis) }

// Doubtful reports whether the prefix has a column so near the rank tolerance that only Score can judge it. A doubtful
// node, and every node below it, knows nothing of its models.
func (n *Node) Doubtful() bool { return n.doubtful }

// Redundant reports whether the columns that were taken last left the span as it was. If so, those columns lie so close
// to the span that models with and without them are sure to tie.
func (n *Node) Redundant() bool { return n.redundant }

// Faithful reports whether the node is as accurate as a QR factorisation of its prefix. A node is not faithful if a
// column that counts as dependent had a residual far above rounding.
func (n *Node) Faithful() bool { return !n.doubtful && n.noise <= mostFaithfulNoise }

// Residual returns y's residual on the prefix.
func (n *Node) Residual() []float64 { return n.vectors[len(n.open)][:n.height] }

// ResidualError bounds how far the noise can have moved y's residual, if y's own norm is as given.
func (n *Node) ResidualError(norm float64) float64 { return n.movement(n.vectors[len(n.open)], norm) }

// movement bounds how far the noise can have moved the residual of a vector that started with the given norm.
func (n *Node) movement(vector []float64, norm float64) float64 {
	return n.noise * (norm + floats.Norm(vector[n.height:], 1))
}

// Sensitivity bounds the relative change that the noise can make in the residual of any model of the prefix's columns
// and of others, beyond what ResidualError allows for. othersGrowth is the squared Frobenius norm of the inverse
// triangle of the other columns, given the prefix. The result is +Inf if the rank of one of those models could be in
// doubt.
func (n *Node) Sensitivity(othersGrowth, othersLeastRatio float64) float64 {
	uncentred := (n.uncentredGrowth + 1/(othersLeastRatio*othersLeastRatio)) * (1 + othersGrowth)
	if n.doubtful || !reduced.RankIsSure(math.Sqrt(uncentred)) {
		return math.Inf(1)
	}
	return n.noise * math.Sqrt(float64(1+n.size)*(1+n.growth)*(1+othersGrowth))
}

// Leave returns the node in which some open columns are left out.
func (n *Node) Leave(columns []int) *Node {
	child := *n
	child.open, child.vectors = n.others(columns)
	child.redundant = false
	return &child
}

// others returns the open columns without the listed columns, and their vectors, with y's last.
func (n *Node) others(listed []int) (open []int, vectors [][]float64) {
	open = make([]int, 0, len(n.open))
	vectors = make([][]float64, 0, len(n.vectors))
	for i, column := range n.open {
		if !slices.Contains(listed, column) {
			open = append(open, column)
			vectors = append(vectors, n.vectors[i])
		}
	}
	return open, append(vectors, n.vectors[len(n.open)])
}

// TakeWork returns the work of taking so many columns, in about nanoseconds.
func (n *Node) TakeWork(columns int) float64 {
	return TakeWork(columns, len(n.open), n.height, len(n.basis))
}

// TakeWork returns the work of a node that takes some of its open columns, given the height of its residuals and the
// number of columns in its basis.
func TakeWork(columns, open, height, basis int) float64 {
	vectors := float64(open+1) - float64(columns)/2
	return nodeWork + vectors*float64(columns+1)*(callWork+entryWork*float64(2*height+basis+columns/2))
}
