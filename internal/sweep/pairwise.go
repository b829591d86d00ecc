package sweep

import (
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/ranking"
)

// Swapping is the greedy search of that name. Where a sweep of all pairs is cheap, it then goes forward
// by the best pair, and swaps again from there: two columns that nearly cancel are of no use alone.
func Swapping(j board.Job) (board.Outcome, error) {
	found, err := greedy.Search(j, greedy.Swapping, nil)
	if err != nil || found.Interrupted {
		return found, err
	}
	start, err := byPairs(j)
	if err == nil && start != nil && !slices.Equal(start, found.Selected.Model) {
		var again board.Outcome
		if again, err = greedy.Search(j, greedy.Swapping, start); err == nil {
			found.Models, found.Interrupted = greedy.BestOfEachSize(j, append(found.Models, again.Models...)), again.Interrupted
			found.Selected, err = j.Selected(greedy.Best(j, found.Models))
		}
	}
	if j.Stopped(err) {
		found.Interrupted, err = true, nil
	}
	return found, err
}

// byPairs returns the best model of a path that adds the best pair of columns, until larger sizes
// have lost; or nil, if that would be dear.
func byPairs(j board.Job) ([]int, error) {
	var path []ranking.Entry
	step := board.Job{Ctx: j.Ctx, D: j.D, Criterion: ranking.ByRSS(j.D.Problem), Keep: 1}
	for model, spent, lost := j.Family.Forced, 0.0, 0; lost < pairPatience && j.Fits(len(model)+2+j.D.BaseRank()); {
		step.Family = j.Family.Beyond(model, 2)
		cost := Cost(j.D, step.Family)
		if spent += cost; cost > pairWork/leastPairSteps || spent > pairWork {
			break
		}
		b := board.New(step)
		if err := Best(b, 0, 1); err != nil {
			return nil, err
		}
		larger := b.Models()
		if len(larger) < 2 {
			break
		}
		left := larger[len(larger)-1].RSS
		model = larger[len(larger)-1].Model
		path = append(path, slices.DeleteFunc(larger, func(e ranking.Entry) bool { return !j.Family.Has(len(e.Model)) })...)
		if leaders := greedy.Best(j, path).Entries(); len(leaders) > 0 {
			lost = (len(model) - len(leaders[0].Model)) / 2
		}
		if !(left > leastPaired*j.D.TSS) {
			break
		}
	}
	if leaders := greedy.Best(j, path).Entries(); len(leaders) > 0 {
		return leaders[0].Model, nil
	}
	return nil, nil
}
