package tangle

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/reduced"
)

// A Complement is the Gram matrix of what a node has left of its open columns and of y, each scaled to unit norm: the
// Schur complement of its prefix, at unit diagonal. Row i is Columns[i], and the last row is y.
//
// A column is lost if its residual is so small that the noise may be a good part of the residual. A lost or a constant
// column stands as a unit vector at right angles to all other columns.
type Complement struct {
	Columns []int
	Gram    blas64.General
	Norms   []float64 // by row: the norm of the residual, or 1 for a column that stands as a unit vector
	// Relative is the share by which a bound from the lowered matrix may be above the RSS that Score gives.
	Relative float64
	// Perfect is set if the prefix fits perfectly. Then y stands as a unit vector, with a norm far below the floor.
	Perfect bool

	machine  machine.Machine
	lowering []float64 // by row: what must come off the diagonal for the node's own errors; NaN if it is lost
}

// Complement returns the node's complement, using the given machine's workers.
func (n *Node) Complement(ctx context.Context, m machine.Machine) (*Complement, error) {
	d, order := n.data, len(n.vectors)
	c := &Complement{Columns: n.open, machine: m, Gram: dense.New(order, order)}
	c.Norms = slices.Repeat([]float64{1}, order)
	c.lowering = slices.Repeat([]float64{math.NaN()}, order)
	scaled := dense.New(order, n.height)
	for i, vector := range n.vectors {
		isY := i == order-1
		norm := d.ISA.Norm(vector[:n.height])
		// Columns in error by e_j move a residual r by at most Σ e_j·|b_j|, and so its square by at most
		// r²·Σ e_j + Σ e_j·b_j². The first term is Relative, and the second comes off the diagonal.
		inError := 2 * n.movement(vector, 1) / norm
		switch {
		case n.doubtful:
		case !isY && d.Ratio[n.open[i]] == 0:
			c.lowering[i] = 0
		case isY && norm*norm <= d.Floor*perfectShare:
			c.Perfect = true
			c.Norms[i] = math.Sqrt(d.Floor) * perfectNorm
			c.lowering[i] = 0
		case inError <= mostError:
			c.Norms[i] = norm
			c.Relative += inError
			c.lowering[i] = inError
			if !isY { // so that positive pivots prove full rank
				const least = reduced.SureShare
				c.lowering[i] += least * least * n.uncentredSquare(n.open[i], vector[n.height:]) / (norm * norm)
			}
			d.ISA.Axpy(1/norm, vector[:n.height], dense.Row(scaled, i))
		}
	}
	return c, c.multiply(ctx, scaled)
}

// ComplementWork returns the work of making a Complement of so many columns and testing it once, in about nanoseconds.
func ComplementWork(columns, height int) float64 {
	return 3*nodeWork + dense.Work(columns, columns, 1)*(callWork+productWork*float64(height+columns))
}

// ComplementWork returns the work of making the node's Complement and testing it once, in about nanoseconds.
func (n *Node) ComplementWork() float64 { return ComplementWork(len(n.open), n.height) }

// multiply sets Gram from the scaled residuals.
func (c *Complement) multiply(ctx context.Context, scaled blas64.General) error {
	order := scaled.Rows
	if order > largestUnblocked {
		if err := c.machine.For(ctx, dense.Work(order, order, scaled.Cols)/2).Syrk(ctx, blas.NoTrans, 1, scaled, 0, c.Gram); err != nil {
			return err
		}
	}
	for i := range order {
		row := dense.Row(c.Gram, i)
		row[i] = 1
		for j := i + 1; j < order && order <= largestUnblocked; j++ {
			row[j] = c.machine.ISA.Dot(dense.Row(scaled, i), dense.Row(scaled, j))
		}
	}
	return c.machine.Mirror(ctx, c.Gram)
}

// RSS returns the prefix's RSS, which is the unit of an RSS that is computed from Gram.
func (c *Complement) RSS() float64 { return c.Norms[len(c.Columns)] * c.Norms[len(c.Columns)] }

// Lowered returns diagonal entry i, less shift, and less as much as the node's errors need. If shift bounds the
// error of the Gram matrix, each RSS is then a lower bound, and positive pivots prove full rank. A lost column
// has NaN.
func (c *Complement) Lowered(i int, shift float64) float64 { return 1 - shift - c.lowering[i] }

// Above reports whether the lowered matrix has no eigenvalue below least.
func (c *Complement) Above(ctx context.Context, least float64) (bool, error) {
	floor, err := c.lastPivot(ctx, least)
	return floor > 0, err
}

// Floor returns a bound on the RSS of every model of the node. It is 0 if the open columns are dependent.
func (c *Complement) Floor(ctx context.Context) (float64, error) {
	floor, err := c.lastPivot(ctx, reduced.Shift(c.Gram.Rows))
	if c.Perfect {
		return 0, err
	}
	return floor * c.RSS() / (1 + c.Relative + 4*reduced.Promise), err
}

// lastPivot returns the last pivot of the lowered matrix, or 0 if some pivot is not positive.
func (c *Complement) lastPivot(ctx context.Context, shift float64) (float64, error) {
	u, ok, err := reduced.FactorWith(ctx, c.machine, c.Gram, func(i int) float64 { return c.Lowered(i, shift) })
	if !ok {
		return 0, err
	}
	last := dense.Row(u, u.Rows-1)[u.Rows-1]
	return last * last, nil
}

// Inflations returns the variance inflation factor of each open column: one over the square of its residual on all the
// other open columns, and on y too if withY is set. A column is tangled if its factor is large. A ridge keeps the
// factors of an exact dependence finite, and a lost column has +Inf.
func (c *Complement) Inflations(ctx context.Context, d *factor.Problem, withY bool) ([]float64, error) {
	order := c.Gram.Rows
	inflations := slices.Repeat([]float64{math.Inf(1)}, order-1)
	u, ok, err := reduced.FactorWith(ctx, c.machine, c.Gram, func(int) float64 { return 1 + reduced.Shift(order) })
	if !ok {
		return inflations, err
	}
	if !withY {
		order--
		u = dense.Slice(u, 0, order, 0, order)
	}
	inverse := dense.Padded(order)
	if err := d.InverseGram(ctx, u, inverse); err != nil {
		return nil, err
	}
	for i := range inflations {
		if !math.IsNaN(c.lowering[i]) {
			inflations[i] = dense.Row(inverse, i)[i]
		}
	}
	return inflations, nil
}
