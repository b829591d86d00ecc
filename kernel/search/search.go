package search

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/kernel"
)

// ErrSaturated reports that a search would have to start from, or could only
// select, a model with too few rows for its columns.
var ErrSaturated = errors.New("too few rows")

// Options configure a search. The zero value selects by ρ̂².
type Options struct {
	Criterion kernel.Criterion
	// Keep is how many models Exact keeps, of each size or overall; 0 means 1.
	Keep int
	// Overall makes Exact keep the best models under the criterion, whatever their
	// sizes, in place of the best of each size. It prunes much harder.
	Overall bool
	// Start is where Stepwise starts. The forced columns, and the rest of each group
	// that it touches, are added to it.
	Start kernel.Model
	// Progress, if set, is called from the caller's goroutine as Exact runs, about
	// ten times a second and once at the end.
	Progress func(Progress)
}

// Progress is the state of an exact search.
type Progress struct {
	Done float64          // the share of the tree that is settled, which is no share of the time
	Best kernel.Candidate // so far
}

// Result is what a search found.
type Result struct {
	// Method is "exact", "forward", "backward" or "stepwise".
	Method string
	// Selected minimises the criterion among the models found, with the tie-break of
	// [kernel.Ranking].
	Selected kernel.Candidate
	// Models is a greedy search's path, in the order walked. For Exact it is the best
	// of each size, by size and then by RSS, or the best overall, best first.
	Models []kernel.Candidate
	// Optimal is set if an exact search finished.
	Optimal bool
	// Interrupted is set if the context ended first. The result is the best so far.
	Interrupted bool
	// Bound is a value of the criterion that no model of the family is below:
	// Selected.Value if Optimal, and −Inf after a greedy search.
	Bound float64
}

// job is a search's arguments, checked.
type job struct {
	ctx       context.Context
	problem   *kernel.Problem
	d         *reduced.Data
	family    *Family
	criterion ranking.Criterion
	Options
}

func newJob(ctx context.Context, p *kernel.Problem, f *Family, o Options) (job, error) {
	d, err := (*reduced.Handle)(p).Data()
	switch {
	case err != nil:
		return job{}, err
	case f == nil || f.logCounts == nil:
		return job{}, familyError("it is empty; make one with Unions or List")
	case f.columns > d.P:
		return job{}, fmt.Errorf("postsel: %w: the family has %d columns and the problem %d", kernel.ErrColumn, f.columns, d.P)
	case o.Keep < 0:
		return job{}, fmt.Errorf("postsel: %w: cannot keep the best %d models", kernel.ErrOption, o.Keep)
	}
	o.Keep = max(o.Keep, 1)
	criterion, err := ranking.Named(ctx, d, string(o.Criterion))
	return job{ctx, p, d, f, criterion, o}, err
}

// fits reports whether a model of this rank satisfies the paper's |m| < n − 1.
func (j job) fits(rank int) bool { return rank < j.d.N-1 }

// stopped reports whether err is the end of the context.
func (j job) stopped(err error) bool { return j.ctx.Err() != nil && errors.Is(err, j.ctx.Err()) }

func (j job) candidate(e ranking.Entry) kernel.Candidate {
	c := kernel.Candidate{Model: slices.Clone(e.Model), Score: kernel.Score{RSS: e.RSS, Rank: e.Rank}, Value: math.NaN()}
	if j.criterion.Defined(e.Rank) {
		c.Value = j.criterion.Value(e.RSS, e.Rank)
	}
	return c
}

// selected returns the head of a list.
func (j job) selected(best *ranking.List) (kernel.Candidate, error) {
	if len(best.Entries()) == 0 {
		return kernel.Candidate{}, fmt.Errorf("postsel: %w: with %d rows the criterion is undefined for every model found", ErrSaturated, j.d.N)
	}
	return j.candidate(best.Entries()[0]), nil
}

// Auto is Exact if that ends within a fixed amount of work, about half a second of
// one core. Otherwise it is Backward if the model with all columns is in the family
// and has at most half as many columns as rows, and Forward if not. A list is always
// scored whole. The choice does not depend on the machine's speed or its workers.
func Auto(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	j, err := newJob(ctx, p, f, o)
	if err != nil {
		return Result{}, err
	}
	if f.list != nil {
		return j.exact(math.Inf(1))
	}
	columns := len(f.all())
	if columns <= 200 || f.LogTotal() < math.Log(1e9) {
		result, err := j.exact(autoWork)
		if err == nil && (result.Optimal || result.Interrupted) || err != nil && !errors.Is(err, ErrSaturated) && !errors.Is(err, ErrFamily) {
			return result, err
		}
	}
	if columns == f.maxSize && 2*columns <= j.d.N && j.fits(columns+1) {
		return j.walk(backward)
	}
	return j.walk(forward)
}

// autoWork is in units of about a nanosecond.
const autoWork = 5e8
