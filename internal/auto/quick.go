package auto

import (
	"cmp"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/sweep"
)

// Without a proof, the greedy searches are left. None of them is best on all data: backward search can drop a true column while
// others stand in for it, and forward and stepwise search miss columns that help only together. So all are run.

// A trail is the models that one greedy search has visited, with estimates of their scores.
type trail struct {
	method greedy.Method
	models []ranking.Entry
}

func (t trail) has(model []int) bool {
	return slices.ContainsFunc(t.models, func(e ranking.Entry) bool { return slices.Equal(e.Model, model) })
}

// searchQuickly runs the greedy searches, and then stepwise search from the best model that they have found or that is
// proposed.
func searchQuickly(j board.Job, proposed []ranking.Entry, r role) (board.Outcome, error) {
	trails, err := walkAll(j, r)
	if mayFitNoise(j) {
		trails, proposed = withoutChanceFits(j, trails, proposed)
	}
	visited := slices.Clone(proposed)
	for _, t := range trails {
		visited = append(visited, t.models...)
	}
	var leader *ranking.Entry
	if err == nil {
		leader, err = greedy.Leader(j, visited)
	}
	var polish []ranking.Entry
	if err == nil && leader != nil {
		polish, err = greedy.Path(j, greedy.Stepwise, leader.Model)
	}
	if err == nil && len(polish) > 1 {
		leader, err = greedy.Leader(j, append(polish, *leader))
	}

	visited = append(visited, polish...)
	stopped := j.Stopped(err)
	if err != nil && !stopped {
		return board.Outcome{}, err
	}
	if stopped { // there is no time for the kernel's scores
		leader = estimatedLeader(j, visited)
	}
	if leader == nil {
		return greedy.Outcome(j, greedy.Forward, visited, stopped)
	}
	return conclude(j, trails, polish, *leader, !r.isFold, stopped)
}

// estimatedLeader returns the best of some models by their estimates, or nil if none has a criterion.
func estimatedLeader(j board.Job, models []ranking.Entry) *ranking.Entry {
	if best := greedy.Best(j, models).Entries(); len(best) > 0 {
		return &best[0]
	}
	return nil
}

// conclude returns the outcome of the first trail that has the selected model. If none has it, stepwise search has reached it or
// kept it. The outcome then has the best of each size, among that search's models and those of the first trail.
// Unless listing is set, it has only the selected model.
func conclude(j board.Job, trails []trail, polish []ranking.Entry, selected ranking.Entry, listing, stopped bool) (board.Outcome, error) {
	method, listed := greedy.Stepwise, []ranking.Entry{selected}
	found := slices.IndexFunc(trails, func(t trail) bool { return t.has(selected.Model) })
	if found >= 0 {
		method = trails[found].method
	}
	switch {
	case listing && found >= 0:
		return greedy.Outcome(j, method, trails[found].models, stopped)
	case listing && len(trails) > 0:
		others := greedy.BestOfEachSize(j, slices.Concat(trails[0].models, polish))
		others = slices.DeleteFunc(others, func(e ranking.Entry) bool { return len(e.Model) == len(selected.Model) })
		listed = append(listed, others...)
		slices.SortFunc(listed, func(a, b ranking.Entry) int { return cmp.Compare(len(a.Model), len(b.Model)) })
	}
	outcome, err := greedy.Outcome(j, method, listed, stopped)
	outcome.Listing = board.BestOverall
	if listing {
		outcome.Listing = board.BestOfEachSize
	}
	return outcome, err
}

// walkAll returns the trails of the greedy searches that suit the job, also after an error. The most telling trail is first.
func walkAll(j board.Job, r role) (trails []trail, err error) {
	methods, err := quickMethods(j)
	if err != nil {
		return nil, err
	}
	// The last are the quickest to reach a good model, which matters if the search is stopped.
	var unsuited error
	for _, method := range slices.Backward(methods) {
		models, err := walkBy(j, method, trails, r)
		if len(models) > 0 {
			trails = slices.Insert(trails, 0, trail{method, models})
		}
		if isUnsuited(err) {
			unsuited = err
		} else if err != nil {
			return trails, err
		}
	}
	if trails == nil {
		return nil, unsuited
	}
	return trails, nil
}

