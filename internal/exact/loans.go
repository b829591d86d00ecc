package exact

import (
	"cmp"
	"slices"

	"github.com/postsel/postsel/internal/exact/relaxed"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/tangle"
)

// Among many columns, a branch's set-up takes far longer than its tree. So for the best models overall, all the
// tangled groups are decided, and each branch borrows the one relaxation of the other groups. That also bounds a
// branch while some tangled groups are undecided, by taking those at no price: RSS(S) ≥ RSS(S ∪ U). Few branches
// survive. Those that lack an indispensable column end at once.

// borrower is a splitter's state while it lends.
type borrower struct {
	*splitter
	lender  *relaxed.Lender
	tangled []int             // groups, in the order in which they are decided
	limits  map[int][]float64 // the board's, by shortfall
}

// splitByLoans finds the branches in that way. The error is errKnotted if that does not suit the family.
func (p *splitter) splitByLoans(inflations map[int]float64) error {
	s, b := p.search, &borrower{splitter: p, limits: map[int][]float64{}}
	var others [][]int
	growth := 0.0
	for g, group := range p.family.Groups {
		switch {
		case inflationOf(group, inflations) > mostLentInflation:
			b.tangled = append(b.tangled, g)
		case s.onlyTheBest() && s.job.D.Live(nil, group) == nil: // the single best model has no constant group
		default:
			others = append(others, group)
			growth += float64(len(group)) * inflationOf(group, inflations)
		}
	}
	tangled, columns := p.forcedBy(b.tangled), len(slices.Concat(others...))
	if len(b.tangled) == 0 || columns < max(leastLent, len(tangled)) || len(tangled) > mostLentTangled {
		return errKnotted
	}
	err := p.budget.Reserve(relaxed.SetUpWork(columns) + 2*p.root.ComplementWork())
	if err == nil {
		err = s.seedWhole()
	}
	if err == nil {
		b.lender, err = relaxed.NewLender(s.job, tangled, others, growth)
	}
	if err != nil || b.lender == nil {
		return cmp.Or(err, errKnotted)
	}

	// The groups of the best model so far matter most, so that the bounds rise soonest if they are decided first.
	best, err := s.shared.Board.Best()
	if err != nil {
		return err
	}
	lateness := func(g int) int {
		if slices.Contains(best.Model, p.family.Groups[g][0]) {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(b.tangled, func(g, h int) int { return lateness(g) - lateness(h) })
	if err := b.collect(); err != nil || len(b.branches) < 2 {
		return err
	}

	// If the trees would each want a better D, one for all costs less, and closes more branches.
	if !b.budget.Allows(relaxed.EnlargingWork(columns)) {
		return nil
	}
	enlarged, err := b.lender.Enlarge(b.branches[0].loan)
	if !enlarged || err != nil {
		return err
	}
	b.budget.Charge(relaxed.EnlargingWork(columns))
	return b.collect()
}

// collect finds the branches. Those with the widest gaps come first, since they are likeliest to have better models.
func (b *borrower) collect() error {
	b.branches = nil
	err := b.visit(branch{}, nil)
	slices.SortStableFunc(b.branches, func(first, second branch) int { return cmp.Compare(second.loan.Gap, first.loan.Gap) })
	return err
}

// visit adds the branches below one whose first tangled groups are decided, given its parent's loan.
func (b *borrower) visit(at branch, earlier *relaxed.Loan) error {
	undecided := b.tangled[len(at.in)+len(at.out):]
	forced := b.forcedBy(at.in)
	if len(forced) > b.family.MaxSize {
		return nil
	}
	loan, err := b.borrow(earlier, forced, b.columnsOf(undecided))
	if loan == nil {
		return err
	}
	if len(undecided) == 0 {
		return b.accept(at, loan)
	}
	if err := b.visit(at.with(undecided[0]), loan); err != nil {
		return err
	}
	return b.visit(at.without(undecided[0]), loan)
}

// borrow returns the loan for some forced and undecided columns, or nil if it shows that none of their models
// matters.
func (b *borrower) borrow(earlier *relaxed.Loan, forced, undecided []int) (*relaxed.Loan, error) {
	tangled := len(forced) + len(undecided)
	if err := b.budget.Reserve(loanWork + tangle.TakeWork(tangled, tangled, tangled, 0)); err != nil {
		return nil, err
	}
	most := slices.Max(b.limitsFor(tangled)[len(forced):])
	loan, err := b.lender.Lend(earlier, forced, undecided, max(0, most))
	if loan == nil {
		return nil, cmp.Or(err, errKnotted)
	}

	// An undecided column adds to a model's size, and may or may not add to its rank. A criterion that looks
	// only at the rank is no better with it than without, and forced columns that add nothing cost nothing.
	shortfall := loan.Shortfall()
	if !b.search.job.Criterion.BySize() {
		shortfall = loan.ForcedShortfall()
	}
	byWholeSize := b.limitsFor(shortfall)
	limits := slices.Clone(byWholeSize)
	for size := 0; size < len(limits) && b.search.job.Criterion.BySize(); size++ {
		limits[size] = slices.Max(byWholeSize[size:min(len(limits), size+len(undecided)+1)])
	}
	closed, work := loan.Closes(limits)
	if err := b.budget.Reserve(work); err != nil || closed {
		return nil, err
	}
	return loan, b.search.job.Ctx.Err()
}

// limitsFor returns the board's, which do not change during the split.
func (b *borrower) limitsFor(shortfall int) []float64 {
	if b.limits[shortfall] == nil {
		b.limits[shortfall], _ = b.search.shared.Board.Limits(nil, shortfall)
	}
	return b.limits[shortfall]
}

// accept adds a branch whose tangled groups are all decided.
func (b *borrower) accept(at branch, loan *relaxed.Loan) error {
	if b.skipsTies() {
		for i, other := range b.branches {
			same, err := b.sameSpan(at, other, loan)
			if err != nil {
				return err
			}
			if same && b.precedes(other, at) {
				return nil
			}
			if same {
				b.branches = slices.Delete(b.branches, i, i+1)
				break
			}
		}
	}
	refined, err := b.borrow(loan, b.forcedBy(at.in), nil)
	if refined == nil {
		return err
	}
	if !loan.Near(refined) || len(b.branches) == mostBranches {
		return errKnotted
	}
	at.loan, at.floor, at.shortfall = refined, refined.Floor(), refined.Shortfall()
	b.branches = append(b.branches, at)
	return nil
}

// sameSpan reports whether the forced columns of a branch with this loan span the same space as another's.
func (b *borrower) sameSpan(at, other branch, loan *relaxed.Loan) (bool, error) {
	if loan.Span.Rank() != other.loan.Span.Rank() {
		return false, nil
	}
	spans := func(span *tangle.Node, groups []int) (bool, error) {
		missing := slices.DeleteFunc(b.columnsOf(groups), func(column int) bool { return !slices.Contains(span.Open(), column) })
		with, err := span.Take(b.search.job.Ctx, missing)
		return err == nil && (len(missing) == 0 || with.Redundant()), err
	}
	same, err := spans(loan.Span, other.in)
	if !same {
		return false, err
	}
	return spans(other.loan.Span, at.in)
}

// precedes reports whether the models of one branch come before those of another of the same span, in the order
// that breaks ties.
func (b *borrower) precedes(first, second branch) bool {
	entry := func(of branch) ranking.Entry {
		return ranking.Entry{Model: slices.Sorted(slices.Values(b.columnsOf(of.in)))}
	}
	return ranking.Compare(entry(first), entry(second)) < 0
}
