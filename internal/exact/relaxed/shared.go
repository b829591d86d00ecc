package relaxed

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact/tree"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/tangle"
)

// A family with tangled groups is searched in branches, and setting up a relaxation for each would take most of the
// time. So the branches share one relaxation. It is made of the other groups, with all the tangled columns projected
// out.
//
// A branch projects out only the tangled columns that it has. Let Z and z be the coordinates of the other columns and
// of y in the span of all the tangled columns, and let P project out the branch's own. A model of the branch with the
// coefficients β has the RSS that it has in the shared relaxation, plus ‖P(z − Zβ)‖². For any u in the range of P, that
// square is at least
//
//	2uᵀ(z − Zβ) − ‖u‖².
//
// This is linear in β. So the branch keeps the shared G and D, which are dear to make. Only c becomes c + Zᵀu, and the
// total changes. The bound is tight for u = P(z − Zβ), which is taken at a good β. The loss is then ‖PZ(β′ − β)‖² at
// another β′, and is small unless the other columns are closely correlated with the tangled columns.

// A SharedRelaxation is the relaxation that branches share.
type SharedRelaxation struct {
	ctx      context.Context
	data     *factor.Problem
	base     *relaxation
	enlarged bool  // whether the diagonal D has been enlarged
	tangled  []int // the forced and tangled columns that are not constant

	own        [][]float64    // the tangled columns' coordinates in their own span
	z          blas64.General // Z, for the relaxation's whitened columns
	zy         []float64      // z, in the relaxation's unit
	noisiness  float64        // what is left of the tangled columns outside that span, as a multiple of rounding
	growth     float64        // the sum of the other columns' variance inflation factors
	leastRatio float64        // the least Ratio among the other columns
}

// NewSharedRelaxation returns the relaxation of some groups, with the family's tangled and forced columns projected
// out. growth is the sum of the variance inflation factors of the groups' columns. It returns nil if the groups have no
// relaxation that is of use.
func NewSharedRelaxation(j board.Job, tangled []int, groups [][]int, growth float64) (*SharedRelaxation, error) {
	ctx, d, others := j.Ctx, j.D.Problem, slices.Concat(groups...)
	// A dependent column in front would span a direction of noise, with which the other columns may be closely correlated.
	var q factor.Pivoted
	if err := q.Factor(ctx, d, tangled); err != nil {
		return nil, err
	}
	count, dependent := q.Basis, q.Order[q.Basis:]
	s := &SharedRelaxation{ctx: ctx, data: d, tangled: q.Order, growth: growth, leastRatio: d.LeastRatio(others), noisiness: 1}
	r, columns, err := d.TriangleAndColumns(ctx, slices.Concat(q.Order[:count], others, dependent))
	if err != nil {
		return nil, err
	}
	var residuals [][]float64
	for i := range columns.Rows {
		column := dense.Row(columns, i)
		if isOther := i >= count && i < count+len(others); isOther || i == columns.Rows-1 {
			residuals = append(residuals, column[count:])
			continue
		}
		s.own = append(s.own, column[:count])
		s.noisiness = max(s.noisiness, 1+d.ISA.Norm(column[count:])/reduced.EntryError)
	}
	c, err := tangle.Over(d, others, residuals).Complement(ctx, d.Machine)
	if err != nil || c.Perfect || floats.Min(c.Norms[:len(others)]) < leastSharedNorm {
		return nil, err
	}
	s.base, err = newRelaxation(j, tree.NewFrame(d, c, 0, 0), nil, groups, 0)
	if s.base == nil || !(s.base.floor > leastFloor) {
		return nil, err
	}

	s.z = dense.New(count, len(others))
	for i := range count {
		row, from := dense.Row(s.z, i), dense.Row(r, i)[count:]
		floats.DivTo(row, from[:len(others)], c.Norms[:len(others)])
		s.base.whiten(row)
		s.zy = append(s.zy, from[len(from)-1]/c.Norms[len(others)])
	}
	return s, nil
}

// Enlarge enlarges D at the price that a branch has reached, if the branch's gap is wide enough to repay the work. It
// reports whether it did. Only the branches that are relaxed afterwards gain by it.
func (s *SharedRelaxation) Enlarge(branch *BranchRelaxation) (bool, error) {
	if s.enlarged || !repaysEnlarging(branch.Gap, len(s.base.c)) {
		return false, nil
	}
	s.enlarged = true
	return true, newBuilder(s.ctx, s.data, s.base).enlarge(branch.point.price)
}

// A BranchRelaxation is the shared relaxation, corrected for one branch. The branch's models have some forced columns,
// any of some undecided tangled columns, and any of the shared relaxation's groups. One goroutine owns it.
type BranchRelaxation struct {
	relaxation      *relaxation
	forcedShortfall int
	u               []float64
	point           point // the best β and price that are known
	enlarged        bool

	// Gap is set when Closes fails. It is how far the bound was from closing the branch, in prices of a column.
	Gap float64

	// Span is the node that has taken the forced and the undecided columns, in the shared relaxation's coordinates. All
	// the other tangled columns are open there.
	Span *tangle.Node
}

