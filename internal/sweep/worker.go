package sweep

import (
	"cmp"
	"context"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/work"
)

// A sink takes one worker's nominations.
type sink interface {
	// limits returns, by size, the bound above which a model with this shortfall does not
	// matter. The slice holds until the version changes.
	limits(shortfall int) []float64
	version() int64
	take(ctx context.Context, n nominee) error
	// charge counts work that the plan's cost did not foresee. An error ends the sweep.
	charge(amount float64) error
	// finish ends a task, and end follows the worker's last.
	finish(number int)
	end(ctx context.Context) error
}

// A nominee is a model that may matter. The nominee's slices hold only during the call.
type nominee struct {
	model     []int
	bound     float64 // on its RSS; NaN if there is none
	shortfall int     // the most that the model's shortfall can be, if there is a bound
	redundant []int   // groups, by the plan's numbers, without which it has the same span
}

// widen turns limits on the RSS that Score gives into limits on a bound, in place.
func widen(d *score.Problem, limits []float64, shortfall int) {
	margin := 4 * reduced.Promise
	if shortfall > 0 {
		margin = basisMargin
	}
	for size, limit := range limits {
		if limit >= 0 {
			limits[size] = limit*(1+margin) + d.Floor
		}
	}
}

// worker is what one goroutine has on either route.
type worker struct {
	ctx  context.Context
	plan *plan // shared, and only read
	gram *gram // likewise; nil if the plan has a root

	leads     bool // whether the worker is on the caller's goroutine
	route     doer
	sink      sink
	model     []int // the columns of the prefix at hand
	redundant []int // its groups that are known to add nothing to its span
	err       error // the first; it ends the sweep
	poller    work.Poller
}

// nominate passes on w.model and some more columns, by position, unless bound rules the model out. NaN rules out nothing.
func (w *worker) nominate(bound float64, shortfall int, more ...int) {
	size := len(w.model) + len(more)
	if !w.plan.family.Has(size) || w.err != nil {
		return
	}
	if bound > w.sink.limits(shortfall)[size] {
		return
	}
	for _, at := range more {
		w.model = append(w.model, w.plan.columns[at])
	}
	w.err = w.sink.take(w.ctx, nominee{w.model, bound, shortfall, w.redundant})
	w.model = w.model[:size-len(more)]
	w.poll(size+1, fitCost)
}

// poll counts a·b multiply-adds, and now and then stops the worker if its context has ended.
func (w *worker) poll(a, b int) {
	if err := w.poller.Poll(w.ctx, dense.Work(a, b, 1)); err != nil {
		w.err = cmp.Or(w.err, err)
	}
}

// basis returns the positions of a model's independent columns, which may stand for the model. It returns all the
// positions, unless the other columns depend exactly on the independent columns.
func (w *worker) basis(positions []int) []int {
	d, q, columns := w.plan.data, new(factor.Pivoted), w.plan.columns
	model := make([]int, len(positions))
	for i, at := range positions {
		model[i] = columns[at]
	}
	w.err = cmp.Or(w.err, q.Factor(w.ctx, d.Problem, model))
	if w.err != nil || !q.Exact(d.Problem) {
		return positions
	}
	return slices.DeleteFunc(positions, func(at int) bool { return !slices.Contains(q.Order[:q.Basis], columns[at]) })
}

// shortfall returns the shortfall of a model of this size, given positions that span the model and whose columns are
// constant or independent.
func (p *plan) shortfall(size int, positions []int) int {
	for _, at := range positions {
		if p.data.Ratio[p.columns[at]] > 0 {
			size--
		}
	}
	return size
}

// constantsIn returns the number of constant columns in so many of the first groups.
func (p *plan) constantsIn(groups int) int { return p.data.ConstantsIn(p.columns[:p.start[groups]]) }
