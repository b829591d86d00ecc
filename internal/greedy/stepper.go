package greedy

import (
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/family"
)

// stepper is a greedy search under way.
type stepper struct {
	board.Job
	in    []bool // by group
	size  int
	state factorisation
	moves []choice
}

func (s *stepper) start(method Method, start []int) (err error) {
	f := s.Family
	for g, group := range f.Groups {
		s.in[g] = method == Backward || method == Stepwise && slices.ContainsFunc(group, func(j int) bool { return slices.Contains(start, j) })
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
		s.state, err = newVectorSweep(s.Job, s.in, method != Backward)
	}
	if err != nil || s.Fits(s.state.current().Rank) {
		return err
	}
	advice := "start from fewer columns"
	if method == Backward {
		advice = "use forward search"
	}
	return fmt.Errorf("postsel: %w: %s search starts from a model of %d columns, too large for %d rows; %s", board.ErrSaturated, method, len(model), s.D.N, advice)
}

// offer lists a move, if it keeps to the size limit or only drops.
func (s *stepper) offer(m move) {
	if m.add == none || s.size+s.width(m.add)-s.width(m.drop) <= s.Family.MaxSize {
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
	for g, in := range s.in {
		if !in {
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
	if s.moves = s.moves[:0]; now.RSS > s.D.Floor && s.Fits(now.Rank+1) {
		s.offerAdds(none)
	}
	perColumn := s.perColumn()
	return s.choose(func(m move, rss float64, rank int) float64 {
		if rank != unknownRank && (rank <= now.Rank || !s.Fits(rank)) {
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

func (s *stepper) improve() (choice, error) {
	now := s.state.current()
	value := func(m move, rss float64, rank int) float64 {
		if rank == unknownRank {
			rank = max(s.D.BaseRank(), now.Rank-s.width(m.drop))
		}
		if !s.Criterion.Defined(rank) {
			return math.Inf(1)
		}
		return s.Criterion.Value(rss*s.D.TSS, rank)
	}
	s.moves = s.moves[:0]
	s.offerDrops()
	s.offer(stay)
	s.offerAdds(none)
	if c, err := s.choose(value); err != nil || c.move != stay {
		return c, err
	}
	s.moves = s.moves[:0]
	s.offer(stay)
	for g, in := range slices.Backward(s.in) {
		if in {
			s.offerAdds(g)
		}
	}
	return s.choose(value)
}
