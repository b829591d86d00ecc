package greedy

import (
	"math"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/internal/work"
)

// Seed offers the board the models of a greedy path that look good enough, best first. It takes no path that it foresees
// to pass the budget, and ends a path whose refits, swaps and scores do pass it.
func Seed(b *board.Board, method Method, budget *work.Budget) error {
	foreseen := foreseenWork(b.Job, method)
	if !budget.Allows(foreseen) {
		return nil
	}
	budget.Charge(foreseen)
	path, walking, err := PathWithin(b.Job, method, nil, budget.Left())
	budget.Charge(walking)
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
		scoring, err := b.OfferWithWork(b.Ctx, e.Model, math.Inf(1))
		budget.Charge(scoring)
		if err != nil || budget.Overspent() {
			return err
		}
	}
	return nil
}

// foreseenWork estimates the work of a path without refits.
func foreseenWork(j board.Job, method Method) float64 {
	f, columns := j.Family, len(j.Family.All())
	if method == Backward && j.D.Stable {
		return inverseWork * dense.Work(columns, columns, columns)
	}
	// Each step tries every group, which orthogonalises its columns, and then updates every vector.
	meanWidth, tried := float64(columns)/float64(max(1, len(f.Groups))), 0.0
	for _, group := range f.Groups {
		tried += dense.Work(len(group), len(group)-1, 1) / 2
	}
	steps := float64(f.MaxSize) / meanWidth
	if method == Backward {
		steps = float64(len(f.Groups))
	}
	if method == Seeding {
		steps = min(steps, usualSeedingSteps)
	}
	updated := meanWidth * float64(columns)
	if f.Singles() && method != Backward { // a screen shares one pass among many steps
		updated /= passPanels * simd.MaxWidth
	}
	return steps * (tried + updated) * vectorWork * float64(min(j.D.N, j.D.P)+callEntries)
}
