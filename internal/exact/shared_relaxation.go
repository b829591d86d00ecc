package exact

import (
	"cmp"
	"slices"

	"github.com/postsel/postsel/internal/exact/relaxed"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/tangle"
)

// Among many columns, setting up a branch's relaxation takes far longer than searching its tree. So in a search for the
// best models overall, the branches share one relaxation, which is made of the groups that are not tangled. Each branch
// then decides every tangled group, and corrects the shared relaxation for the tangled columns that it has.
//
// The same relaxation bounds a branch whose tangled columns U are still undecided. It takes them into every model S at
// no price, since RSS(S) ≥ RSS(S ∪ U). That bound closes most branches early, and closes at once a branch that has left
// out a column which every good model needs.

// sharingSplitter finds the branches that share a relaxation. It uses its splitter's list of branches and budget.
type sharingSplitter struct {
	splitter *splitter
	search   *search
	shared   *relaxed.SharedRelaxation
	tangled  []int             // groups, in the order in which they are decided
	limits   map[int][]float64 // the board's limits, by shortfall
}

// splitSharing finds branches that share one relaxation, given the variance inflation factors of the columns. If that
// does not suit the family, splitFailed holds for the error.
func (p *splitter) splitSharing(inflations map[int]float64) error {
	s := &sharingSplitter{splitter: p, search: p.search, limits: map[int][]float64{}}
	job := p.search.job
	var others [][]int
	growth := 0.0
	for g, group := range p.family.Groups {
		switch {
		case inflationOf(group, inflations) > mostSharedInflation:
			s.tangled = append(s.tangled, g)
		case p.search.onlyTheBest() && job.D.Live(nil, group) == nil: // the single best model has no constant group
		default:
			others = append(others, group)
			growth += float64(len(group)) * inflationOf(group, inflations)
		}
	}
	projectedOut, columns := p.forcedBy(s.tangled), len(slices.Concat(others...))
	if len(s.tangled) == 0 || columns < max(leastSharing, len(projectedOut)) || len(projectedOut) > mostProjectedOut {
		return errCannotSplit
	}
	err := p.budget.Reserve(relaxed.SetUpWork(columns) + 2*p.root.ComplementWork())
	if err == nil {
		err = p.search.seedWhole()
	}
	if err == nil {
		s.shared, err = relaxed.NewSharedRelaxation(job, projectedOut, others, growth)
	}
	if err != nil || s.shared == nil {
		return cmp.Or(err, errCannotSplit)
	}

	// The groups of the best model so far matter most, so the bounds rise soonest if those groups are decided first.
	best, err := p.search.shared.Board.Best()
	if err != nil {
		return err
	}
	lateness := func(g int) int {
		if slices.Contains(best.Model, p.family.Groups[g][0]) {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(s.tangled, func(g, h int) int { return lateness(g) - lateness(h) })
	if err := s.collect(); err != nil || len(p.branches) < 2 {
		return err
	}

	// Each branch's tree may want a larger diagonal D. Enlarging the shared D once costs less, and closes more branches.
	if !p.budget.Allows(relaxed.EnlargingWork(columns)) {
		return nil
	}
	enlarged, err := s.shared.Enlarge(p.branches[0].relaxation)
	if !enlarged || err != nil {
		return err
	}
	p.budget.Charge(relaxed.EnlargingWork(columns))
	return s.collect()
}

// collect finds the branches afresh. The branches whose bounds are furthest from closing them come first, since they are
// the likeliest to have better models.
func (s *sharingSplitter) collect() error {
	p := s.splitter
	p.branches = nil
	err := s.visit(branch{}, nil)
	slices.SortStableFunc(p.branches, func(a, b branch) int { return cmp.Compare(b.relaxation.Gap, a.relaxation.Gap) })
	return err
}

// visit decides the remaining tangled groups of a branch in every way, and adds the branches that no bound closes. parent
// is the relaxation of the branch with one group less decided, or nil.
func (s *sharingSplitter) visit(at branch, parent *relaxed.BranchRelaxation) error {
	undecided := s.tangled[len(at.in)+len(at.out):]
	forced := s.splitter.forcedBy(at.in)
	if len(forced) > s.splitter.family.MaxSize {
		return nil
	}
	relaxation, err := s.relax(parent, forced, s.splitter.columnsOf(undecided))
	if relaxation == nil {
		return err
	}
	if len(undecided) == 0 {
		return s.accept(at, relaxation)
	}
	if err := s.visit(at.with(undecided[0]), relaxation); err != nil {
		return err
	}
	return s.visit(at.without(undecided[0]), relaxation)
}

// relax returns the relaxation of the branch with some forced and some undecided columns, starting from the solution of an
// earlier relaxation. It returns nil if the bound shows that no model of the branch can enter the board.
func (s *sharingSplitter) relax(earlier *relaxed.BranchRelaxation, forced, undecided []int) (*relaxed.BranchRelaxation, error) {
	budget, bySize := &s.splitter.budget, s.search.job.Criterion.BySize()
	tangled := len(forced) + len(undecided)
	if err := budget.Reserve(branchRelaxationWork + tangle.TakeWork(tangled, tangled, tangled, 0)); err != nil {
		return nil, err
	}
	highestLimit := slices.Max(s.limitsFor(tangled)[len(forced):])
	relaxation, err := s.shared.ForBranch(earlier, forced, undecided, max(0, highestLimit))
	if relaxation == nil {
		return nil, cmp.Or(err, errCannotSplit)
	}

	// The relaxation does not count the undecided columns in a model's size, so the limits must allow for them. An
	// undecided column adds to the size, and may or may not add to the rank. Under a criterion that looks only at the
	// rank, the column cannot raise a model's limit, and only the forced columns' shortfall matters. Under a criterion
	// that looks at the size, a model gets the highest limit of the sizes that it may have.
	shortfall := relaxation.Shortfall()
	if !bySize {
		shortfall = relaxation.ForcedShortfall()
	}
	byWholeSize := s.limitsFor(shortfall)
	limits := slices.Clone(byWholeSize)
	for size := 0; size < len(limits) && bySize; size++ {
		limits[size] = slices.Max(byWholeSize[size:min(len(limits), size+len(undecided)+1)])
	}
	closed, descent := relaxation.Closes(limits)
	if err := budget.Reserve(descent); err != nil || closed {
		return nil, err
	}
	return relaxation, s.search.job.Ctx.Err()
}

// limitsFor returns the board's limits for a shortfall. They do not change during the split.
func (s *sharingSplitter) limitsFor(shortfall int) []float64 {
	if s.limits[shortfall] == nil {
		s.limits[shortfall], _ = s.search.shared.Board.Limits(nil, shortfall)
	}
	return s.limits[shortfall]
}

// accept adds a branch whose tangled groups are all decided. If ties may be skipped, then of two branches whose forced
// columns have one span it keeps only the branch that wins the ties.
func (s *sharingSplitter) accept(at branch, relaxation *relaxed.BranchRelaxation) error {
	p := s.splitter
	at.relaxation = relaxation
	if p.skipsTies() {
		for i, other := range p.branches {
			same, err := s.sameSpan(at, other)
			if err != nil {
				return err
			}
			if same && s.precedes(other, at) {
				return nil
			}
			if same {
				p.branches = slices.Delete(p.branches, i, i+1)
				break
			}
		}
	}
	// The relaxation was corrected at its parent's solution. A second correction, at its own, is tighter.
	refined, err := s.relax(relaxation, p.forcedBy(at.in), nil)
	if refined == nil {
		return err
	}
	if !relaxation.Near(refined) || len(p.branches) == mostBranches {
		return errCannotSplit
	}
	at.relaxation, at.floor, at.shortfall = refined, refined.Floor(), refined.Shortfall()
	p.branches = append(p.branches, at)
	return nil
}

// sameSpan reports whether the forced columns of two branches span the same space.
func (s *sharingSplitter) sameSpan(a, b branch) (bool, error) {
	if a.relaxation.Span.Rank() != b.relaxation.Span.Rank() {
		return false, nil
	}
	contains := func(span *tangle.Node, groups []int) (bool, error) {
		isTaken := func(column int) bool { return !slices.Contains(span.Open(), column) }
		missing := slices.DeleteFunc(s.splitter.columnsOf(groups), isTaken)
		with, err := span.Take(s.search.job.Ctx, missing)
		return err == nil && (len(missing) == 0 || with.Redundant()), err
	}
	same, err := contains(a.relaxation.Span, b.in)
	if !same {
		return false, err
	}
	return contains(b.relaxation.Span, a.in)
}

// precedes reports whether the models of one branch come before the models of another branch of the same span, in the
// order that breaks ties.
func (s *sharingSplitter) precedes(first, second branch) bool {
	entry := func(of branch) ranking.Entry {
		return ranking.Entry{Model: slices.Sorted(slices.Values(s.splitter.columnsOf(of.in)))}
	}
	return ranking.Compare(entry(first), entry(second)) < 0
}
