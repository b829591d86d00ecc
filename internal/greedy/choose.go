package greedy

import (
	"math"

	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/parallel"
)

// A key orders moves, least first, and grows with the RSS. +Inf rules a move out.
// For unknownRank it is at most what it is for any rank that the move may have.
type key func(m move, rss float64, rank int) float64

const unknownRank = -1

// choice is a move, and what is known of it.
type choice struct {
	move
	estimate
	refitted      bool
	least, most   float64 // bounds on the RSS
	lowTied, high float64 // the keys of one tie below least, and of most
}

func (c *choice) rank() int {
	if c.sure || c.refitted {
		return c.Rank
	}
	return unknownRank
}

func (s *stepper) bracket(c *choice, by key) {
	floor, rank := s.D.Floor, c.rank()
	least, most := max(floor, c.RSS-c.margin), max(floor, c.RSS+c.margin)
	if c.add == none { // a drop cannot lower the RSS
		least = max(least, s.state.current().RSS)
		most = max(most, least)
	}
	if now := s.state.current(); rank == now.Rank && (c.add == none || c.drop == none) { // the span stays as it is
		least = max(floor, now.RSS)
		most = least
	}
	c.least, c.lowTied = least, by(c.move, least*(1-tie), rank)
	if c.high = math.Inf(1); rank != unknownRank {
		c.high = by(c.move, most, rank)
	}
	c.most = most
}

// choose returns the first of s.moves that ties with the best, or stay if all are
// ruled out. Where the estimates cannot tell which that is, it refits models, one at
// a time, until they can.
func (s *stepper) choose(by key) (choice, error) {
	err := parallel.Ranges(s.Ctx, s.D.Workers, len(s.moves), s.state.grain(), func(worker, from, to int) error {
		for i := from; i < to; i++ {
			c := &s.moves[i]
			if c.estimate = (estimate{Score: s.state.current(), sure: true}); c.move != stay {
				c.estimate = s.state.estimate(worker, c.move)
			}
			s.bracket(c, by)
		}
		return nil
	})
	var now *factor.Score
	for err == nil {
		first, vague := s.contenders(by)
		if first == nil {
			return choice{move: stay}, s.Ctx.Err()
		}
		if vague == nil {
			return s.earliestOfSpan(first, by), nil
		}
		if now == nil {
			now = new(factor.Score)
			if *now, err = s.D.ScoreOf(s.Ctx, s.Family.Model(s.in)); err != nil {
				break
			}
		}
		vague.Score, err = s.D.ScoreOf(s.Ctx, s.modelAfter(vague.move))
		// The estimates share the factorisation's error in the current RSS.
		if now.RSS > s.D.Floor {
			vague.RSS *= s.state.current().RSS / now.RSS
		}
		vague.margin, vague.refitted = 0, true
		s.bracket(vague, by)
	}
	return choice{}, err
}

// contenders returns the first move that may tie with the best. If it may also not,
// vague is a move whose refit would help to tell.
func (s *stepper) contenders(by key) (first, vague *choice) {
	best := math.Inf(1)
	for i := range s.moves {
		best = min(best, s.moves[i].high)
	}
	wide := func(c *choice) bool { return !c.refitted && (!c.sure || c.margin > tie/16*c.RSS) }
	for i := range s.moves {
		c := &s.moves[i]
		switch {
		case c.lowTied > best || math.IsInf(c.lowTied, 1):
		case first == nil:
			if first = c; c.rank() == unknownRank {
				return first, first
			}
		case by(c.move, c.least, c.rank()) >= by(first.move, first.most*(1-tie), first.Rank): // it beats first by a tie at most
		case wide(first):
			return first, first
		case wide(c):
			return first, c
		}
	}
	return first, nil
}

// earliestOfSpan returns the first move that leads to the span that best does, at no higher a key.
// Near a perfect fit, rounding can set twins further apart than a tie.
func (s *stepper) earliestOfSpan(best *choice, by key) choice {
	spans := s.D.Spans()
	if !spans.Shared() {
		return *best
	}
	reach := best.most + spans.Spread(best.most)
	for i := 0; &s.moves[i] != best; i++ {
		c := &s.moves[i]
		if c.least > reach || by(c.move, best.most, best.Rank) > by(best.move, best.most, best.Rank) {
			continue
		}
		if c.rank() == best.Rank && spans.Same(s.modelAfter(c.move), s.modelAfter(best.move), best.Rank) {
			return *c
		}
	}
	return *best
}

// modelAfter returns the model that a move leads to.
func (s *stepper) modelAfter(m move) []int {
	m.toggle(s.in)
	defer m.toggle(s.in)
	return s.Family.Model(s.in)
}
