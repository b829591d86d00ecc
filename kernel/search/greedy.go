package search

import (
	"context"
	"fmt"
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

// stepper is a greedy search under way.
type stepper struct {
	job
	in    []bool // by group
	size  int
	state factorisation
	moves []choice
}

func (s *stepper) start(method string) (err error) {
	f := s.family
	for g, group := range f.groups {
		s.in[g] = method == backward || method == stepwise && slices.ContainsFunc(group, func(j int) bool { return slices.Contains(s.Start, j) })
	}
	model := f.model(s.in)
	if method == stepwise {
		if len(model) > f.maxSize || slices.ContainsFunc(s.Start, func(j int) bool { return !slices.Contains(model, j) }) {
			return familyError(fmt.Sprintf("the starting model %v is not in it", s.Start))
		}
	}
	if method == backward && s.d.Stable {
		s.state, err = newInverseSweep(s.job)
	} else {
		s.state, err = newVectorSweep(s.job, s.in, method != backward)
	}
	if err != nil || s.fits(s.state.current().Rank) {
		return err
	}
	advice := "start from fewer columns"
	if method == backward {
		advice = "use forward search"
	}
	return fmt.Errorf("postsel: %w: %s search starts from a model of %d columns, too large for %d rows; %s", ErrSaturated, method, len(model), s.d.N, advice)
}

// offer lists a move, if it keeps to the size limit or only drops.
func (s *stepper) offer(m move) {
	if m.add == none || s.size+s.width(m.add)-s.width(m.drop) <= s.family.maxSize {
		s.moves = append(s.moves, choice{move: m})
	}
}

func (s *stepper) width(g int) int {
	if g == none {
		return 0
	}
	return len(s.family.groups[g])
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
	narrowest, now := math.MaxInt, max(s.state.current().RSS, s.d.Floor)
	for _, c := range s.moves {
		narrowest = min(narrowest, s.width(max(c.add, c.drop)))
	}
	return func(m move, rss float64, _ int) float64 {
		return rss + (rss-now)*(float64(narrowest)/float64(s.width(max(m.add, m.drop)))-1)
	}
}

func (s *stepper) add() (choice, error) {
	now := s.state.current()
	if s.moves = s.moves[:0]; now.RSS > s.d.Floor && s.fits(now.Rank+1) {
		s.offerAdds(none)
	}
	perColumn := s.perColumn()
	return s.choose(func(m move, rss float64, rank int) float64 {
		if rank != unknownRank && (rank <= now.Rank || !s.fits(rank)) {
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
			rank = max(s.d.BaseRank(), now.Rank-s.width(m.drop))
		}
		if !s.criterion.Defined(rank) {
			return math.Inf(1)
		}
		return s.criterion.Value(rss*s.d.TSS, rank)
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
