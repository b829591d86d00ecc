package greedy

import (
	"math"

	"github.com/postsel/postsel/internal/board"
)

// Seed offers the board the models of a greedy path that look good enough, best first.
func Seed(b *board.Board, method Method) error {
	path, err := Path(b.Job, method, nil)
	if err != nil {
		return err
	}
	limits, version := b.Limits(nil, 0)
	for _, e := range Likeliest(b.Job, path) {
		if b.Version() != version {
			limits, version = b.Limits(limits[:0], 0)
		}
		if !(e.RSS <= limits[len(e.Model)]*b.D.TSS) {
			continue
		}
		if err := b.Offer(b.Ctx, e.Model, math.Inf(1)); err != nil {
			return err
		}
	}
	return nil
}
