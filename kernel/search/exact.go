package search

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/postsel/postsel/internal/batch"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/kernel"
)

// Exact finds the best models of the family, by branch and bound where it can and by
// enumeration where it cannot. The result does not depend on the number of workers,
// and the models of a size do not depend on the size limit. Memory does not grow with
// the work done. Sizes beyond the first that fits perfectly are left out, as all ties.
//
// If the context ends first, Exact returns the best so far and no error, with
// Interrupted set and a Bound on the rest.
//
// With n−2 or more independent columns, all but a small family need a size limit
// that keeps the rank below n−1; otherwise the error wraps [ErrSaturated].
func Exact(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	j, err := newJob(ctx, p, f, o)
	if err != nil {
		return Result{}, err
	}
	return j.exact(math.Inf(1))
}

// exact gives up after the given work, if that is finite. It then runs one worker, so
// that whether it does is the same every time.
func (j job) exact(budget float64) (Result, error) {
	e := &exactSearch{job: j, budget: budget, board: newBoard(j)}
	// Until more is known, any model may fit perfectly.
	e.remaining, e.shortfall = make([]float64, j.family.maxSize+1), j.family.maxSize
	err := e.run()
	if err != nil && !j.stopped(err) {
		return Result{}, err
	}
	result := Result{Method: "exact", Optimal: err == nil && !e.exhausted, Interrupted: err != nil, Models: e.board.models()}
	if result.Selected, err = j.selected(&e.board.overall); err != nil {
		return Result{}, err
	}
	result.Bound = result.Selected.Value
	for _, size := range j.family.Sizes() {
		rank := j.d.BaseRank() + max(0, size-e.shortfall)
		if rss := e.remaining[size]; !result.Optimal && !math.IsInf(rss, 1) && j.criterion.Defined(rank) {
			result.Bound = min(result.Bound, j.criterion.Value(rss*j.d.TSS, rank))
		}
	}
	if result.Optimal {
		e.report(1)
	}
	return result, nil
}

// exactSearch is an exact search under way.
type exactSearch struct {
	job
	board     *board
	budget    float64
	exhausted bool
	shortfall int       // the most that a model's rank can be below its size
	remaining []float64 // by size: a lower bound on the RSS of the models not yet settled
	reported  time.Time
	done      float64 // as last reported
}

func (e *exactSearch) report(done float64) {
	if e.Progress == nil || done < 1 && time.Since(e.reported) < 90*time.Millisecond {
		return
	}
	e.reported, e.done = time.Now(), max(e.done, done)
	if best, err := e.board.best(); err == nil {
		e.Progress(Progress{e.done, best})
	}
}

func (e *exactSearch) run() error {
	f, d := e.family, e.d
	smallest := kernel.Model(f.forced)
	if f.list != nil {
		smallest = slices.MinFunc(f.list, func(a, b kernel.Model) int { return len(a) - len(b) })
	}
	// There is always a best so far.
	if err := e.board.offer(context.WithoutCancel(e.ctx), smallest, math.Inf(1)); err != nil || d.TSS == 0 {
		return err
	}
	if f.list != nil {
		return e.enumerate()
	}
	if _, err := e.board.best(); err != nil {
		return err
	}
	all := f.all()
	live := d.Live(nil, all)
	e.board.shortfall = len(all) - len(live)
	var q *reduced.Pivoted
	if e.shortfall = e.board.shortfall; !d.Stable {
		q, e.shortfall = new(reduced.Pivoted), len(all)
		if err := q.Factor(e.ctx, d, all); err != nil {
			return err
		}
		e.shortfall = len(all) - q.Basis
	}
	if rank := len(all) - e.shortfall + d.BaseRank(); !e.fits(rank) && !e.fits(f.maxSize+d.BaseRank()) {
		if f.LogTotal() > 22*math.Ln2 {
			return fmt.Errorf("postsel: %w: exact search of %d columns on %d rows needs a size limit of at most %d",
				ErrSaturated, len(all), d.N, d.N-2-d.BaseRank())
		}
		return e.enumerate()
	}
	tree, err := e.plant(live, q)
	if err != nil {
		return err
	}
	if tree == nil {
		return e.enumerate()
	}
	// An easy search ends sooner than a second greedy path would, so it gets a short
	// try with one.
	seeds := []string{backward, forward}
	if !e.fits(len(all)+1) || len(all) > 128 && 4*f.maxSize < len(all) {
		seeds = seeds[1:]
	}
	for i, method := range seeds {
		budget := e.budget
		if i < len(seeds)-1 {
			budget = min(budget, 3e6)
		}
		if err := e.seed(method); err != nil {
			return err
		}
		if err := e.traverse(tree, budget); err != nil || !e.exhausted {
			return err
		}
	}
	return nil
}

