package sweep

import (
	"context"

	"github.com/postsel/postsel/internal/batch"
	"github.com/postsel/postsel/internal/score"
)

// list is the route that scores a shard in batches, and nominates from those scores. Score has workers of its
// own, so this is all one task.
func (p *plan) list(ctx context.Context, shard, shards int, s sink, report func(models float64)) error {
	d := p.data
	models, err := p.family.Models(shard, shards)
	if err != nil {
		return err
	}
	defer s.finish(0)
	scores, done := make([]score.Score, min(p.models, batch.MaxModels)), uint64(0)
	for some := range batch.Of(ctx, models) {
		if err := d.Score(ctx, scores[:len(some)], some); err != nil {
			return err
		}
		for i, model := range some {
			size, rank := len(model), scores[i].Rank
			shortfall := size + d.BaseRank() - rank
			if rank >= d.N-1 || scores[i].RSS > s.limits(shortfall)[size]*d.TSS {
				continue
			}
			if err := s.take(ctx, nominee{model: model, bound: scores[i].RSS / d.TSS, shortfall: shortfall}); err != nil {
				return err
			}
		}
		done += uint64(len(some))
		report(float64(done))
	}
	return s.end(ctx)
}
