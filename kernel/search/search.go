package search

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/exact"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/kernel"
)

// ErrFamily reports a family that is invalid, or that a search cannot work on.
var ErrFamily = errFamily

// ErrSaturated reports that a search would have to start from, or could only
// select, a model with too few rows for its columns.
var ErrSaturated = errSaturated

// These are raised further down.
var errFamily, errSaturated = family.ErrUnusable, board.ErrSaturated

// Options configure a search. The zero value is the default.
type Options struct {
	// Criterion is by default [kernel.Rho2], unless the family has over a million models and the rows are few. It is then
	// [kernel.Certified] if at some size the plug-in 95% interval is guaranteed to cover under a quarter, or else
	// [kernel.EBIC] if there are under two rows for each column.
	Criterion kernel.Criterion
	// Level and Risk are those of the interval that kernel.Certified measures; 0 means 0.95
	// and 0.05.
	Level, Risk float64
	// Keep is how many models Exact and Sweep keep, of each size or overall; 0 means 1.
	Keep int
	// Overall makes them keep the best models under the criterion, whatever their
	// sizes, in place of the best of each size. It prunes much harder.
	Overall bool
	// Start is where Stepwise starts. The forced columns, and the rest of each group
	// that it touches, with its parents, are added to it.
	Start kernel.Model
	// Prior is that of an average by [kernel.GPrior].
	Prior Prior
	// StandardErrors asks an average for those of its coefficients. An exact one can then take five times as long.
	StandardErrors bool
	// Sampling says how [Sample] goes about it. Its seed is also that of any estimate of g.
	Sampling Sampling
	// Progress, if set, is called from the caller's goroutine as Exact, Sweep, Average or Sample
	// runs, about ten times a second and once at the end.
	Progress func(Progress)
}

// A purpose is what a job is for: a forward search of up to so many columns, or an average.
type purpose struct {
	size      int
	averaging bool
}

// Progress is the state of an exact search, a sweep or an average.
type Progress struct {
	Done  float64          // the share of the tree, or of the models, that is settled
	Best  kernel.Candidate // so far
	Left  time.Duration    // an estimate; 0 in a tree, whose share is no share of the time
	Bound float64          // as in Result
}

// Listing says what the Models of a Result are.
type Listing string

// The listings. Auto may give any of them.
const (
	// Path is the models that a greedy search visited, in that order.
	Path Listing = "path"
	// BestOfEachSize is ordered by size, and then by RSS. Unless the search was exact or a sweep,
	// they are the best that it found.
	BestOfEachSize Listing = "each_size"
	// BestOverall is ordered by the criterion, best first.
	BestOverall Listing = "overall"
)

// Result is what a search found.
type Result struct {
	// Method is "exact", "sweep", "forward", "backward" or "stepwise".
	Method string
	// Criterion is the one that was used.
	Criterion kernel.Criterion
	// Selected minimises the criterion among the models found, with the tie-break of
	// [kernel.Ranking].
	Selected kernel.Candidate
	// Models are those that the search kept, and Listing says what they are.
	Models  []kernel.Candidate
	Listing Listing
	// Optimal is set if an exact search or a sweep finished.
	Optimal bool
	// Interrupted is set if the context ended first. The result is the best so far.
	Interrupted bool
	// Bound is a value of the criterion that no model of the family is below:
	// Selected.Value if Optimal, and −Inf after a greedy search or for one of several shards.
	Bound float64
}

// Exact finds the best models of the family, by branch and bound where it can and by
// [Sweep] where it cannot. The result does not depend on the number of workers,
// and the models of a size do not depend on the size limit. Memory does not grow with
// the work done. Sizes beyond the first that fits perfectly are left out, as all ties.
//
// If the context ends first, Exact returns the best so far and no error, with
// Interrupted set and a Bound on the rest.
//
// With n−2 or more independent columns, all but a small family need a size limit
// that keeps the rank below n−1; otherwise the error wraps [ErrSaturated].
func Exact(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	return run(ctx, p, f, o, func(j board.Job) (board.Outcome, error) { return exact.Search(j, math.Inf(1)) })
}

