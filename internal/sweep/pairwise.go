package sweep

import (
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/ranking"
)

// ByPairs follows a path that adds the best pair of columns at each step, until larger sizes have lost, and returns the
// path's best model. It returns nil if the path would be too dear. The path finds two columns that nearly cancel, and
// so are of no use alone.
func ByPairs(j board.Job) (leader []int, err error) {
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
		if best := greedy.BestEntry(j, path); best != nil {
			leader = best.Model
		}
		hasLost := leader != nil && len(model)-len(leader) >= 2*pairPatience
		if hasLost || !(largest.RSS > leastPaired*j.D.TSS) {
			break
		}
	}
	return leader, nil
}
