package auto

import (
	"cmp"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/ranking"
)

// EBIC is meant for models that are small beside the rows. As a model's rank nears the number of rows, the log of its
// RSS falls without bound, and the penalty does not keep up. So the far end of a forward or backward path can have the
// least EBIC of all, and be useless for prediction. Yet a large model on such a path can also be the true one. A test
// tells the two cases apart.

// mayFitNoise reports whether the criterion can be least for a model that fits only the noise.
func mayFitNoise(j board.Job) bool {
	return j.Criterion.Name == "ebic" && float64(len(j.Family.All())) >= saturatingShare*float64(j.D.N)
}

// withoutChanceFits returns the trails and the proposed models, without the large models that win only by chance.
func withoutChanceFits(j board.Job, trails []trail, proposed []ranking.Entry) ([]trail, []ranking.Entry) {
	var trusted []ranking.Entry
	doubted := slices.Clone(proposed)
	for _, t := range trails {
		if t.isPath() {
			doubted = append(doubted, t.models...)
		} else {
			trusted = append(trusted, t.models...)
		}
	}
	best := greedy.BestEntry(j, trusted)
	if best == nil {
		return trails, proposed
	}
	doubted = greedy.Likeliest(j, doubted)
	slices.SortStableFunc(doubted, func(a, b ranking.Entry) int { return cmp.Compare(len(a.Model), len(b.Model)) })
	for _, e := range doubted {
		if e.Key < best.Key && (len(e.Model) <= len(best.Model)+trustedColumns || beatsChance(j, e, *best)) {
			best = &e
		}
	}

	isTooLarge := func(e ranking.Entry) bool { return len(e.Model) > len(best.Model)+trustedColumns }
	trails = slices.Clone(trails)
	for i, t := range trails {
		if leader := greedy.BestEntry(j, t.models); leader != nil && leader.Key < best.Key {
			trails[i].models = slices.DeleteFunc(slices.Clone(t.models), isTooLarge)
		}
	}
	return trails, slices.DeleteFunc(slices.Clone(proposed), isTooLarge)
}

// beatsChance reports whether a large model fits better than any model of its size is likely to, if a small model is
// the true model.
//
// The ratio r of their RSS then has about the law Beta(a, b), where 2a is the large model's residual degrees of freedom, and 2b
// the difference in rank. Below the mean m of that law, the chance of r or less is at most (r/m)^a · ((1−r)/(1−m))^b, by
// Chernoff's bound. The number of models of the size multiplies that chance.
func beatsChance(j board.Job, large, small ranking.Entry) bool {
	a, b := float64(j.D.N-large.Rank)/2, float64(large.Rank-small.Rank)/2
	if b <= 0 { // the extra columns are dependent, and fit no noise
		return true
	}
	ratio, mean := max(large.RSS, j.D.Floor*j.D.TSS)/small.RSS, a/(a+b)
	logChance := a*math.Log(ratio/mean) + b*math.Log((1-ratio)/(1-mean))
	return ratio < mean && logChance+j.Criterion.Pool.LogCount(len(large.Model)) < math.Log(mostChance)
}
