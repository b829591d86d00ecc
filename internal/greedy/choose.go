package greedy

import (
	"math"
	"slices"
	"sync"

	"github.com/postsel/postsel/internal/parallel"
)

// A key orders moves, least first, and grows with the RSS. +Inf rules a move out. For unknownRank the key is at most
// its value for any rank that the move may have.
type key func(m move, rss float64, rank int) float64

const unknownRank = -1

// choice is a move, and what is known of it.
type choice struct {
	move
	estimate
	refitted    bool
	least, most float64 // bounds on the RSS
	// The move can tie with the best only if lowKey, the key at one tie below least, is at most the best move's
	// highKey, which is the key at the RSS most.
	lowKey, highKey float64
}

func (c *choice) rank() int {
	if c.sure || c.refitted {
		return c.Rank
	}
	return unknownRank
}

// vague reports whether a refit could tell more of the move than its estimate does.
func (c *choice) vague() bool { return !c.refitted && (!c.sure || c.margin > tie/16*c.RSS) }

// bracket sets the bounds on a choice's RSS and key.
func (s *stepper) bracket(c *choice, by key) {
	floor, now, rank := s.job.D.Floor, s.fit.current(), c.rank()
	c.least = max(floor, c.RSS-c.margin)
	c.most = max(floor, c.RSS+c.margin)
	switch {
	case rank == now.Rank && (c.add == none || c.drop == none): // the span stays as it is
		c.least = max(floor, now.RSS)
		c.most = c.least
	case c.add == none: // a drop cannot lower the RSS
		c.least = max(c.least, now.RSS)
		c.most = max(c.most, c.least)
	}
	c.lowKey = by(c.move, c.least*(1-tie), rank)
	c.highKey = math.Inf(1)
	if rank != unknownRank {
		c.highKey = by(c.move, c.most, rank)
	}
}

// choose returns the first of s.moves that ties with the best, or stay if all moves are ruled out. Where the estimates
// cannot tell which move that is, it refits models, one at a time, until the answer is clear.
func (s *stepper) choose(by key) (choice, error) {
	if err := s.estimateMoves(by); err != nil {
		return choice{}, err
	}
	// The estimates share the factorisation's error in the current RSS, so a refit is scaled to match.
	scale := sync.OnceValues(func() (float64, error) {
		now, err := s.job.D.ScoreOf(s.job.Ctx, s.modelAfter(stay))
		if now.RSS > s.job.D.Floor {
			return s.fit.current().RSS / now.RSS, err
		}
		return 1, err
	})
	for {
		first, doubtful := s.contenders(by)
		if first == nil {
			return choice{move: stay}, s.job.Ctx.Err()
		}
		if doubtful == nil {
			return s.earliestOfSpan(first, by), nil
		}
		if err := s.reserveRefit(); err != nil {
			return choice{}, err
		}
		factor, err := scale()
		if err != nil {
			return choice{}, err
		}
		doubtful.Score, err = s.job.D.ScoreOf(s.job.Ctx, s.modelAfter(doubtful.move))
		if err != nil {
			return choice{}, err
		}
		doubtful.RSS *= factor
		doubtful.margin = 0
		doubtful.refitted = true
		s.bracket(doubtful, by)
	}
}

func (s *stepper) estimateMoves(by key) error {
	return parallel.Ranges(s.job.Ctx, s.job.D.Workers, len(s.moves), s.fit.grain(), func(worker, from, to int) error {
		for i := from; i < to; i++ {
			c := &s.moves[i]
			if c.move == stay {
				c.estimate = estimate{Score: s.fit.current(), sure: true}
			} else {
				c.estimate = s.fit.estimate(worker, c.move)
			}
			s.bracket(c, by)
		}
		return nil
	})
}

// contenders returns the first move that may tie with the best. If it is not sure that the move ties, doubtful is a
// move whose refit would help to tell.
func (s *stepper) contenders(by key) (first, doubtful *choice) {
	best := math.Inf(1)
	for i := range s.moves {
		best = min(best, s.moves[i].highKey)
	}
	for i := range s.moves {
		c := &s.moves[i]
		if c.lowKey > best || math.IsInf(c.lowKey, 1) {
			continue
		}
		if first == nil && c.rank() == unknownRank {
			return c, c
		}
		if first == nil {
			first = c
			continue
		}
		mayBeatFirst := !(by(c.move, c.least, c.rank()) >= by(first.move, first.most*(1-tie), first.Rank))
		if mayBeatFirst && first.vague() {
			return first, first
		}
		if mayBeatFirst && c.vague() {
			return first, c
		}
	}
	return first, nil
}

// earliestOfSpan returns the first move that leads to the same span as the move best, at no higher a key. Near a
// perfect fit, rounding can set twins further apart than a tie.
func (s *stepper) earliestOfSpan(best *choice, by key) choice {
	spans := s.job.D.Spans()
	if !spans.Shared() {
		return *best
	}
	// Two drops from a model of independent columns cannot lead to one span, but for drops of constants, which tie exactly.
	independent := s.fit.current().Rank-s.job.D.BaseRank() == len(s.job.D.Live(nil, s.modelAfter(stay)))
	onlyDrops := !slices.ContainsFunc(s.moves, func(c choice) bool { return c.add != none })
	if independent && onlyDrops {
		return *best
	}
	reach := best.most + spans.Spread(best.most)
	for i := 0; &s.moves[i] != best; i++ {
		c := &s.moves[i]
		if c.least > reach || by(c.move, best.most, best.Rank) > best.highKey {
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
	inside := slices.Clone(s.inside)
	m.makeIn(s.job.Family, inside)
	return s.job.Family.Model(inside)
}
