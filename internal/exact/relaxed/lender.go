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

// A family with tangled groups is searched in branches, and setting up a relaxation for each would take most of
// the time. So one relaxation is set up, of the other groups with all the tangled columns projected out, and is
// lent to every branch.
//
// A branch projects out only some of those columns. Let Z and z be the coordinates of the other columns and of y in
// the span of all of them, and let P take out the branch's own. A model of the branch with the coefficients β has
// the lender's RSS, plus ‖P(z − Zβ)‖². For any u in the range of P, that square is at least
//
//	2uᵀ(z − Zβ) − ‖u‖².
//
// This is linear in β. So the branch has the lender's G and D, with c + Zᵀu for c, and another total. The bound is
// tight for u = P(z − Zβ), which is taken at a good β. The loss is then ‖PZ(β′ − β)‖² at another β′, and is small
// unless the other columns are closely tied to the tangled ones.

// A Lender is the relaxation that branches share.
type Lender struct {
	ctx      context.Context
	data     *factor.Problem
	base     *relaxation
	enlarged bool  // whether its D is
	tangled  []int // the forced and tangled columns that are not constant

	own        [][]float64    // their coordinates in their span
	z          blas64.General // Z, for the relaxation's whitened columns
	zy         []float64      // z, in the relaxation's unit
	noisiness  float64        // what is left of them outside that span, as a multiple of rounding
	growth     float64        // the sum of the other columns' variance inflation factors
	leastRatio float64        // among those columns
}

// NewLender returns that of some groups, given the other columns of the family, and the sum of the groups'
// columns' variance inflation factors. It returns nil if they have no relaxation that is of use.
func NewLender(j board.Job, tangled []int, groups [][]int, growth float64) (*Lender, error) {
	ctx, d, others := j.Ctx, j.D.Problem, slices.Concat(groups...)
	// A dependent column in front would span a direction of noise, to which the others may be closely tied.
	var q factor.Pivoted
	if err := q.Factor(ctx, d, tangled); err != nil {
		return nil, err
	}
	count, dependent := q.Basis, q.Order[q.Basis:]
	l := &Lender{ctx: ctx, data: d, tangled: q.Order, growth: growth, leastRatio: d.LeastRatio(others), noisiness: 1}
	r, err := d.Triangle(ctx, slices.Concat(q.Order[:count], others, dependent))
	if err != nil {
		return nil, err
	}
	columns, err := d.Transposed(ctx, r)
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
		l.own = append(l.own, column[:count])
		l.noisiness = max(l.noisiness, 1+d.ISA.Norm(column[count:])/reduced.EntryError)
	}
	c, err := tangle.Over(d, others, residuals).Complement(ctx, d.Machine)
	if err != nil || c.Perfect || floats.Min(c.Norms[:len(others)]) < leastLentNorm {
		return nil, err
	}
	l.base, err = newRelaxation(j, tree.NewFrame(d, c, 0, 0), nil, groups, 0)
	if l.base == nil || !(l.base.floor > leastFloor) {
		return nil, err
	}

	l.z = dense.New(count, len(others))
	for i := range count {
		row, from := dense.Row(l.z, i), dense.Row(r, i)[count:]
		floats.DivTo(row, from[:len(others)], c.Norms[:len(others)])
		l.base.whiten(row)
		l.zy = append(l.zy, from[len(from)-1]/c.Norms[len(others)])
	}
	return l, nil
}

// Enlarge takes the time to enlarge D, for the price of a loan, if that would want it. It reports whether it did.
// Only later loans gain by it.
func (l *Lender) Enlarge(loan *Loan) (bool, error) {
	if l.enlarged || !repaysEnlarging(loan.Gap, len(l.base.c)) {
		return false, nil
	}
	l.enlarged = true
	return true, newBuilder(l.ctx, l.data, l.base).enlarge(loan.point.price)
}

// A Loan is a lender's relaxation for the models that have some forced columns, any of some undecided tangled
// ones, and any of the lender's groups. One goroutine owns it.
type Loan struct {
	relaxation      *relaxation
	forcedShortfall int
	u               []float64
	point           point // the best that is known
	enlarged        bool

	// Gap is how many prices its bound was from closing it, when Closes failed.
	Gap float64

	// Span is the node that has taken the forced and the undecided columns, in the lender's coordinates. All
	// the other tangled columns are open there.
	Span *tangle.Node
}