// mostTreeBytes bounds the memory of one worker.
const mostTreeBytes = 1 << 30

// plant returns the best tree for the family, or nil if plain enumeration is better.
func (e *exactSearch) plant(live []int, q *reduced.Pivoted) (tree, error) {
	f := e.family
	gram := f.singles() && e.d.Gram.Data != nil
	// Bounds from the model with all columns are of no use if it is saturated, and do
	// not repay their cost for a few free columns.
	bounded := e.fits(len(live)+e.d.BaseRank()) && f.maxSize-len(f.forced) > 3
	// A worker holds two matrices for each level of the tree.
	order, depth := float64(len(live)+8), float64(min(f.maxSize-len(f.forced), len(f.groups)/2+1))
	if 16*order*order*depth > mostTreeBytes || len(f.groups) >= 1<<tagBits {
		if f.LogTotal() > math.Log(1e13) {
			return nil, familyError(fmt.Sprintf("exact search of up to %d columns out of %d needs too much memory; lower the size limit, or search greedily", f.maxSize, len(live)))
		}
		return nil, nil
	}
	if gram {
		if t, err := e.newGramTree(live, bounded && (q == nil || q.Basis == len(live))); err != nil || t.bounded || !bounded {
			return t, err
		}
	}
	if !bounded || len(live) > 100 && f.LogTotal() < math.Log(1e9) {
		return nil, nil
	}
	e.board.shortfall = e.shortfall
	return e.newRotationTree(live, q)
}

// seed offers the board the models of a greedy path that look good enough, best first.
func (e *exactSearch) seed(method string) error {
	path, err := e.path(method)
	slices.SortFunc(path, func(a, b visit) int {
		return cmp.Compare(e.criterion.Value(a.RSS, a.Rank), e.criterion.Value(b.RSS, b.Rank))
	})
	limits, version := e.board.limits(nil)
	for _, v := range path {
		if e.board.version.Load() != version {
			limits, version = e.board.limits(limits[:0])
		}
		if err == nil && v.RSS <= limits[len(v.model)]*e.d.TSS {
			err = e.board.offer(e.ctx, v.model, math.Inf(1))
		}
	}
	return err
}

// enumerate scores every model, in batches.
func (e *exactSearch) enumerate() error {
	f := e.family
	total := math.Exp(f.LogTotal())
	if e.exhausted = total*float64(50+f.maxSize*f.maxSize) > e.budget; e.exhausted {
		return nil
	}
	models, err := f.Models(0, 1)
	if err != nil {
		return err
	}
	scores, done := make([]kernel.Score, batch.MaxModels), 0.0
	limits, version := e.board.limits(nil)
	for some := range batch.Of(e.ctx, models) {
		err := e.problem.Score(e.ctx, scores[:len(some)], some)
		for i := 0; i < len(some) && err == nil; i++ {
			if e.board.version.Load() != version {
				limits, version = e.board.limits(limits[:0])
			}
			// A batch may share factors, so what may be kept is scored again, alone.
			s, limit := scores[i], limits[len(some[i])]
			dependent := s.Rank < len(some[i])+e.d.BaseRank()
			if e.fits(s.Rank) && (dependent || s.RSS <= (limit*(1+4*reduced.Promise)+e.d.Floor)*e.d.TSS) {
				err = e.board.offer(e.ctx, some[i], limit)
			}
		}
		if err != nil {
			return err
		}
		done += float64(len(some))
		e.report(min(done/total, 0.999))
	}
	return nil
}
