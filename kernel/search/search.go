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

// The internal packages define these errors, because they return them.
var errFamily, errSaturated = family.ErrUnusable, board.ErrSaturated

// Options configure a search. The zero value is the default.
type Options struct {
	// Criterion is by default [kernel.Rho2]. In a family of over a million models the default can differ, in two cases.
	// It is [kernel.Certified] if at some size the plug-in 95% interval is guaranteed a coverage of less than 25%.
	// Otherwise it is [kernel.EBIC] if there are fewer than two rows for each column.
	Criterion kernel.Criterion
	// Level and Risk belong to the interval whose width [kernel.Certified] measures; 0 means 0.95 and 0.05.
	Level, Risk float64
	// Keep is how many models Exact and Sweep keep, of each size or overall; 0 means 1.
	Keep int
	// Overall makes Exact and Sweep keep the best models under the criterion, whatever their sizes, in place of the
	// best models of each size. Exact can then rule out far more models, and is faster.
	Overall bool
	// Start is the model that Stepwise starts from. Stepwise first adds the forced columns, the other columns of the
	// groups in Start, and those groups' parents.
	Start kernel.Model
	// Prior is the prior of an average by [kernel.GPrior].
	Prior Prior
	// StandardErrors asks an average for the standard errors of its coefficients. An exact average can then take five
	// times as long.
	StandardErrors bool
	// Sampling has the options of [Sample]. An estimate of g that needs sampling uses them too, also in [Average].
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
	Left  time.Duration    // an estimate of the time left; 0 in branch and bound, where Done does not predict the time
	Bound float64          // as in Result
}

// Listing says what the Models of a Result are.
type Listing string

// The listings. Auto may give any of them.
const (
	// Path is the models that a greedy search visited, in that order.
	Path Listing = "path"
	// BestOfEachSize is ordered by size, and then by RSS. After a search other than Exact or Sweep, they are only the
	// best models that the search found.
	BestOfEachSize Listing = "each_size"
	// BestOverall is ordered by the criterion, best first.
	BestOverall Listing = "overall"
)

// Result is what a search found.
type Result struct {
	// Method is "exact", "sweep", "forward", "backward" or "stepwise".
	Method string
	// Criterion is the criterion that was used.
	Criterion kernel.Criterion
	// Selected minimises the criterion among the models found, with the tie-break of
	// [kernel.Ranking].
	Selected kernel.Candidate
	// Models are the models that the search kept, and Listing says what they are.
	Models  []kernel.Candidate
	Listing Listing
	// Optimal is set if an exact search or a sweep finished.
	Optimal bool
	// Interrupted is set if the context ended first. The result is the best so far.
	Interrupted bool
	// Bound is a lower bound on the criterion of every model in the family. It is Selected.Value if Optimal is set, and
	// −Inf after a greedy search or for one of several shards.
	Bound float64
}

// Exact finds the best models of the family, by branch and bound where it can and by [Sweep] where it cannot. The
// result does not depend on the number of workers, and the models of a size do not depend on the size limit. Memory
// does not grow with the work done. Sizes beyond the first that fits perfectly are left out, since their best models
// all tie.
//
// If the context ends first, Exact returns the best so far and no error, with Interrupted set and a Bound on the models
// that it has not settled.
//
// With n−2 or more independent columns, a family needs a size limit that keeps the rank below n−1, unless the family is
// small. Without that limit the error wraps [ErrSaturated].
func Exact(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	return run(ctx, p, f, o, func(j board.Job) (board.Outcome, error) { return exact.Search(j, math.Inf(1)) })
}

// run checks a search's arguments, and gives them to an engine.
func run(ctx context.Context, p *kernel.Problem, f *Family, o Options, engine func(board.Job) (board.Outcome, error)) (Result, error) {
	return runFor(ctx, p, f, o, math.MaxInt, engine)
}

// runFor is run for an engine that fits no model of more than size columns.
func runFor(ctx context.Context, p *kernel.Problem, f *Family, o Options, size int, engine func(board.Job) (board.Outcome, error)) (Result, error) {
	j, err := newJobFor(ctx, p, f, o, purpose{size: size})
	if err != nil {
		return Result{}, err
	}
	found, err := engine(j)
	if err != nil {
		return Result{}, err
	}
	r := Result{
		Method: found.Method, Criterion: kernel.Criterion(j.Criterion.Name), Selected: candidate(j.Criterion, found.Selected),
		Listing: Listing(found.Listing), Optimal: found.Optimal, Interrupted: found.Interrupted, Bound: found.Bound,
	}
	// A certified interval takes a millisecond, so the workers share the work of computing the models' criteria.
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
		return j, family.Error("the Family is empty; make one with Unions or List")
	case f.pool.Columns > d.P:
		return j, fmt.Errorf("postsel: %w: the family has %d columns and the problem %d", kernel.ErrColumn, f.pool.Columns, d.P)
	case o.Keep < 0:
		return j, fmt.Errorf("postsel: %w: cannot keep the best %d models; Keep must not be negative", kernel.ErrOption, o.Keep)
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
	j.Criterion, err = ranking.Named(context.WithoutCancel(ctx), d.Problem, spec) // even an interrupted search needs the criterion
	if o.Progress != nil {
		j.Progress = func(p board.Progress) { o.Progress(Progress{p.Done, candidate(j.Criterion, p.Best), p.Left, p.Bound}) }
	}
	return j, err
}

func candidate(by ranking.Criterion, e ranking.Entry) kernel.Candidate {
	return kernel.Candidate{Model: slices.Clone(e.Model), Score: kernel.Score{RSS: e.RSS, Rank: e.Rank}, Value: by.ValueOf(e)}
}

// NewRanking returns an empty ranking of o.Keep models, which orders them as a search of f with these options would. It
// is for merging the results of shards, and for scoring f's models by a criterion that counts the family's models.
func NewRanking(p *kernel.Problem, f *Family, o Options) (*kernel.Ranking, error) {
	j, err := newJobFor(context.Background(), p, f, o, purpose{size: math.MaxInt})
	if err != nil {
		return nil, err
	}
	return (*kernel.Ranking)(score.NewRanking(j.D, j.Criterion, j.Keep)), nil
}
