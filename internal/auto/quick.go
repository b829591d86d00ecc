package auto

import (
	"cmp"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/sweep"
)

// Without a proof, the greedy searches are left. None of them is best on all data: backward search can drop a true
// column while others stand in for it, and forward and stepwise search miss columns that help only together. So all the
// searches are run.

// A trail is the models that one greedy search has visited, with estimates of their scores.
type trail struct {
	method greedy.Method
	models []ranking.Entry
}

func (t trail) has(model []int) bool {
	return slices.ContainsFunc(t.models, func(e ranking.Entry) bool { return slices.Equal(e.Model, model) })
}

// isPath reports whether the search goes on to any size. Stepwise search and swapping end near their best model.
func (t trail) isPath() bool { return t.method == greedy.Forward || t.method == greedy.Backward }

func modelsOf(trails []trail) (models []ranking.Entry) {
	for _, t := range trails {
		models = append(models, t.models...)
	}
	return models
}

// searchQuickly runs the greedy searches, and then stepwise search from the best model that they have found or that is
// proposed.
func searchQuickly(j board.Job, proposed []ranking.Entry, r role) (board.Outcome, error) {
	trails, err := walkAll(j, r)
	if mayFitNoise(j) {
		trails, proposed = withoutChanceFits(j, trails, proposed)
	}
	visited := slices.Concat(proposed, modelsOf(trails))
	var leader *ranking.Entry
	if err == nil {
		leader, err = greedy.Leader(j, visited)
	}
	if leader != nil && !r.isFold {
		r.lessons.Walked = !slices.ContainsFunc(trails, func(t trail) bool { return !t.isPath() && t.has(leader.Model) })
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
		leader = greedy.BestEntry(j, visited)
	}
	if leader == nil {
		return greedy.Outcome(j, greedy.Forward, visited, stopped)
	}
	return conclude(j, trails, polish, *leader, !r.isFold, stopped)
}

// conclude returns the outcome of the first trail that has the selected model. If no trail has it, the final stepwise
// search has reached that model or kept it. The outcome then has the best model of each size, among that search's
// models and the first trail's. Unless listing is set, the outcome has only the selected model.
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
	methods, err := quickMethods(j, r)
	if err != nil {
		return nil, err
	}
	var unsuited error
	for _, method := range methods {
		var models []ranking.Entry
		models, err = walkBy(j, method, trails, r)
		if len(models) > 0 {
			trails = append(trails, trail{method, models})
		}
		if isUnsuited(err) {
			unsuited, err = err, nil
		}
		if err != nil {
			break
		}
	}
	if trails == nil {
		return nil, cmp.Or(err, unsuited)
	}
	order := reportOrder(j)
	slices.SortFunc(trails, func(a, b trail) int { return slices.Index(order, a.method) - slices.Index(order, b.method) })
	return trails, err
}

// walkBy returns the models that one search visits, after some other searches have left their trails.
func walkBy(j board.Job, method greedy.Method, before []trail, r role) ([]ranking.Entry, error) {
	switch method {
	case greedy.Swapping:
		return swap(j, r)
	case greedy.Forward:
		return greedy.ForwardPast(j, largestHopeful(j, modelsOf(before)))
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
	leader := greedy.BestEntry(j, alone)
	if err != nil || start == nil || leader != nil && slices.Equal(start, leader.Model) {
		return alone, err
	}
	paired, _, err := greedy.PathWithin(j, greedy.Swapping, start, budget)
	both := greedy.BestOfEachSize(j, slices.Concat(alone, paired))
	if !r.isFold {
		best := greedy.BestEntry(j, both)
		r.lessons.Paired = best != nil && (leader == nil || !slices.Equal(best.Model, leader.Model))
	}
	return both, err
}

// largestHopeful returns a size above which no model on the forward path can beat the best of some rivals, even with
// the least RSS of the family. The last steps of the forward path are its dearest, since many columns then nearly tie.
func largestHopeful(j board.Job, rivals []ranking.Entry) int {
	f, d, rival := j.Family, j.D, greedy.BestEntry(j, rivals)
	if rival == nil {
		return f.MaxSize
	}
	columns, tieMargin := len(f.All()), d.Floor*d.TSS/2 // perfect fits tie at twice that margin
	leastRSS := tieMargin
	shortfall := columns // the most by which a model's rank can be below its size
	if at := slices.IndexFunc(rivals, func(e ranking.Entry) bool { return len(e.Model) == columns }); at >= 0 {
		leastRSS = greedy.LeastRSS(j, rivals[at]) - tieMargin
		shortfall = columns + d.BaseRank() - rivals[at].Rank
	}
	size := f.MaxSize
	if f.Singles() && !f.Linked() && len(f.Forced) == 0 && f.MinSize == 0 { // each step adds one to the rank
		shortfall = 0
		size = min(size, d.N)
	}
	for ; size > len(rival.Model); size-- {
		leastRank := d.BaseRank() + max(0, size-shortfall)
		if !(j.Criterion.Limit(rival.Key, leastRank, size, math.Inf(1)) < leastRSS) {
			break
		}
	}
	return size
}

// swaps reports whether the job suits the search that swaps.
func swaps(j board.Job) bool { return isWide(j) || j.Criterion.BySize() }

// quickMethods lists the greedy searches that suit the job. The quickest to reach a good model are first, which matters
// if the search is stopped. Forward search is last, since the other searches show where it can end.
func quickMethods(j board.Job, r role) ([]greedy.Method, error) {
	methods := []greedy.Method{greedy.Stepwise}
	if swaps(j) {
		methods = append(methods, greedy.Swapping)
	}
	if swaps(j) && r.isFold && !r.lessons.Walked {
		return methods, nil
	}
	if !isWide(j) {
		return append(methods, greedy.Backward, greedy.Forward), nil
	}

	rows, columns := j.D.N, len(j.Family.All())
	if dense.Work(columns, rows, columns) <= mostPathProducts {
		// Only dependent columns let backward search start. Some of the columns are nearly always enough to rule that out.
		some, err := j.D.ScoreOf(j.Ctx, j.Family.All()[:min(columns, rows+rows/4)])
		if err != nil && !j.Stopped(err) {
			return nil, err
		}
		if err == nil && j.Fits(some.Rank) {
			methods = append(methods, greedy.Backward)
		}
	}
	if dense.Work(min(j.Family.MaxSize, rows), rows, columns) <= mostPathProducts {
		methods = append(methods, greedy.Forward)
	}
	return methods, nil
}

// reportOrder lists the searches by how much their trails tell. Of several searches that find the selected model, the
// first is reported.
func reportOrder(j board.Job) []greedy.Method {
	if columns := len(j.Family.All()); columns == j.Family.MaxSize && columns <= j.D.N/2 {
		return []greedy.Method{greedy.Backward, greedy.Swapping, greedy.Forward, greedy.Stepwise}
	}
	return []greedy.Method{greedy.Swapping, greedy.Forward, greedy.Backward, greedy.Stepwise}
}
