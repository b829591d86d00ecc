package greedy

import (
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/ranking"
)

// stepper is a greedy search under way.
type stepper struct {
	board.Job
	in     []bool // by group
	size   int
	limit  int    // on the size
	spent  []bool // by group: known to add no rank, as it will not until there is a drop
	frugal bool   // whether it ends where swaps would be dear
	path   []ranking.Entry
	state  factorisation
	moves  []choice
}

func (s *stepper) start(method Method, start []int) (err error) {
	f := s.Family
	for g, group := range f.Groups {
		s.in[g] = method == Backward || method != Forward && slices.ContainsFunc(group, func(j int) bool { return slices.Contains(start, j) })
	}
	model := f.Model(s.in)
	if method == Stepwise {
		if len(model) > f.MaxSize || slices.ContainsFunc(start, func(j int) bool { return !slices.Contains(model, j) }) {
			return family.Error(fmt.Sprintf("the starting model %v is not in it", start))
		}
	}
	if method == Backward && s.D.Stable {
		s.state, err = newInverseSweep(s.Job)
	} else {
		s.state, err = newVectorSweep(s.Job, s.in, method)
	}
	if err != nil || s.Fits(s.state.current().Rank) {
		return err
	}
	if len(model) == 0 {
		return fmt.Errorf("postsel: %w: %d rows allow no model a criterion", board.ErrSaturated, s.D.N)
	}
	if method == Swapping || method == Seeding {
		method = Forward
	}
	advice := "start from fewer columns"
	if method == Backward {
		advice = "use forward search"
	}
	return fmt.Errorf("postsel: %w: %s search starts from a model of %d columns, too large for %d rows; %s", board.ErrSaturated, method, len(model), s.D.N, advice)
}

// visit adds the model to the path, if it is in the family, and reports whether it is new.
func (s *stepper) visit() (fresh bool) {
	model, now := s.Family.Model(s.in), s.state.current()
	s.size, fresh = len(model), !slices.ContainsFunc(s.path, func(e ranking.Entry) bool { return slices.Equal(e.Model, model) })
	if fresh && s.Family.Has(s.size) {
		s.path = append(s.path, ranking.Entry{Model: model, RSS: now.RSS * s.D.TSS, Rank: now.Rank})
	}
	return fresh
}

// take makes a move, and reports whether it led somewhere new.
func (s *stepper) take(c choice) (bool, error) {
	if c.toggle(s.in); c.drop != none {
		clear(s.spent)
	}
	if err := s.state.apply(c.move, !c.sure); err != nil {
		return false, err
	}
	return s.visit(), nil
}

// walk takes the moves that next chooses, until that stays or has led in a circle.
func (s *stepper) walk(next func() (choice, error)) error {
	for {
		c, err := next()
		if err != nil || c.move == stay {
			return err
		}
		if fresh, err := s.take(c); !fresh {
			return err
		}
	}
}

// sizeAfter returns the size that a move leads to.
func (s *stepper) sizeAfter(m move) int { return s.size + s.width(m.add) - s.width(m.drop) }

// offer lists a move, unless it adds past the limit or drops below the least size.
func (s *stepper) offer(m move) {
	if size := s.sizeAfter(m); (m.add == none || size <= s.limit) && (m.drop == none || size >= s.Family.MinSize) {
		s.moves = append(s.moves, choice{move: m})
	}
}

func (s *stepper) width(g int) int {
	if g == none {
		return 0
	}
	return len(s.Family.Groups[g])
}

func (s *stepper) offerAdds(drop int) {
	for _, g := range s.state.shortlist(drop) {
		if drop != none || !s.spent[g] || s.size < s.Family.MinSize {
			s.offer(move{drop, g})
		}
	}
}

func (s *stepper) offerDrops() {
	for g, in := range slices.Backward(s.in) {
		if in {
			s.offer(move{g, none})
		}
	}
}

// perColumn returns a key that orders the moves by their change in RSS for each
// column. For the narrowest groups it is the RSS itself, which loses no digits.
func (s *stepper) perColumn() key {
	narrowest, now := math.MaxInt, max(s.state.current().RSS, s.D.Floor)
	for _, c := range s.moves {
		narrowest = min(narrowest, s.width(max(c.add, c.drop)))
	}
	return func(m move, rss float64, _ int) float64 {
		return rss + (rss-now)*(float64(narrowest)/float64(s.width(max(m.add, m.drop)))-1)
	}
}

func (s *stepper) add() (choice, error) {
	now := s.state.current()
	short := s.size < s.Family.MinSize // then even a useless column will do
	if s.moves = s.moves[:0]; short || now.RSS > s.D.Floor && s.Fits(now.Rank+1) {
		s.offerAdds(none)
	}
	perColumn := s.perColumn()
	defer func() {
		for _, c := range s.moves {
			s.spent[c.add] = c.rank() == now.Rank
		}
	}()
	return s.choose(func(m move, rss float64, rank int) float64 {
		if rank != unknownRank && (rank <= now.Rank && !short || !s.Fits(rank)) {
			return math.Inf(1)
		}
		return perColumn(m, rss, rank)
	})
}

func (s *stepper) drop() (choice, error) {
	s.moves = s.moves[:0]
	s.offerDrops()
	return s.choose(s.perColumn())
}

// value orders moves by the criterion.
func (s *stepper) value(m move, rss float64, rank int) float64 {
	if rank == unknownRank {
		rank = max(s.D.BaseRank(), s.state.current().Rank-s.width(m.drop))
	}
	if !s.Criterion.Defined(rank, s.sizeAfter(m)) {
		return math.Inf(1)
	}
	return s.Criterion.Value(rss*s.D.TSS, rank, s.sizeAfter(m))
}

func (s *stepper) improve() (choice, error) {
	if s.size < s.Family.MinSize {
		return s.add()
	}
	s.moves = s.moves[:0]
	s.offerDrops()
	s.offer(stay)
	s.offerAdds(none)
	if c, err := s.choose(s.value); err != nil || c.move != stay {
		return c, err
	}
	return s.swap()
}

func (s *stepper) swap() (choice, error) {
	s.moves = s.moves[:0]
	s.offer(stay)
	for g, in := range slices.Backward(s.in) {
		if in && s.Ctx.Err() == nil {
			s.offerAdds(g)
		}
	}
	return s.choose(s.value)
}
