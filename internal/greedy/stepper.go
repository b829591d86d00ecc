package greedy

import (
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/work"
)

// stepper is a greedy search under way.
type stepper struct {
	job    board.Job
	fit    factorisation // of the model at hand
	inside []bool        // by group: whether the model has the group. The stepper writes this, and fit reads it.
	size   int           // of the model
	limit  int           // on the size that an addition may lead to
	// useless is, by group, whether the group is known to add no rank. That holds until the next drop.
	useless []bool

	moves []choice // that the step at hand may take
	path  []ranking.Entry
	// best has the best model among path[:ranked], unless none of those models has a criterion.
	best   []ranking.Entry
	ranked int

	budget work.Budget // for the refits and the swaps
}

// reserveRefit reserves the work of fitting the model at hand from scratch.
func (s *stepper) reserveRefit() error { return s.budget.Reserve(s.job.D.RefitWork(s.size + 1)) }

func newStepper(j board.Job, method Method, start []int) (s *stepper, err error) {
	f := j.Family
	s = &stepper{job: j, inside: make([]bool, len(f.Groups)), useless: make([]bool, len(f.Groups)), limit: f.MaxSize, budget: work.Unlimited()}
	inStart := func(column int) bool { return slices.Contains(start, column) }
	for g, group := range f.Groups {
		if method == Backward || method != Forward && slices.ContainsFunc(group, inStart) {
			move{drop: none, add: g}.makeIn(f, s.inside)
		}
	}
	model := f.Model(s.inside)
	outsideFamily := slices.ContainsFunc(start, func(column int) bool { return !slices.Contains(model, column) })
	if method == Stepwise && (len(model) > f.MaxSize || outsideFamily) {
		return nil, family.Error(fmt.Sprintf("the starting model %v is not in the family", start))
	}

	switch {
	case method == Backward && j.D.Stable:
		s.fit, err = newInverseFit(j, f.All())
	case method == Forward && suitsGramFit(j):
		s.fit, err = newGramFit(j, s.inside)
	default:
		s.fit, err = newVectorFit(j, s.inside, method)
	}
	if err != nil {
		return nil, err
	}
	if !j.Fits(s.fit.current().Rank) {
		return nil, saturatedStart(method, len(model), j.D.N)
	}
	return s, s.replaceSpentFit()
}

func saturatedStart(method Method, size, rows int) error {
	if size == 0 {
		return fmt.Errorf("postsel: %w: with %d rows the criterion is undefined for every model", board.ErrSaturated, rows)
	}
	advice := "start from fewer columns"
	switch method {
	case Backward:
		advice = "use forward search"
	case Swapping, Seeding:
		method = Forward // the name that a user knows
	}
	return fmt.Errorf("postsel: %w: %s search starts from a model of %d columns, too large for %d rows; %s", board.ErrSaturated, method, size, rows, advice)
}

// visit adds the model to the path, if it is in the family, and reports whether it is new.
func (s *stepper) visit() (fresh bool) {
	model, now := s.job.Family.Model(s.inside), s.fit.current()
	s.size = len(model)
	fresh = !slices.ContainsFunc(s.path, func(e ranking.Entry) bool { return slices.Equal(e.Model, model) })
	if fresh && s.job.Family.Has(s.size) && s.job.Family.Closed(model) {
		s.path = append(s.path, ranking.Entry{Model: model, RSS: now.RSS * s.job.D.TSS, Rank: now.Rank})
	}
	return fresh
}

// take makes a move, and reports whether it led somewhere new.
func (s *stepper) take(c choice) (fresh bool, err error) {
	if !c.sure {
		if err := s.reserveRefit(); err != nil {
			return false, err
		}
	}
	made := c.makeIn(s.job.Family, s.inside)
	if c.drop != none {
		clear(s.useless)
	}
	if err := s.fit.apply(made, !c.sure); err != nil {
		return false, err
	}
	if err := s.replaceSpentFit(); err != nil {
		return false, err
	}
	return s.visit(), nil
}

// replaceSpentFit changes the factorisation if it has too few digits left, or if a faster factorisation suits the model
// at hand.
func (s *stepper) replaceSpentFit() (err error) {
	switch fit := s.fit.(type) {
	case *gramFit:
		if fit.spent() {
			s.fit, err = newVectorFit(s.job, s.inside, Forward)
		}
	case *inverseFit:
		if fit.spent() {
			s.fit, err = newInverseFit(s.job, s.job.Family.Model(s.inside))
		}
	case *vectorFit:
		if fit.suitsInverse() {
			s.fit, err = newInverseFit(s.job, s.job.Family.Model(s.inside))
		}
	}
	return err
}

// walk takes the moves that next chooses, until next chooses to stay, or a move leads to a model that was visited before.
func (s *stepper) walk(next func() (choice, error)) error {
	for {
		_, fresh, err := s.step(next)
		if !fresh {
			return err
		}
	}
}

// step takes the move that next chooses. It reports whether it moved, and whether the model is new to the path.
func (s *stepper) step(next func() (choice, error)) (moved, fresh bool, err error) {
	c, err := next()
	if err != nil || c.move == stay {
		return false, false, err
	}
	fresh, err = s.take(c)
	return err == nil, fresh, err
}

// width returns the columns of a group, or 0 for none.
func (s *stepper) width(g int) int {
	if g == none {
		return 0
	}
	return len(s.job.Family.Groups[g])
}

