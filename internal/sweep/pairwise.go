package sweep

import (
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/ranking"
)

// Swapping returns the best model of each size that the greedy search of that name finds, with estimates of their
// scores, also after an error. Where a sweep of all pairs is cheap, it then goes forward by the best pair, and swaps again
// from there: two columns that nearly cancel are of no use alone. Each of the two searches has the budget for its swaps.
func Swapping(j board.Job, budget float64) ([]ranking.Entry, error) {
	found, _, err := greedy.PathWithin(j, greedy.Swapping, nil, budget)
	if err != nil {
		return found, err
	}
	start, err := byPairs(j)
	if err != nil || start == nil {
		return found, err
	}
	if best := greedy.Best(j, found).Entries(); len(best) > 0 && slices.Equal(start, best[0].Model) {
		return found, nil
	}
	again, _, err := greedy.PathWithin(j, greedy.Swapping, start, budget)
	return greedy.BestOfEachSize(j, append(found, again...)), err
}

// byPairs returns the best model of a path that adds the best pair of columns, until larger sizes
// have lost; or nil, if that would be dear.
func byPairs(j board.Job) (leader []int, err error) {
	var path []ranking.Entry
	step := board.Job{Ctx: j.Ctx, D: j.D, Criterion: ranking.ByRSS(j.D.Problem), Keep: 1}
	model, spent := j.Family.Forced, 0.0
	for j.Fits(len(model) + 2 + j.D.BaseRank()) {
		step.Family = j.Family.Beyond(model, 2)
		cost := Cost(j.D, step.Family)
		spent += cost
		if cost > pairWork/leastPairSteps || spent > pairWork {
			break
		}
		b := board.New(step)
		if err := Best(b, 0, 1); err != nil {
			return nil, err
		}
		bySize := b.Models() // the model itself, and the best with one and with two more columns
		if len(bySize) < 2 {
			break
		}
		largest := bySize[len(bySize)-1]
		model = largest.Model
		path = append(path, slices.DeleteFunc(bySize, func(e ranking.Entry) bool { return !j.Family.Has(len(e.Model)) })...)
		if leaders := greedy.Best(j, path).Entries(); len(leaders) > 0 {
			leader = leaders[0].Model
		}
		hasLost := leader != nil && len(model)-len(leader) >= 2*pairPatience
		if hasLost || !(largest.RSS > leastPaired*j.D.TSS) {
			break
		}
	}
	return leader, nil
}
