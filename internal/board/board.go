package board

import (
	"context"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/ranking"
)

// Board holds the best models found by an exact search. Engines only nominate: every
// model is scored here, alone, so its score does not depend on how it was reached.
type Board struct {
	Job
	*lists

	reported time.Time
	done     float64 // as last reported
}

// lists are a board's models. The boards of a search's branches share them.
type lists struct {
	version atomic.Int64

	lock    sync.Mutex
	overall ranking.List
	bySize  []ranking.List // nil if Overall
	perfect int            // the least size with a perfect fit
}

// New returns an empty board.
func New(j Job) *Board {
	b := &Board{Job: j, lists: &lists{overall: ranking.List{Criterion: j.Criterion, N: j.Keep, Alone: true}, perfect: j.Family.MaxSize}}
	if !j.Overall {
		b.overall.N = 1
		for range j.Family.MaxSize + 1 {
			b.bySize = append(b.bySize, ranking.List{Criterion: ranking.ByRSS(j.D.Problem), N: j.Keep, Alone: true})
		}
	}
	return b
}

// Branch returns the board of a job that differs from b's job only in its Progress, and in a family that is part of b's
// family. The two boards share their models, and so their limits.
func (b *Board) Branch(j Job) *Board { return &Board{Job: j, lists: b.lists} }

// Offer scores a model and enters it in the lists, unless the model lacks a parent. limit comes from Limits: a model of
// full rank above it cannot enter, so Offer need not take the lock.
func (b *Board) Offer(ctx context.Context, model []int, limit float64) error {
	_, err := b.OfferWithWork(ctx, model, limit)
	return err
}

// OfferWithWork is Offer, and also returns the work of scoring, for a budget.
func (b *Board) OfferWithWork(ctx context.Context, model []int, limit float64) (work float64, err error) {
	if !b.Family.Closed(model) {
		return refusalWork * float64(len(model)), nil
	}
	s, work, err := b.D.One(ctx, model)
	if aboveLimit := s.RSS > limit*b.D.TSS && s.Rank == len(model)+b.D.BaseRank(); err == nil && !aboveLimit {
		b.enter(model, s.RSS, s.Rank)
	}
	return work, err
}

// refusalWork is the work, for each of its columns, of refusing a model. It is in about nanoseconds.
const refusalWork = 30

func (b *Board) enter(model []int, rss float64, rank int) {
	b.lock.Lock()
	defer b.lock.Unlock()
	size, moved := len(model), b.overall.Add(model, rss, rank)
	if b.bySize != nil && b.Fits(rank) {
		moved = b.bySize[size].Add(model, rss, rank) || moved
		if rss <= b.D.Floor*b.D.TSS && size < b.perfect {
			b.perfect, moved = size, true
		}
	}
	if moved {
		b.version.Add(1)
	}
}

// OfferFirst is the whole search for a constant response. Every model fits a constant perfectly, so the best models are
// the first in the order that breaks ties.
func (b *Board) OfferFirst() error {
	wanted := b.Keep
	for _, size := range b.Family.Sizes() {
		if !b.Fits(size+b.D.BaseRank()) && b.Family.LogCount(size) > math.Log(family.MostSaturated) {
			break
		}
		for model := range b.Family.OfSize(size) {
			s, _, err := b.D.One(b.Ctx, model)
			if err != nil {
				return err
			}
			b.enter(model, s.RSS, s.Rank)
			if b.Criterion.Defined(s.Rank, size) {
				wanted--
			}
			if wanted == 0 {
				return nil
			}
		}
		if !b.Overall && wanted < b.Keep { // larger sizes are left out, as after any perfect fit
			break
		}
	}
	return nil
}

// Limits appends a limit for each size: the RSS, as a fraction of the total, above which no model of that size can
// enter. The limits hold for models whose rank is at most shortfall below their size. A limit is negative if no model
// can enter.
func (b *Board) Limits(dst []float64, shortfall int) (limits []float64, version int64) {
	b.lock.Lock()
	defer b.lock.Unlock()
	for size := range b.Family.MaxSize + 1 {
		limit := b.Criterion.Limit(b.overall.Cutoff(), b.D.BaseRank()+max(0, size-shortfall), size, 0)
		if b.bySize != nil && size <= b.perfect {
			limit = max(limit, b.bySize[size].Limit(b.bySize[size].Cutoff(), 0, 0, 0))
		}
		limit /= b.D.TSS
		if limit < b.D.Floor { // even a perfect fit is not enough
			limit = -1
		} else {
			limit = b.D.Leeway.Above(limit)
		}
		dst = append(dst, limit)
	}
	return dst, b.version.Load()
}

// Version changes whenever a limit may have changed.
func (b *Board) Version() int64 { return b.version.Load() }

// Best returns the best model so far.
func (b *Board) Best() (ranking.Entry, error) {
	b.lock.Lock()
	defer b.lock.Unlock()
	return b.Selected(&b.overall)
}

// Models returns the lists, once the workers have ended.
func (b *Board) Models() (models []ranking.Entry) {
	if b.bySize == nil {
		return b.overall.Entries()
	}
	for size := range min(len(b.bySize), b.perfect+1) {
		models = append(models, b.bySize[size].Entries()...)
	}
	return models
}

// Outcome returns what the board holds at the end of a search. If the search is optimal, Outcome makes the last report
// of progress, and the selected model's criterion is the bound. Otherwise the bound is −Inf.
func (b *Board) Outcome(method string, interrupted, optimal bool) (Outcome, error) {
	o := Outcome{Method: method, Listing: BestOfEachSize, Interrupted: interrupted, Bound: math.Inf(-1)}
	if b.Overall {
		o.Listing = BestOverall
	}
	selected, err := b.Best()
	if err != nil {
		return o, err
	}
	o.Selected, o.Models, o.Optimal = selected, b.Models(), optimal
	if optimal {
		b.Report(Progress{Done: 1})
		o.Bound = b.Criterion.ValueOf(selected)
	}
	return o, nil
}

// Report adds the best model to p and passes p to the job's Progress, at most ten times a second until the search is
// done. Only the goroutine that started the search may call Report.
func (b *Board) Report(p Progress) {
	if b.Progress == nil || p.Done < 1 && time.Since(b.reported) < ReportEvery*9/10 {
		return
	}
	b.reported = time.Now()
	b.done = max(b.done, p.Done)
	if best, err := b.Best(); err == nil {
		p.Done, p.Best = b.done, best
		if p.Done == 1 {
			p.Bound = math.Inf(1)
		}
		p.Bound = min(p.Bound, b.Criterion.ValueOf(best))
		b.Progress(p)
	}
}

// ReportEvery is the time between reports of progress: as often as a person can read them.
const ReportEvery = 100 * time.Millisecond
