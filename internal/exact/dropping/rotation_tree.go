package dropping

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact/tree"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
)

// rotations is the last resort, for a family whose dependences are too many to split it into branches that each have an
// inverse. A node has the triangular factor of its free columns and y, after the fixed columns, and drops columns by
// Givens rotations. It judges no rank: a dependent column spans a direction of noise, which only lowers a bound.
// Constant columns have no place in the factor.
type rotations struct {
	liveColumns []int     // by group: how many of its columns are not constant
	root        []float64 // square, row by row
}

// TraverseByRotations starts on the tree of any family. live lists its columns that are not constant, and
// q is the pivoted QR of all its columns, or nil if they are known to be independent.
func TraverseByRotations(shared *tree.Shared, live []int, q *factor.Pivoted) (tree.Traversal, error) {
	ctx, d, f := shared.Job.Ctx, shared.Job.D, shared.Job.Family
	t := new(rotations)
	for _, group := range f.Groups {
		t.liveColumns = append(t.liveColumns, len(d.Live(nil, group)))
	}
	r, err := d.Triangle(ctx, live)
	if err != nil {
		return nil, err
	}
	forced := len(d.Live(nil, f.Forced))
	for i := forced; i < r.Rows; i++ {
		t.root = append(t.root, dense.Row(r, i)[forced:]...)
	}

	basis := live
	if q != nil {
		basis = q.Order[:q.Basis]
	}
	layout := &tree.Layout{Forced: f.Forced, Groups: f.Groups, Links: f.Links}
	layout.Margins = tree.Margins{Unit: 1, Relative: tree.UsualRelative, Shortfall: len(f.All()) - len(basis)}
	if d.Safe { // the factor may come from the Gram matrix
		layout.Relative += reduced.Promise
	}
	layout.Absolute, err = rotationError(ctx, d.Problem, basis, q)
	if err != nil {
		return nil, err
	}
	return traverse(shared, layout, t)
}

// rotationError bounds how far rotations move a residual's norm. That is about ε times the model's
// coefficients, which the inverse of the basis bounds.
func rotationError(ctx context.Context, d *factor.Problem, basis []int, q *factor.Pivoted) (float64, error) {
	// A dependent column can stand in for a column of the basis. The model's coefficient then grows by the inverse of
	// the dependent column's coefficient on that column.
	exchange := 1.0
	for i := len(basis); q != nil && i < len(q.Order); i++ {
		for _, c := range q.Solve(d.ISA, i) {
			if reduced.Independent(math.Abs(c) * d.Ratio[q.Order[i]]) {
				exchange = max(exchange, 100/math.Abs(c))
			}
		}
	}
	r, err := d.Triangle(ctx, basis)
	if err != nil {
		return 0, err
	}
	inverse, err := d.Invert(ctx, r, len(basis))
	coefficients := exchange * (1 + floats.Norm(inverse.Data, 2)) * math.Sqrt(float64(1+len(basis)))
	return min(mostRelative, reduced.EntryError*coefficients), err
}

// count returns the number of columns that some groups have in the factor.
func (t *rotations) count(groups []int) (columns int) {
	for _, g := range groups {
		columns += t.liveColumns[g]
	}
	return columns
}

// triangulate makes the rows×cols matrix a upper triangular, skipping zeros.
func triangulate(a []float64, rows, cols int) {
	for c := range cols {
		top := a[c*cols+c : (c+1)*cols]
		for r := c + 1; r < rows; r++ {
			if math.Abs(a[r*cols+c]) < 1e-100 { // its square could underflow
				a[r*cols+c] = 0
				continue
			}
			other := a[r*cols+c:][:len(top)]
			scale := 1 / math.Sqrt(top[0]*top[0]+other[0]*other[0])
			cos, sin := top[0]*scale, other[0]*scale
			for j, x := range top {
				top[j] = cos*x + sin*other[j]
				other[j] = cos*other[j] - sin*x
			}
			other[0] = 0
		}
	}
}

// trailing returns, in dst, the factor of the triangle a of this order once its first
// fixed columns are projected out and the next dropped are left out.
func trailing(dst, a []float64, order, fixed, dropped int) []float64 {
	dst = dst[:0]
	for i := fixed; i < order; i++ {
		dst = append(dst, a[i*order+fixed+dropped:(i+1)*order]...)
	}
	left := order - fixed - dropped
	triangulate(dst, order-fixed, left)
	return dst[:left*left]
}

// lastSquare of a factor is the RSS of all its columns.
func lastSquare(a []float64) float64 { return a[len(a)-1] * a[len(a)-1] }

func (t *rotations) expand(w *walker, parent *node, j int, child *node) {
	if parent == nil {
		w.matrix = append(w.matrix[:0], t.root...)
	} else {
		w.matrix = trailing(w.matrix, parent.triangle, t.count(parent.free)+1, t.count(parent.free[:j]), t.liveColumns[parent.free[j]])
	}
	a, order := w.matrix, t.count(child.free)+1
	w.settleLargest(child, lastSquare(a))
	if len(child.open) > 0 && child.open[0].Size == child.size {
		rss := 0.0 // of the fixed groups alone: the square of all of y's column
		for i := range order {
			rss += lastSquare(a[:(i+1)*order])
		}
		w.nominate(child, child.size, rss)
		child.open = slices.Delete(child.open, 0, 1)
	}
	if len(child.open) == 0 {
		return
	}

	starts, start := make([]int, len(t.liveColumns)), 0 // of each free group in a
	for at, g := range child.free {
		w.Err = cmp.Or(w.Err, w.Shared.Job.Ctx.Err())
		if w.Err != nil {
			return
		}
		w.block = trailing(w.block, a, order, start, t.liveColumns[g])
		w.costs[at] = tagged(lastSquare(w.block), g)
		starts[g] = start
		start += t.liveColumns[g]
	}
	w.Work += dense.Work(order, order, order+tree.ColumnWork)
	w.arrange(child, w.costs[:len(child.free)])
	w.raise(child, w.floorsOfGroups(child))
	if len(child.open) == 0 {
		return
	}

	// The child keeps the factor of its columns in their new order.
	child.triangle = child.triangle[:0]
	for row := range slices.Chunk(a[:order*order], order) {
		for _, g := range child.free {
			child.triangle = append(child.triangle, row[starts[g]:][:t.liveColumns[g]]...)
		}
		child.triangle = append(child.triangle, row[order-1])
	}
	triangulate(child.triangle, order, order)
}
