package greedy

import (
	"math"

	"github.com/postsel/postsel/internal/board"
)

// Seed offers the board the models of a greedy path that look good enough, best first.
func Seed(b *board.Board, method Method) error {
	path, err := Path(b.Job, method, nil)
	limits, version := b.Limits(nil, 0)
	for _, v := range Likeliest(b.Job, path) {
		if b.Version() != version {
			limits, version = b.Limits(limits[:0], 0)
		}
		if err == nil && v.RSS <= limits[len(v.Model)]*b.D.TSS {
			err = b.Offer(b.Ctx, v.Model, math.Inf(1))
		}
	}
	return err
}