// run checks a search's arguments, and gives them to an engine.
func run(ctx context.Context, p *kernel.Problem, f *Family, o Options, engine func(board.Job) (board.Outcome, error)) (Result, error) {
	return runFor(ctx, p, f, o, math.MaxInt, engine)
}

// runFor is run for a forward search of up to so many columns.
func runFor(ctx context.Context, p *kernel.Problem, f *Family, o Options, size int, engine func(board.Job) (board.Outcome, error)) (Result, error) {
	j, err := newJobFor(ctx, p, f, o, purpose{size: size})
	if err != nil {
		return Result{}, err
	}
	found, err := engine(j)
	if err != nil {
		return Result{}, err
	}
	r := Result{Method: found.Method, Listing: Listing(found.Listing), Criterion: kernel.Criterion(j.Criterion.Name), Selected: candidate(j.Criterion, found.Selected), Optimal: found.Optimal, Interrupted: found.Interrupted, Bound: found.Bound}
	// A certified interval takes a millisecond, so the workers share the values.
	r.Models = make([]kernel.Candidate, len(found.Models))
	return r, parallel.For(context.WithoutCancel(j.Ctx), j.D.Workers, len(r.Models), func(_, i int) error {
		r.Models[i] = candidate(j.Criterion, found.Models[i])
		return nil
	})
}

func newJobFor(ctx context.Context, p *kernel.Problem, f *Family, o Options, use purpose) (j board.Job, err error) {
	d, err := (*score.Handle)(p).OpenFor(use.size)
	switch {
	case err != nil:
		return j, err
	case f == nil || f.pool.Empty():
		return j, family.Error("it is empty; make one with Unions or List")
	case f.pool.Columns > d.P:
		return j, fmt.Errorf("postsel: %w: the family has %d columns and the problem %d", kernel.ErrColumn, f.pool.Columns, d.P)
	case o.Keep < 0:
		return j, fmt.Errorf("postsel: %w: cannot keep the best %d models", kernel.ErrOption, o.Keep)
	}
	spec := ranking.Usual(d.Problem, string(o.Criterion))
	spec.Pool = f.pool.Pool
	spec.Level = cmp.Or(o.Level, spec.Level)
	spec.Risk = cmp.Or(o.Risk, spec.Risk)
	if !(spec.Level > 0 && spec.Level < 1 && spec.Risk > 0 && spec.Risk < 1) {
		return j, fmt.Errorf("postsel: %w: the level %v and the risk %v must be between 0 and 1", kernel.ErrOption, o.Level, o.Risk)
	}
	if spec.Name == "" {
		spec.Name = string(f.DefaultCriterion(d.N, d.Intercept))
	}
	j = board.Job{Ctx: ctx, D: d, Family: &f.pool, Keep: max(o.Keep, 1), Overall: o.Overall}
	if d.Intercept {
		j.Family = j.Family.WithIntercept()
	}
	if o.Criterion == kernel.GPrior && use.averaging {
		j.Family, spec.Prior, err = o.Prior.on(j.Family, d.N)
		if err != nil {
			return j, err
		}
	}
	j.Criterion, err = ranking.Named(context.WithoutCancel(ctx), d.Problem, spec) // no model can be given without it
	if o.Progress != nil {
		j.Progress = func(p board.Progress) { o.Progress(Progress{p.Done, candidate(j.Criterion, p.Best), p.Left, p.Bound}) }
	}
	return j, err
}

func candidate(by ranking.Criterion, e ranking.Entry) kernel.Candidate {
	return kernel.Candidate{Model: slices.Clone(e.Model), Score: kernel.Score{RSS: e.RSS, Rank: e.Rank}, Value: by.ValueOf(e)}
}

// NewRanking returns an empty ranking of o.Keep models, in the order that a search of f with
// these options has. It is for merging the results of shards, and for scoring f's models by
// a criterion that pays for the family.
func NewRanking(p *kernel.Problem, f *Family, o Options) (*kernel.Ranking, error) {
	j, err := newJobFor(context.Background(), p, f, o, purpose{size: math.MaxInt})
	if err != nil {
		return nil, err
	}
	return (*kernel.Ranking)(score.NewRanking(j.D, j.Criterion, j.Keep)), nil
}