// walkBy returns the models that one search visits, after some others have left their trails.
func walkBy(j board.Job, method greedy.Method, before []trail, r role) ([]ranking.Entry, error) {
	if method == greedy.Swapping {
		return swap(j, r)
	}
	if method == greedy.Forward && isWide(j) && len(before) > 0 {
		j.Family = withoutLosers(j, before[0].models)
	}
	return greedy.Path(j, method, nil)
}

// swap returns the best model of each size that swapping finds, also after an error. It swaps once from the empty model, and
// once more from the best model on a path of pairs.
func swap(j board.Job, r role) ([]ranking.Entry, error) {
	columns := len(j.Family.All())
	budget := leastSwapWork + swapWorkPerValue*dense.Work(min(j.D.N, columns), columns, 1)
	alone, _, err := greedy.PathWithin(j, greedy.Swapping, nil, budget)
	if err != nil || r.isFold && !r.lessons.Paired {
		return alone, err
	}
	start, err := sweep.ByPairs(j)
	leader := estimatedLeader(j, alone)
	if err != nil || start == nil || leader != nil && slices.Equal(start, leader.Model) {
		return alone, err
	}
	paired, _, err := greedy.PathWithin(j, greedy.Swapping, start, budget)
	both := greedy.BestOfEachSize(j, slices.Concat(alone, paired))
	if !r.isFold {
		best := estimatedLeader(j, both)
		r.lessons.Paired = best != nil && (leader == nil || !slices.Equal(best.Model, leader.Model))
	}
	return both, err
}

// withoutLosers returns the family without its largest sizes, where even a perfect fit would lose to one of the rivals. The last
// steps of a forward path through wide data are its dearest, since nearly every column then gives a nearly perfect fit.
// The path stays the same up to there if each step adds one column, and one to the rank.
func withoutLosers(j board.Job, rivals []ranking.Entry) *family.Family {
	f, rival := j.Family, estimatedLeader(j, rivals)
	if rival == nil || !f.Singles() || f.Linked() || len(f.Forced) > 0 || f.MinSize > 0 {
		return f
	}
	size := min(f.MaxSize, j.D.N)
	for size > len(rival.Model) && j.Criterion.Limit(rival.Key, size+j.D.BaseRank(), size, math.Inf(1)) < j.D.Floor*j.D.TSS/2 {
		size--
	}
	return f.UpTo(size)
}

// quickMethods lists the greedy searches that suit the job. Of several that find the selected model, the first is reported.
func quickMethods(j board.Job) (methods []greedy.Method, err error) {
	rows, columns, wide := j.D.N, len(j.Family.All()), isWide(j)
	forward := !wide || dense.Work(min(j.Family.MaxSize, rows), rows, columns) <= mostPathProducts
	backward := !wide || dense.Work(columns, rows, columns) <= mostPathProducts
	if backward && wide {
		// Only dependent columns let backward search start. Some of the columns are nearly always enough to rule that out.
		some, err := j.D.ScoreOf(j.Ctx, j.Family.All()[:min(columns, rows+rows/4)])
		if err != nil {
			return nil, err
		}
		backward = j.Fits(some.Rank)
	}

	backwardFirst := backward && columns == j.Family.MaxSize && columns <= rows/2
	if backwardFirst {
		methods = append(methods, greedy.Backward)
	}
	if wide || j.Criterion.BySize() {
		methods = append(methods, greedy.Swapping)
	}
	if forward {
		methods = append(methods, greedy.Forward)
	}
	if backward && !backwardFirst {
		methods = append(methods, greedy.Backward)
	}
	return append(methods, greedy.Stepwise), nil
}