// sizeAfter returns the size that a move leads to.
func (s *stepper) sizeAfter(m move) int {
	size := s.size - s.width(m.drop)
	eachEntering(s.job.Family, s.inside, m.add, func(g int) { size += s.width(g) })
	return size
}

// canLeave reports whether group g is in the model, and none of its children is.
func (s *stepper) canLeave(g int) bool {
	return s.inside[g] && !slices.ContainsFunc(s.job.Family.ChildrenOf(g), func(child int) bool { return s.inside[child] })
}

// tooSmall reports whether the model is below the family's least size. Then even a useless column will do.
func (s *stepper) tooSmall() bool { return s.size < s.job.Family.MinSize }

// list adds a move to the step's list, unless the move adds past the limit or drops below the least size.
func (s *stepper) list(m move) {
	size := s.sizeAfter(m)
	if (m.add == none || size <= s.limit) && (m.drop == none || size >= s.job.Family.MinSize) {
		s.moves = append(s.moves, choice{move: m})
	}
}

// listAdds lists the additions, from the earliest group, that may be best once drop has left.
func (s *stepper) listAdds(drop int) {
	for _, g := range s.fit.shortlist(drop) {
		wanted := drop != none || !s.useless[g] || s.tooSmall()
		if lacksParent(s.job.Family, s.inside, g, drop) {
			// A swap brings no parents. Nor does a constant group, which would only pad them.
			wanted = wanted && drop == none && s.job.D.Live(nil, s.job.Family.Groups[g]) != nil
		}
		if wanted {
			s.list(move{drop: drop, add: g})
		}
	}
}

// listDrops lists the drops from the latest group, so that a tie keeps the earlier group.
func (s *stepper) listDrops() {
	for g := range slices.Backward(s.inside) {
		if s.canLeave(g) {
			s.list(move{drop: g, add: none})
		}
	}
}

// perColumn returns a key that orders the listed moves, which all add or all drop, by their change in RSS for each
// column. For the narrowest groups the key is the RSS itself, which loses no digits.
func (s *stepper) perColumn() key {
	narrowest, now := math.MaxInt, max(s.fit.current().RSS, s.job.D.Floor)
	width := func(m move) int { return max(s.sizeAfter(m)-s.size, s.width(m.drop)) }
	for _, c := range s.moves {
		narrowest = min(narrowest, width(c.move))
	}
	return func(m move, rss float64, _ int) float64 {
		return rss + (rss-now)*(float64(narrowest)/float64(width(m))-1)
	}
}

// byCriterion is the key of stepwise search.
func (s *stepper) byCriterion(m move, rss float64, rank int) float64 {
	if rank == unknownRank {
		rank = max(s.job.D.BaseRank(), s.fit.current().Rank-s.width(m.drop))
	}
	if !s.job.Criterion.Defined(rank, s.sizeAfter(m)) {
		return math.Inf(1)
	}
	return s.job.Criterion.Value(rss*s.job.D.TSS, rank, s.sizeAfter(m))
}

// bestAdd is the step of forward search.
func (s *stepper) bestAdd() (choice, error) {
	now, tooSmall := s.fit.current(), s.tooSmall()
	s.moves = s.moves[:0]
	if tooSmall || now.RSS > s.job.D.Floor && s.job.Fits(now.Rank+1) {
		s.listAdds(none)
	}
	perColumn := s.perColumn()
	best, err := s.choose(func(m move, rss float64, rank int) float64 {
		if rank != unknownRank && (rank <= now.Rank && !tooSmall || !s.job.Fits(rank)) {
			return math.Inf(1)
		}
		return perColumn(m, rss, rank)
	})
	for _, c := range s.moves {
		s.useless[c.add] = c.rank() == now.Rank
	}
	return best, err
}

// bestDrop is the step of backward search.
func (s *stepper) bestDrop() (choice, error) {
	s.moves = s.moves[:0]
	s.listDrops()
	return s.choose(s.perColumn())
}

// bestImprovement is the step of stepwise search. It swaps only if no drop or addition helps.
func (s *stepper) bestImprovement() (choice, error) {
	if s.tooSmall() {
		return s.bestAdd()
	}
	s.moves = s.moves[:0]
	s.listDrops()
	s.list(stay)
	s.listAdds(none)
	best, err := s.choose(s.byCriterion)
	if err != nil || best.move != stay {
		return best, err
	}
	return s.bestSwap(s.byCriterion)
}

// swapWork returns the work of trying every swap. A screen passes over the columns once for each column that may leave.
// Without a screen, each pair of a leaving and an entering column takes a few passes over a vector.
func (s *stepper) swapWork() float64 {
	d, leaving := s.job.D, s.size-len(s.job.Family.Forced)
	if fit, ok := s.fit.(*vectorFit); ok && fit.screen != nil {
		return float64(leaving) * (screenedSwapWork*float64(d.P) + trialWork*dense.Work(s.size, min(d.N, d.P)+callEntries, 1))
	}
	return trialWork * dense.Work(leaving, d.P-s.size, min(d.N, d.P)+callEntries)
}

// bestSwap returns the swap that improves a key most, or stay.
func (s *stepper) bestSwap(by key) (choice, error) {
	if err := s.budget.Reserve(s.swapWork()); err != nil {
		return choice{}, err
	}
	s.moves = s.moves[:0]
	s.list(stay)
	for g := range slices.Backward(s.inside) {
		if s.canLeave(g) && s.job.Ctx.Err() == nil {
			s.listAdds(g)
		}
	}
	return s.choose(by)
}