// Lend returns the loan for some forced and undecided columns, with u taken at the point of an earlier loan, or
// at β = 0 for nil. No limit that it will meet is above most. It returns nil if some rank is in doubt.
func (l *Lender) Lend(earlier *Loan, forced, undecided []int, most float64) (*Loan, error) {
	isa, base := l.data.ISA, l.base
	from := base.newPoint(base.floor / float64(l.data.N))
	if earlier != nil {
		from = earlier.point
	}
	fitted := make([]float64, len(l.zy)) // Zβ
	for i := range fitted {
		fitted[i] = isa.Dot(dense.Row(l.z, i), from.beta)
	}
	left := floats.SubTo(make([]float64, len(fitted)), l.zy, fitted)
	prefix, err := tangle.Over(l.data, l.tangled, append(slices.Clip(l.own), left)).Take(l.ctx, l.data.Live(nil, forced))
	if err != nil {
		return nil, err
	}
	span, err := prefix.Take(l.ctx, l.data.Live(nil, undecided))
	if err != nil {
		return nil, err
	}
	sensitivity := l.noisiness * span.Sensitivity(l.growth, l.leastRatio)
	if !(sensitivity < mostSensitivity) {
		return nil, nil
	}

	r, u := *base, span.Residual()
	r.layout.Forced = forced
	r.layout.Shortfall += len(forced) + len(undecided) + l.data.BaseRank() - span.Rank()
	norm := isa.Norm(u)
	r.layout.Relative += 3 * sensitivity
	r.layout.Absolute += 2*l.noisiness*span.ResidualError(isa.Norm(l.zy)+isa.Norm(fitted)) + sensitivity*(1+norm)

	// Any multiple of u is valid. One that is far beyond every limit would only slow the descent.
	share := min(1, 2*math.Sqrt(most/base.layout.Unit)/norm)
	if !(share >= 0) { // u is zero
		share = 0
	}
	r.c = slices.Clone(base.c)
	for i, x := range u {
		isa.Axpy(share*x, dense.Row(l.z, i), r.c)
	}
	// uᵀz is uᵀ(u + Zβ), since the rest of z lies in the span that is taken out. That has no cancellation.
	r.total += share*(2-share)*norm*norm + 2*share*isa.Dot(u, fitted)
	r.largest = max(1, floats.Norm(r.c, math.Inf(1)))

	loan := &Loan{relaxation: &r, u: u, enlarged: l.enlarged, Span: span}
	loan.forcedShortfall = base.layout.Shortfall + len(forced) + l.data.BaseRank() - prefix.Rank()
	loan.point.copyFrom(&from)
	r.renew(&loan.point)
	return loan, nil
}

// Shortfall returns the most by which the rank of one of the loan's models is below its size.
func (l *Loan) Shortfall() int { return l.relaxation.layout.Shortfall }

// ForcedShortfall is Shortfall for the models that have none of the undecided columns.
func (l *Loan) ForcedShortfall() int { return l.forcedShortfall }

// Floor returns a bound on the RSS of all its models.
func (l *Loan) Floor() float64 { return l.relaxation.layout.Narrow(l.relaxation.floor) }

// Closes reports whether, without any branching, no model is within its limit. The limits are by the number of
// a model's columns that are forced or in the lender's groups. If the answer is no, the loan keeps the point at
// which it failed. It also returns its work.
func (l *Loan) Closes(limits []float64) (closed bool, work float64) {
	r := l.relaxation
	w := newProspector(nil, r)
	root := &node{relaxation: r, point: l.point, free: dense.Sequence(len(r.d)), size: len(r.layout.Forced)}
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
			l.point = n.point
			l.Gap = (w.need(n) - dual) / n.point.price
			return false, w.Work
		}
		w.splitSizes(n, at)
	}
	return true, w.Work
}

// Near reports whether a loan of the same columns, which was taken at this one's point, has about the same u. If
// not, the columns are too closely tied for a loan to bound them well.
func (l *Loan) Near(later *Loan) bool {
	distance := floats.Distance(l.u, later.u, 2)
	return distance*distance <= mostLentLoss*l.point.price
}

// Traverse starts on the tree of a loan with no undecided columns, whose models are those of the shared family.
func (l *Loan) Traverse(shared *tree.Shared) tree.Traversal {
	r := *l.relaxation
	r.layout.Forced = shared.Job.Family.Forced // the same columns, in the order of the family's frame
	return traverse(shared, &r, l.point.price, l.enlarged)
}
