// Package greedy walks from model to model by the best step, updating one factorisation.
// Where its own arithmetic cannot tell two steps apart, it has them refitted.
package greedy

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/score"
)

// Method names a greedy search.
type Method string

// The searches, as package search documents them.
const Forward, Backward, Stepwise Method = "forward", "backward", "stepwise"

// Search runs a greedy search, and scores its path. Only Stepwise uses start.
func Search(j board.Job, method Method, start []int) (board.Outcome, error) {
	result := board.Outcome{Method: string(method), Bound: math.Inf(-1)}
	visits, err := Path(j, method, start)
	path := make([][]int, len(visits))
	for i, v := range visits {
		path[i] = v.Model
	}
	if result.Interrupted = j.Stopped(err) && len(path) > 0; err != nil && !result.Interrupted {
		return board.Outcome{}, err
	}
	ctx := j.Ctx
	if result.Interrupted {
		var cancel func()
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), grace)
		defer cancel()
	}
	scores := make([]score.Score, len(path))
	if failed := j.D.Score(ctx, scores, path); failed != nil {
		return board.Outcome{}, cmp.Or(err, failed)
	}
	best := ranking.List{Criterion: j.Criterion, N: 1}
	for i, s := range scores {
		result.Models = append(result.Models, ranking.Entry{Model: path[i], RSS: s.RSS, Rank: s.Rank})
		best.Add(path[i], s.RSS, s.Rank)
	}
	result.Selected, err = j.Selected(&best)
	return result, err
}

// Path returns the models of the family that a greedy search visits, also after an error,
// with the factorisation's own idea of their scores.
func Path(j board.Job, method Method, start []int) (path []ranking.Entry, err error) {
	s := &stepper{Job: j, in: make([]bool, len(j.Family.Groups))}
	if err := s.start(method, start); err != nil {
		return nil, err
	}
	next := map[Method]func() (choice, error){Forward: s.add, Backward: s.drop, Stepwise: s.improve}[method]
	for {
		model := j.Family.Model(s.in)
		if method == Stepwise && slices.ContainsFunc(path, func(v ranking.Entry) bool { return slices.Equal(v.Model, model) }) {
			return path, nil // rounding has led in a circle
		}
		if s.size = len(model); s.size <= j.Family.MaxSize {
			now := s.state.current()
			path = append(path, ranking.Entry{Model: model, RSS: now.RSS * j.D.TSS, Rank: now.Rank})
		}
		c, err := next()
		if err != nil || c.move == stay {
			return path, err
		}
		c.toggle(s.in)
		if err := s.state.apply(c.move, !c.sure); err != nil {
			return path, err
		}
	}
}

// move drops one group, adds one, or both.
type move struct{ drop, add int }

const none = -1

var stay = move{none, none}

func (m move) toggle(in []bool) {
	for _, g := range [2]int{m.drop, m.add} {
		if g != none {
			in[g] = !in[g]
		}
	}
}

// estimate is what a factorisation expects of a move.
type estimate struct {
	factor.Score
	// margin bounds the error of the change in RSS.
	margin float64
	// sure is set if the rank is beyond doubt. If not, the RSS is only a lower bound.
	sure bool
}

// A factorisation follows a model through moves, without refitting.
type factorisation interface {
	current() factor.Score
	// estimate may be called by several workers at once.
	estimate(worker int, m move) estimate
	// grain is how many estimates repay a goroutine.
	grain() int
	// apply makes a move; with afresh, by factoring the new model.
	apply(m move, afresh bool) error
}
