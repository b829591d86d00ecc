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
	// Inclusion is, by column, the inclusion probability: the total weight of the models that hold the column.
	Inclusion []float64
	// Coefficients are by column. A coefficient counts as 0 in a model that lacks its column.
	Coefficients []float64
	// StandardErrors are the coefficients' standard errors, if the options ask for them. They count the variance within
	// each model and the variance between the models. A standard error below a millionth of its coefficient may be
	// rounding.
	StandardErrors []float64
	Intercept      float64
	RSS, Rank      float64 // the weighted means of the models' least-squares RSS and ranks
	// Models are the best models, best first, and Weights are their shares of the total weight. [Sample] lists the best
	// models that it visited.
	Models  []kernel.Candidate
	Weights []float64
	Sampled *Sampled // nil if the average is exact
}

// Sampled says how good an estimate of an average is.
type Sampled struct {
	// InclusionError is, by column, the standard error of the inclusion probability.
	InclusionError []float64
	// Held is, by column, the weight of the visited models that hold the column. The coefficients come from those models.
	Held []float64
	// Steps is how many models were visited. Work is the work that this took, in the unit of [Sampling.Budget].
	Steps int
	Work  float64
	// Precise is set if every InclusionError is within the precision. Interrupted is set if the context ended first.
	Precise, Interrupted bool
	// Disagree is set if the chains found quite different inclusion probabilities. The chains have then not crossed
	// between the clusters of good models, and even the standard errors may be too small.
	Disagree bool
}

// Sampling has the options of [Sample]. The zero value is the default.
type Sampling struct {
	Seed uint64
	// Precision is the standard error that no inclusion probability should exceed; 0 means 0.005.
	Precision float64
	// Budget is the most work, in about seconds of one core with AVX-512; 0 means 30. Work is counted from the sizes of
	// the matrices, and never timed, so the result does not depend on the machine's speed.
	Budget float64
	// UsualBudget, if it is not 0, is the work after which sampling ends, unless the models are so large that the
	// chains need more work to reach those models.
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
		return o, fmt.Errorf("postsel: %w: Precision, Budget and UsualBudget must be positive, or 0 for the default; they are %v, %v and %v", kernel.ErrOption, s.Precision, s.Budget, s.UsualBudget)
	}
	if s.Chains < 0 || s.Chains == 1 || s.Chains > mostChains {
		return o, fmt.Errorf("postsel: %w: the chains must number from 2 to %d, not %d", kernel.ErrOption, mostChains, s.Chains)
	}
	return o, nil
}

// Average averages over the family, and keeps its best o.Keep models. The criterion is BIC, the default, or EBIC, AIC,
// AICc or GPrior. The result does not depend on the number of workers. Models that together weigh under 1e-12 may be
// left out. An average over a part of the family would be wrong, so it is an error if the context ends first.
// [AverageSeconds] estimates the time beforehand.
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
	// Exact search often finds the best models at once, so it gets a part of a sweep's time to try.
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

// Sample estimates what [Average] gives, for a family of unions of any size. It goes on until the standard error of
// every inclusion probability is within the precision, or the budget is spent. The result does not depend on the number
// of workers. If the context ends first, it returns the estimate so far and no error.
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
	a.Sampled = &Sampled{
		InclusionError: r.InclusionError, Held: r.Held, Steps: r.Steps, Work: r.Work / 1e9,
		Precise: true, Interrupted: r.Interrupted, Disagree: r.Disagree,
	}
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
		err = fmt.Errorf("postsel: %w: the criterion %s gives models no weights; average by bic, ebic, aic, aicc or gprior", kernel.ErrOption, o.Criterion)
	case o.Criterion != kernel.GPrior && o.Prior != Prior{}:
		err = fmt.Errorf("postsel: %w: only gprior has a prior, and the criterion is %s", kernel.ErrOption, o.Criterion)
	}
	return j, err
}

func quietly(j board.Job) board.Job {
	j.Progress = nil
	return j
}
