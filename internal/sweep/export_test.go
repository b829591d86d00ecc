package sweep

import (
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/ranking"
)

// Ways are the routes, and the scan without a Gram matrix of its own.
var Ways = []string{"list", "lanes", "scan", "tiles"}

// Deep reports whether the best models are sought in the lanes, with a deep bottom.
func Deep(j board.Job) bool { return planBest(j.D, j.Family, 1).deepBottom > 0 }

func planBy(j board.Job, way string) *plan {
	p := newPlan(j.D, j.Family)
	p.route, p.large = min(route(slices.Index(Ways, way)), byScan), way == "tiles"
	return p
}

func BestBy(b *board.Board, way string, shard, shards int) error {
	return planBy(b.Job, way).offer(b, shard, shards, nil)
}

func MeanBy(j board.Job, way string, best ranking.Entry) (board.Mean, error) {
	return meanBy(j, []ranking.Entry{best}, planBy(j, way).sum)
}

// BestDeep has the lanes sweep a shard with a deep bottom, whatever that costs.
func BestDeep(b *board.Board, shard, shards int) error {
	return newPlan(b.D, b.Family).deepened().offer(b, shard, shards, nil)
}
