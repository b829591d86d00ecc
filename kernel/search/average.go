package search

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact"
	"github.com/postsel/postsel/internal/sampler"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/kernel"
)

// Averaged is a mean over every model of a family, each weighted by exp(−criterion/2).
type Averaged struct {
	Criterion kernel.Criterion
	G         float64 // of [kernel.GPrior]; otherwise 0
	// Inclusion is, by column, the weight of the models that hold it.
	Inclusion []float64
	// Coefficients are by column, and count as 0 in a model that lacks it.
	Coefficients []float64
	// StandardErrors are theirs, if the options ask for them. They count the variance within each model, and that
	// between the models. One below a millionth of its coefficient may be rounding.
	StandardErrors []float64
	Intercept      float64
	RSS, Rank      float64 // the means of the models', by least squares
	// Models are the best, best first, and Weights their shares. Those of a sample are the best that it visited.
	Models  []kernel.Candidate
	Weights []float64
	Sampled *Sampled // nil if the average is exact
}

// Sampled says how good an estimate of an average is.
type Sampled struct {
	// InclusionError is, by column, the standard error of the inclusion.
	InclusionError []float64
	// Held is, by column, the weight of the visited models that hold it. The coefficients are means over those.
	Held []float64
	// Steps is how many models were visited, and Work what that took, in the unit of the budget.
	Steps int
	Work  float64
	// Precise is set if every error is within the precision, and Interrupted if the context ended first.
	Precise, Interrupted bool
	// Disagree is set if the chains found quite different inclusions. They have then not crossed between the groups of
	// good models, and even the errors may be too small.
	Disagree bool
}

// Sampling has the options of [Sample]. The zero value is the default.
type Sampling struct {
	Seed uint64
	// Precision is the standard error that no inclusion should pass; 0 means 0.005.
	Precision float64
	// Budget is the most work, in about seconds of one core with AVX-512; 0 means 30. It is counted, and not timed.
	Budget float64
	// UsualBudget, if it is not 0, is the work after which sampling ends, unless the models are so large that the chains
	// need more to reach them.
	UsualBudget float64
	// Chains is how many chains run, from 2 to 1024; 0 means 16. Fewer chains reach good models with less work, and give
	// less reliable standard errors.
	Chains int
}

const mostChains = 1024

func (s Sampling) options() (sampler.Options, error) {
	o := sampler.Options{
		Seed: s.Seed, Precision: cmp.Or(s.Precision, 0.005), Chains: s.Chains,
		Budget: 1e9 * cmp.Or(s.Budget, 30), UsualBudget: 1e9 * s.UsualBudget,
	}
	if !(o.Precision > 0 && o.Budget > 0 && o.UsualBudget >= 0) {
		return o, fmt.Errorf("postsel: %w: the precision %v and the budgets %v and %v must be positive", kernel.ErrOption, s.Precision, s.Budget, s.UsualBudget)
	}
	if s.Chains < 0 || s.Chains == 1 || s.Chains > mostChains {
		return o, fmt.Errorf("postsel: %w: the chains must number from 2 to %d, not %d", kernel.ErrOption, mostChains, s.Chains)
	}
	return o, nil
}

// Average averages over the family, and keeps its best o.Keep models. The criterion is BIC, the
// default, or EBIC, AIC, AICc or GPrior. The result does not depend on the number of workers. Models that
// together weigh under 1e-12 may be left out. A part of the family is no average, so the end of the
// context is an error; [AverageSeconds] tells what to expect.
func Average(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Averaged, error) {
	j, err := averageJob(ctx, p, f, o)
	if err == nil {
		err = j.Family.Listable(0, 1)
	}
	if err == nil && o.estimatesG() {
		j, err = withEstimatedG(j, o.Sampling)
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
	mean, err := sweep.Mean(j, found.Models)
	if err != nil {
		return Averaged{}, err
	}
	return averaged(j, mean)
}

// Sample estimates what [Average] gives, for a family of unions of any size. It goes on until every inclusion has the
// precision, or the budget is spent. The result does not depend on the number of workers. If the context ends first, it
// returns the estimate so far and no error.
func Sample(ctx context.Context, p *kernel.Problem, f *Family, o Options) (Averaged, error) {
	j, err := averageJob(ctx, p, f, o)
	if err != nil {
		return Averaged{}, err
	}
	options, err := o.Sampling.options()
	if err != nil {
		return Averaged{}, err
	}
	options.EstimatesG = o.estimatesG()
	if options.EstimatesG && sampler.HasExactG(j) {
		exactly, err := withEstimatedG(j, o.Sampling)
		if err != nil && !j.Stopped(err) {
			return Averaged{}, err
		}
		j, options.EstimatesG = exactly, err != nil
	}
	r, err := sampler.Average(j, options)
	if err != nil {
		return Averaged{}, err
	}
	j.Criterion = r.Criterion
	a, err := averaged(j, r.Mean)
	a.Sampled = &Sampled{InclusionError: r.InclusionError, Held: r.Held, Steps: r.Steps, Work: r.Work / 1e9, Precise: true, Interrupted: r.Interrupted, Disagree: r.Disagree}
	for _, spread := range r.InclusionError {
		a.Sampled.Precise = a.Sampled.Precise && spread <= options.Precision
	}
	return a, err
}

func (o Options) estimatesG() bool { return o.Criterion == kernel.GPrior && o.Prior.G == 0 }

func withEstimatedG(j board.Job, s Sampling) (board.Job, error) {
	options, err := s.options()
	if err != nil {
		return j, err
	}
	g, err := sampler.EstimateG(quietly(j), options)
	if err == nil {
		j.Criterion = j.Criterion.WithG(g)
	}
	return j, err
}

func averaged(j board.Job, mean board.Mean) (a Averaged, err error) {
	a = Averaged{
		Criterion: kernel.Criterion(j.Criterion.Name), G: j.Criterion.Prior.G,
		Inclusion: mean.Inclusion, Coefficients: mean.Coefficients, StandardErrors: mean.StandardErrors,
		RSS: mean.RSS, Rank: mean.Rank, Weights: mean.Weights,
	}
	for _, e := range mean.Models {
		a.Models = append(a.Models, candidate(j.Criterion, e))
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
	j, err := newJobFor(ctx, p, f, o, purpose{size: math.MaxInt, averaging: true})
	j.Spread = o.StandardErrors
	switch {
	case err != nil:
	case !j.Criterion.Likelihood():
		err = fmt.Errorf("postsel: %w: %s gives no weights; average by bic, ebic, aic, aicc or gprior", kernel.ErrOption, o.Criterion)
	case o.Criterion != kernel.GPrior && o.Prior != Prior{}:
		err = fmt.Errorf("postsel: %w: only gprior has a prior, and the criterion is %s", kernel.ErrOption, o.Criterion)
	}
	return j, err
}

func quietly(j board.Job) board.Job {
	j.Progress = nil
	return j
}
