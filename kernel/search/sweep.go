package search

import (
	"cmp"
	"context"
	"fmt"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/kernel"
)

// Sweep goes through every model of the family, at about a nanosecond each, and returns what
// [Exact] would. It prunes nothing, so its time is known beforehand, and a family of more than 2⁶²
// models is an error. If the context ends first, it returns the best so far and no error.
func Sweep(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Result, error) {
	return SweepShard(ctx, p, f, o, 0, 1)
}

// SweepShard is Sweep for shard number shard, from 0, of the family cut into shards of about equal
// work. They are disjoint and cover the family, on any machine, but are not those of
// [Family.Models]. Merge the results' Models with [NewRanking].
//
// Optimal means that the shard was finished, and that Selected is its best. A shard says nothing of
// the rest of the family, so with several shards Bound is −Inf. A shard of a small family may be empty:
// its Result has no Models, is not Optimal, and has NaN for the RSS and the Value of Selected.
func SweepShard(ctx context.Context, p *kernel.Problem, f *Family, o Options, shard, shards int) (Result, error) {
	return run(ctx, p, f, o, func(j board.Job) (board.Outcome, error) { return sweep.Search(j, shard, shards) })
}

// Averaged is a mean over every model of a family, each weighted by exp(−criterion/2).
type Averaged struct {
	Criterion kernel.Criterion
	// Inclusion is, by column, the weight of the models that hold it.
	Inclusion []float64
	// Coefficients are by column, and count as 0 in a model that lacks it.
	Coefficients []float64
	Intercept    float64
	RSS, Rank    float64 // the means of the models'
	// Models are the best, best first, and Weights their shares.
	Models  []kernel.Candidate
	Weights []float64
}

// Average averages over the family, and keeps its best o.Keep models. The criterion is BIC, the
// default, or EBIC, AIC or AICc. The result does not depend on the number of workers. Models that
// together weigh under 1e-12 may be left out. A part of the family is no average, so the end of the
// context is an error; [AverageSeconds] tells what to expect.
func Average(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Averaged, error) {
	j, err := averageJob(ctx, p, f, o)
	if err == nil {
		err = j.Family.Listable(0, 1)
	}
	if err != nil {
		return Averaged{}, err
	}
	// Bounds often find the best models at once, and are given a part of a sweep's time to do so.
	found, err := exact.Search(quietly(j), sweep.Cost(j.D, j.Family)/float64(8*j.D.Workers))
	if !found.Optimal {
		found, err = sweep.Search(j, 0, 1)
	}
	if err != nil {
		return Averaged{}, err
	}
	mean, err := sweep.Mean(j, found.Selected)
	if err != nil {
		return Averaged{}, err
	}
	a := Averaged{Criterion: kernel.Criterion(j.Criterion.Name), Inclusion: mean.Inclusion, Coefficients: mean.Coefficients, RSS: mean.RSS, Rank: mean.Rank}
	for _, e := range found.Models {
		a.Models = append(a.Models, candidate(j.Criterion, e))
		a.Weights = append(a.Weights, mean.Weight(e.RSS, e.Rank, len(e.Model)))
	}
	a.Intercept, err = j.D.InterceptOf(dense.Sequence(j.D.P), a.Coefficients)
	return a, err
}

// AverageSeconds estimates the time that Average takes, to within a factor of about three.
func AverageSeconds(ctx context.Context, p *kernel.Problem, f *Family, o Options) (float64, error) {
	j, err := averageJob(ctx, p, f, o)
	if err != nil {
		return 0, err
	}
	return sweep.MeanTime(j)
}

func averageJob(ctx context.Context, p *kernel.Problem, f *Family, o Options) (board.Job, error) {
	o.Criterion = cmp.Or(o.Criterion, kernel.BIC)
	o.Overall = true
	j, err := newJob(ctx, p, f, o)
	if err == nil && !j.Criterion.Likelihood() {
		err = fmt.Errorf("postsel: %w: %s gives no weights; average by bic, ebic, aic or aicc", kernel.ErrOption, o.Criterion)
	}
	return j, err
}

func quietly(j board.Job) board.Job {
	j.Progress = nil
	return j
}
