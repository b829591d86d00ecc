package search

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/kernel"
)

// Forward starts from the forced columns, and adds the group that lowers the RSS
// most for each of its columns; with equal groups, that is the one that lowers it
// most. Ties go to the earliest group. A group that adds no rank is never added. The
// path ends at the size limit, at a perfect fit, or at rank n−2. It works for p > n.
func Forward(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	return greedy(ctx, p, f, o, forward)
}

// Backward starts from all columns, and drops the group that raises the RSS least for
// each of its columns, down to the forced ones; with equal groups, that is the search
// of the paper's section 5. Ties drop the latest group. Models above the size limit
// are passed through and not reported. The error wraps [ErrSaturated] if the model
// with all columns has rank n−1 or more.
func Backward(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	return greedy(ctx, p, f, o, backward)
}

// Stepwise starts from o.Start, and adds or drops the group that improves the
// criterion most. When none does, it swaps one group for another. It ends at a model
// that no addition, drop or swap improves. Ties go to dropping, then to stopping.
func Stepwise(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	return greedy(ctx, p, f, o, stepwise)
}

const forward, backward, stepwise = "forward", "backward", "stepwise"

func greedy(ctx context.Context, p *kernel.Problem, f *Family, o Options, method string) (Result, error) {
	j, err := newJob(ctx, p, f, o)
	if err != nil {
		return Result{}, err
	}
	if f.list != nil {
		return Result{}, familyError(method + " search needs groups to add and drop; use exact search on a list")
	}
	return j.walk(method)
}

// walk runs a greedy search, and scores its path.
func (j job) walk(method string) (Result, error) {
	result := Result{Method: method, Bound: math.Inf(-1)}
	visits, err := j.path(method)
	path := make([]kernel.Model, len(visits))
	for i, v := range visits {
		path[i] = v.model
	}
	if result.Interrupted = j.stopped(err) && len(path) > 0; err != nil && !result.Interrupted {
		return Result{}, err
	}
	ctx := j.ctx
	if result.Interrupted { // a moment's grace, to score what was walked
		var cancel func()
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), 80*time.Millisecond)
		defer cancel()
	}
	scores := make([]kernel.Score, len(path))
	if failed := j.problem.Score(ctx, scores, path); failed != nil {
		if err == nil {
			err = failed
		}
		return Result{}, err
	}
	best := ranking.List{Criterion: j.criterion, N: 1}
	for i, s := range scores {
		result.Models = append(result.Models, j.candidate(ranking.Entry{Model: path[i], RSS: s.RSS, Rank: s.Rank}))
		best.Add(path[i], s.RSS, s.Rank)
	}
	result.Selected, err = j.selected(&best)
	return result, err
}

// visit is a model on a path, with the factorisation's own idea of its score.
type visit struct {
	model kernel.Model
	kernel.Score
}

// path returns the models of the family that a greedy search visits, also after an error.
func (j job) path(method string) (path []visit, err error) {
	s := &stepper{job: j, in: make([]bool, len(j.family.groups))}
	if err := s.start(method); err != nil {
		return nil, err
	}
	next := map[string]func() (choice, error){forward: s.add, backward: s.drop, stepwise: s.improve}[method]
	for {
		model := j.family.model(s.in)
		if method == stepwise && slices.ContainsFunc(path, func(v visit) bool { return slices.Equal(v.model, model) }) {
			return path, nil // rounding has led in a circle
		}
		if s.size = len(model); s.size <= j.family.maxSize {
			now := s.state.current()
			path = append(path, visit{model, kernel.Score{RSS: now.RSS * j.d.TSS, Rank: now.Rank}})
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
	reduced.Score
	// margin bounds the error of the change in RSS.
	margin float64
	// sure is set if the rank is beyond doubt. If not, the RSS is only a lower bound.
	sure bool
}

// A factorisation follows a model through moves, without refitting.
type factorisation interface {
	current() reduced.Score
	// estimate may be called by several workers at once.
	estimate(worker int, m move) estimate
	// grain is how many estimates repay a goroutine.
	grain() int
	// apply makes a move; with afresh, by factoring the new model.
	apply(m move, afresh bool) error
}
