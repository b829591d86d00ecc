package search

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/kernel"
)

// board holds the best models found by an exact search. Trees only nominate: every
// model is scored here, alone, so its score does not depend on how it was reached.
type board struct {
	job
	shortfall int          // the most that the rank of a model that is not nominated can be below its size
	version   atomic.Int64 // changes when a limit may have

	lock    sync.Mutex
	overall ranking.List
	bySize  []ranking.List // nil if Overall
	perfect int            // the least size with a perfect fit
}

func newBoard(j job) *board {
	b := &board{job: j, overall: ranking.List{Criterion: j.criterion, N: j.Keep}, perfect: j.family.maxSize}
	if !j.Overall {
		b.overall.N = 1
		for range j.family.maxSize + 1 {
			b.bySize = append(b.bySize, ranking.List{Criterion: ranking.ByRSS(j.d), N: j.Keep})
		}
	}
	return b
}

// offer scores a model and enters it. limit, from limits, spares the lock for a model
// of full rank above it.
func (b *board) offer(ctx context.Context, model kernel.Model, limit float64) error {
	var score [1]kernel.Score
	if err := b.problem.Score(ctx, score[:], []kernel.Model{model}); err != nil {
		return err
	}
	rss, rank, size := score[0].RSS, score[0].Rank, len(model)
	if rss > limit*b.d.TSS && rank == size+b.d.BaseRank() {
		return nil
	}
	b.lock.Lock()
	defer b.lock.Unlock()
	moved := b.overall.Add(model, rss, rank)
	if b.bySize != nil && b.fits(rank) {
		moved = b.bySize[size].Add(model, rss, rank) || moved
		if rss <= b.d.Floor*b.d.TSS && size < b.perfect {
			b.perfect, moved = size, true
		}
	}
	if moved {
		b.version.Add(1)
	}
	return nil
}

// limits appends, for each size, the RSS, as a fraction, above which no model can
// enter. It is negative if none can.
func (b *board) limits(dst []float64) (limits []float64, version int64) {
	b.lock.Lock()
	defer b.lock.Unlock()
	for size := range b.family.maxSize + 1 {
		limit := b.criterion.Limit(b.overall.Cutoff(), b.d.BaseRank()+max(0, size-b.shortfall))
		if b.bySize != nil && size <= b.perfect {
			limit = max(limit, b.bySize[size].Limit(b.bySize[size].Cutoff(), 0))
		}
		if limit /= b.d.TSS; limit < b.d.Floor { // even a perfect fit is not enough
			limit = -1
		}
		dst = append(dst, limit)
	}
	return dst, b.version.Load()
}

func (b *board) best() (kernel.Candidate, error) {
	b.lock.Lock()
	defer b.lock.Unlock()
	return b.selected(&b.overall)
}

// models returns the lists, once the workers have ended.
func (b *board) models() (models []kernel.Candidate) {
	add := func(l *ranking.List) {
		for _, e := range l.Entries() {
			models = append(models, b.candidate(e))
		}
	}
	if b.bySize == nil {
		add(&b.overall)
	}
	for size := range min(len(b.bySize), b.perfect+1) {
		add(&b.bySize[size])
	}
	return models
}
