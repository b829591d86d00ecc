// Package sweep goes through every model of a family.
package sweep

import (
	"math"

	"github.com/postsel/postsel/internal/batch"
	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/score"
)

// modelCost is the nanoseconds that any model costs, beside the square of its size.
const modelCost = 50

// Cost estimates the nanoseconds of one core that Best takes.
func Cost(f *family.Family) float64 {
	return math.Exp(f.LogTotal()) * (modelCost + dense.Work(f.MaxSize, f.MaxSize, 1))
}

// Best scores every model, in batches, and offers the board those that may enter.
func Best(b *board.Board) error {
	total := math.Exp(b.Family.LogTotal())
	models, err := b.Family.Models(0, 1)
	if err != nil {
		return err
	}
	scores, done := make([]score.Score, batch.MaxModels), 0.0
	limits, version := b.Limits(nil)
	for some := range batch.Of(b.Ctx, models) {
		err := b.D.Score(b.Ctx, scores[:len(some)], some)
		for i := 0; i < len(some) && err == nil; i++ {
			if b.Version() != version {
				limits, version = b.Limits(limits[:0])
			}
			// A batch may share factors, so what may be kept is scored again, alone.
			s, limit := scores[i], limits[len(some[i])]
			dependent := s.Rank < len(some[i])+b.D.BaseRank()
			if b.Fits(s.Rank) && (dependent || s.RSS <= (limit*(1+4*reduced.Promise)+b.D.Floor)*b.D.TSS) {
				err = b.Offer(b.Ctx, some[i], limit)
			}
		}
		if err != nil {
			return err
		}
		done += float64(len(some))
		b.Report(min(done/total, 0.999))
	}
	return nil
}
