package tree

import (
	"cmp"
	"math"

	"github.com/postsel/postsel/internal/family"
)

// Worker is the state that one goroutine of any tree owns.
type Worker struct {
	Shared *Shared // which it only reads
	Layout *Layout // of the node at hand

	Limits  []float64 // the board's limits, by size, widened for Layout
	Work    float64   // in this turn
	Settled float64   // the share of the tree that it has finished
	Err     error     // the first; it ends the turn for the whole crew

	version int64   // of the board, when Limits were copied
	margins Margins // that Limits allow for
	model   []int   // scratch
}

// State returns w, for an [Explorer] that embeds it.
func (w *Worker) State() *Worker { return w }

// Refresh copies the board's limits, if they may have changed.
func (w *Worker) Refresh() {
	if w.Limits == nil || w.version != w.Shared.Board.Version() || w.margins != w.Layout.Margins {
		w.copyLimits()
	}
}

func (w *Worker) copyLimits() {
	w.margins = w.Layout.Margins
	w.Limits, w.version = w.Shared.Board.Limits(w.Limits[:0], w.margins.Shortfall)
	for size, limit := range w.Limits {
		if math.IsInf(w.Shared.Remaining[size], 1) { // another tree has settled it
			limit = -1
		}
		w.Limits[size] = w.Layout.Widen(limit)
	}
}

// Offer nominates the model of the forced columns and two lists of groups.
func (w *Worker) Offer(some, more []int) {
	w.model = append(w.model[:0], w.Layout.Forced...)
	w.model = family.AppendColumns(w.model, w.Layout.Groups, some)
	w.model = family.AppendColumns(w.model, w.Layout.Groups, more)
	work, err := w.Shared.Board.OfferWithWork(w.Shared.Job.Ctx, w.model, w.Limits[len(w.model)]*w.margins.Unit)
	w.Err = cmp.Or(w.Err, err)
	w.Work += work
	w.Refresh()
}