// ForBranch returns the relaxation of the branch with some forced and some undecided columns. It takes u at the β of an
// earlier branch's relaxation, or at β = 0 if earlier is nil. most is the highest limit that the branch will be held
// to. It returns nil if some rank is in doubt.
func (s *SharedRelaxation) ForBranch(earlier *BranchRelaxation, forced, undecided []int, most float64) (*BranchRelaxation, error) {
	isa, base := s.data.ISA, s.base
	from := base.newPoint(base.floor / float64(s.data.N))
	if earlier != nil {
		from = earlier.point
	}
	fitted := make([]float64, len(s.zy)) // Zβ
	for i := range fitted {
		fitted[i] = isa.Dot(dense.Row(s.z, i), from.beta)
	}
	left := floats.SubTo(make([]float64, len(fitted)), s.zy, fitted)
	prefix, err := tangle.Over(s.data, s.tangled, append(slices.Clip(s.own), left)).Take(s.ctx, s.data.Live(nil, forced))
	if err != nil {
		return nil, err
	}
	span, err := prefix.Take(s.ctx, s.data.Live(nil, undecided))
	if err != nil {
		return nil, err
	}
	sensitivity := s.noisiness * span.Sensitivity(s.growth, s.leastRatio)
	if !(sensitivity < mostSensitivity) {
		return nil, nil
	}

	r, u := *base, span.Residual()
	r.layout.Forced = forced
	r.layout.Shortfall += len(forced) + len(undecided) + s.data.BaseRank() - span.Rank()
	norm := isa.Norm(u)
	r.layout.Relative += 3 * sensitivity
	r.layout.Absolute += 2*s.noisiness*span.ResidualError(isa.Norm(s.zy)+isa.Norm(fitted)) + sensitivity*(1+norm)

	// Any multiple of u is valid. A multiple that is far beyond every limit would only slow the descent.
	share := min(1, 2*math.Sqrt(most/base.layout.Unit)/norm)
	if !(share >= 0) { // u is zero
		share = 0
	}
	r.c = slices.Clone(base.c)
	for i, x := range u {
		isa.Axpy(share*x, dense.Row(s.z, i), r.c)
	}
	// uᵀz is uᵀ(u + Zβ), since the rest of z lies in the span that is taken out. That has no cancellation.
	r.total += share*(2-share)*norm*norm + 2*share*isa.Dot(u, fitted)
	r.largest = max(1, floats.Norm(r.c, math.Inf(1)))

	branch := &BranchRelaxation{relaxation: &r, u: u, enlarged: s.enlarged, Span: span}
	branch.forcedShortfall = base.layout.Shortfall + len(forced) + s.data.BaseRank() - prefix.Rank()
	branch.point.copyFrom(&from)
	r.renew(&branch.point)
	return branch, nil
}

// Shortfall returns the most by which the rank of one of the branch's models is below its size.
func (b *BranchRelaxation) Shortfall() int { return b.relaxation.layout.Shortfall }

// ForcedShortfall is Shortfall for the models that have none of the undecided columns.
func (b *BranchRelaxation) ForcedShortfall() int { return b.forcedShortfall }

// Floor returns a bound on the RSS of all the branch's models.
func (b *BranchRelaxation) Floor() float64 { return b.relaxation.layout.Narrow(b.relaxation.floor) }

// Closes reports whether the bound alone, without any branching, shows that no model is within its limit. The limits
// are by the number of a model's columns that are forced or in the shared relaxation's groups. If the answer is no, the
// relaxation keeps the point at which the bound failed. Closes also returns its work.
func (b *BranchRelaxation) Closes(limits []float64) (closed bool, work float64) {
	r := b.relaxation
	w := newProspector(nil, r)
	root := &node{relaxation: r, point: b.point, free: dense.Sequence(len(r.d)), size: len(r.layout.Forced)}
	for size, limit := range limits {
		w.Limits = append(w.Limits, r.layout.Widen(limit))
		root.open = append(root.open, tree.Opening{Size: size, Bound: r.floor})
	}
	w.Adopt(root)
	for len(w.stack) > 0 {
		n := w.stack[len(w.stack)-1]
		n.close(w.Limits)
		var dual float64
		if len(n.open) > 0 {
			_, dual = w.solve(n)
			n.raise(dual)
			n.close(w.Limits)
		}
		if len(n.open) == 0 {
			w.stack = w.stack[:len(w.stack)-1]
			continue
		}
		at := w.bend(n)
		if at == 0 {
			b.point = n.point
			b.Gap = (w.need(n) - dual) / n.point.price
			return false, w.Work
		}
		w.splitSizes(n, at)
	}
	return true, w.Work
}

// Near reports whether a later relaxation of the same branch, which was corrected at this one's β, has about the same
// u. If not, the other columns are too closely correlated with the tangled columns for a shared relaxation to bound
// them well.
func (b *BranchRelaxation) Near(later *BranchRelaxation) bool {
	distance := floats.Distance(b.u, later.u, 2)
	return distance*distance <= mostSharingLoss*b.point.price
}

// Traverse starts on the tree of a branch that has no undecided columns. The branch must be the family of the search's job.
func (b *BranchRelaxation) Traverse(shared *tree.Shared) tree.Traversal {
	r := *b.relaxation
	r.layout.Forced = shared.Job.Family.Forced // the same columns, in the order of the family's frame
	return traverse(shared, &r, b.point.price, b.enlarged)
}
