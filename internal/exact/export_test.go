package exact

import (
	"errors"
	"math"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/exact/tree"
	"github.com/postsel/postsel/internal/work"
)

// SearchBy runs one tree alone, and reports whether it suits the family.
func SearchBy(j board.Job, relaxed bool) (*board.Board, bool, error) {
	s := newSearch(board.New(j), math.Inf(1))
	s.live = j.D.Live(nil, j.Family.All())
	s.shared.Alone = true
	r := &runner{share: 1, start: s.startDropping}
	if relaxed {
		r.start = s.startRelaxed
	}
	err := s.shared.Board.Offer(j.Ctx, j.Family.Smallest(), math.Inf(1))
	for err == nil && !s.settled() {
		err = s.turn(r)
	}
	if errors.Is(err, tree.ErrUnfit) {
		return nil, false, nil
	}
	return s.shared.Board, true, err
}

// SearchBranches searches the branches of a family, with a shared relaxation or without, and counts the branches that
// shared it.
func SearchBranches(j board.Job, share bool) (_ *board.Board, sharing int, err error) {
	s := newSearch(board.New(j), math.Inf(1))
	p := &splitter{search: s, family: j.Family, budget: work.Budget{Limit: mostSplitWork}}
	err = s.shared.Board.Offer(j.Ctx, j.Family.Smallest(), math.Inf(1))
	if err == nil {
		err = p.split(share)
	}
	for number := 0; number < len(p.branches) && err == nil; number++ {
		if p.branches[number].relaxation != nil {
			sharing++
		}
		err = s.searchBranch(p, p.branches[number], number)
	}
	return s.shared.Board, sharing, err
}
