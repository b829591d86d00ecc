package exact

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
)

// rotationTree is the tree for columns too nearly dependent for an inverse.
// A node has the triangular factor of its free columns and y, after the fixed
// ones, and drops columns by Givens rotations. It judges no rank: a dependent column
// spans a direction of noise, which only lowers a bound.
type rotationTree struct {
	treeLayout
	live []int // the number of columns that are not constant, by group
	root []float64
}

func (e *exactSearch) newRotationTree(live []int, q *factor.Pivoted) (*rotationTree, error) {
	d := e.D
	t := &rotationTree{treeLayout: treeLayout{forced: e.Family.Forced, groups: e.Family.Groups, relative: 4 * reduced.Promise, lacking: e.shortfall}}
	for _, g := range t.groups {
		t.live = append(t.live, len(d.Live(nil, g)))
	}
	r, err := d.Triangle(e.Ctx, live)
	if err != nil {
		return nil, err
	}
	forced := len(d.Live(nil, e.Family.Forced))
	for i := forced; i < r.Rows; i++ {
		t.root = append(t.root, dense.Row(r, i)[forced:]...)
	}
	// A rotation moves a residual by about ε times the model's coefficients, which the
	// inverse of the basis bounds.
	basis, exchange := live, 1.0
	if q != nil {
		basis = q.Order[:q.Basis]
		// A dependent column can stand in for one of the basis, at the inverse of its
		// coefficient on it.
		for i := q.Basis; i < len(q.Order); i++ {
			for _, c := range q.Solve(d.ISA, i) {
				if c = math.Abs(c); c*d.Ratio[q.Order[i]] > reduced.RankTolerance {
					exchange = max(exchange, 100/c)
				}
			}
		}
	}
	if r, err = d.Triangle(e.Ctx, basis); err != nil {
		return nil, err
	}
	inverse, err := d.Invert(e.Ctx, r, len(basis))
	t.absolute = min(mostRelative, reduced.EntryError*exchange*(1+floats.Norm(inverse.Data, 2))*math.Sqrt(float64(1+len(basis))))
	if d.Safe { // the factor may come from the Gram matrix
		t.relative += reduced.Promise
	}
	return t, err
}

func (t *rotationTree) count(groups []int) (columns int) {
	for _, g := range groups {
		columns += t.live[g]
	}
	return columns
}

// rotate makes the rows×cols matrix a upper triangular, skipping zeros.
func rotate(a []float64, rows, cols int) {
	for c := range cols {
		top := a[c*cols+c : (c+1)*cols]
		for r := c + 1; r < rows; r++ {
			if math.Abs(a[r*cols+c]) < 1e-100 {
				a[r*cols+c] = 0
				continue
			}
			other := a[r*cols+c:][:len(top)]
			scale := 1 / math.Sqrt(top[0]*top[0]+other[0]*other[0])
			cos, sin := top[0]*scale, other[0]*scale
			for j, x := range top {
				top[j], other[j] = cos*x+sin*other[j], cos*other[j]-sin*x
			}
			other[0] = 0
		}
	}
}

// trailing returns, in dst, the factor of the triangle a of order m once its first
// fixed columns are projected out and the next dropped are left out.
func trailing(dst, a []float64, m, fixed, dropped int) []float64 {
	dst = dst[:0]
	for i := fixed; i < m; i++ {
		dst = append(dst, a[i*m+fixed+dropped:(i+1)*m]...)
	}
	order := m - fixed - dropped
	rotate(dst, m-fixed, order)
	return dst[:order*order]
}

func lastSquare(a []float64) float64 { return a[len(a)-1] * a[len(a)-1] }

func (t *rotationTree) expand(w *walker, parent *node, j int, child *node) {
	m := t.count(child.free) + 1
	if parent == nil {
		w.a = append(w.a[:0], t.root...)
	} else {
		w.a = trailing(w.a, parent.triangle, t.count(parent.free)+1, t.count(parent.free[:j]), t.live[parent.free[j]])
	}
	a := w.a
	w.settleLargest(child, lastSquare(a))
	if len(child.open) > 0 && child.open[0].size == child.size {
		rss := 0.0
		for i := range m {
			rss += lastSquare(a[:(i+1)*m])
		}
		w.nominate(child, child.size, rss)
		child.open = slices.Delete(child.open, 0, 1)
	}
	if len(child.open) == 0 {
		return
	}
	starts, start := make([]int, len(t.groups)), 0
	for at, g := range child.free {
		if w.err = cmp.Or(w.err, w.Ctx.Err()); w.err != nil {
			return
		}
		w.b = trailing(w.b, a, m, start, t.live[g])
		w.costs[at], starts[g], start = tagged(lastSquare(w.b), g), start, start+t.live[g]
	}
	w.arrange(child, w.costs[:len(child.free)])
	w.work += dense.Work(m, m, m+columnWork)
	if w.raise(child, w.floorsOfGroups(child)); len(child.open) == 0 {
		return
	}
	child.triangle = child.triangle[:0]
	for i := range m {
		for _, g := range child.free {
			child.triangle = append(child.triangle, a[i*m+starts[g]:][:t.live[g]]...)
		}
		child.triangle = append(child.triangle, a[i*m+m-1])
	}
	rotate(child.triangle, m, m)
}
