package sampler

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/work"
)

// Options say how to sample.
type Options struct {
	Seed      uint64
	Precision float64 // the standard error that no inclusion probability should exceed
	Budget    float64 // the most work, in about nanoseconds of one core with AVX-512
	// UsualBudget, if it is not 0, is a lower limit on the work that takes Budget's place. It grows towards Budget if
	// the chains need more work to reach their models.
	UsualBudget float64
	Chains      int // at least 2; 0 means usualChains
	// EstimatesG has the pilot estimate g. The g of the job's criterion is then only a first guess.
	EstimatesG bool
}

// Result is an estimate of an average.
type Result struct {
	board.Mean
	Criterion      ranking.Criterion // with the g that was used
	InclusionError []float64
	Held           []float64 // by column, the weight of the visited models that have it
	Steps          int
	Work           float64
	// Interrupted is set if the context ended first, and Disagree if the chains found quite different inclusions.
	Interrupted, Disagree bool
}

// sampling is the state of a job. It belongs to the caller's goroutine.
type sampling struct {
	job     board.Job // its criterion takes the pilot's estimate of g
	options Options
	layout  *layout
	chains  []*chain

	budget     work.Budget // is brought up to date after each round of the chains
	fetching   float64     // the work of the passes over the data, which belongs to no chain
	leastStart []int       // the model that most chains start from
	done       float64     // the share of the job that is done, as far as can be told
	reported   time.Time
}

// Average estimates the average over a family of unions. The criterion must be a Likelihood. If the context ends, it
// returns the estimate so far. If it does not, the result does not depend on the number of workers.
func Average(j board.Job, o Options) (Result, error) {
	s, err := newSampling(j, o)
	if err != nil {
		return Result{}, err
	}
	err = s.runPilot()
	if err == nil {
		err = s.sample(swapRateAfterPilot(s.chains))
	}
	if err != nil && !j.Stopped(err) {
		return Result{}, err
	}
	interrupted := err != nil
	r, err := combine(s.job, s.layout, s.chains)
	r.Interrupted = interrupted
	r.Work = s.budget.Spent
	for _, c := range s.chains {
		r.Steps += c.steps
	}
	if err == nil && j.Progress != nil {
		j.Progress(board.Progress{Done: 1, Best: r.Models[0], Bound: math.Inf(-1)})
	}
	return r, err
}

// newSampling returns chains that have each taken one step, whatever the context, so that there is an estimate.
func newSampling(j board.Job, o Options) (*sampling, error) {
	if j.Family.List != nil {
		return nil, family.Error("the sampler adds and drops groups, so it cannot sample a list of models; a list is averaged exactly")
	}
	chains := cmp.Or(o.Chains, usualChains)
	l, err := newLayout(j, chains)
	if err != nil {
		return nil, err
	}
	s := &sampling{job: j, options: o, layout: l, budget: work.Budget{Limit: o.Budget}, reported: time.Now()}
	s.leastStart, err = leastStart(j)
	if err != nil {
		return nil, err
	}
	grid := newGGrid(j)
	for number := range chains {
		random := rand.New(rand.NewPCG(o.Seed*0x9e3779b97f4a7c15, uint64(number+1)*0xbf58476d1ce4e5b9))
		start, optional := s.startOf(number, random)
		c := newChain(l, random, start)
		c.optional = optional
		c.pilot = pilot{drawsG: o.EstimatesG, grid: grid, law: make([]float64, len(grid.logs))}
		s.chains = append(s.chains, c)
	}
	if err := s.advance(context.WithoutCancel(j.Ctx), 1, math.Inf(1)); err != nil {
		return nil, err
	}
	if !(s.chains[0].tally.weight > 0) {
		return nil, fmt.Errorf("postsel: %w: with %d rows the criterion is undefined for the smallest model", board.ErrSaturated, j.D.N)
	}
	return s, nil
}

// chargeRound brings the budget up to date with the work of the chains.
func (s *sampling) chargeRound() {
	s.budget.Spent = s.fetching
	for _, c := range s.chains {
		s.budget.Charge(c.spent)
	}
}

// within reports whether less than a share of the budget is spent.
func (s *sampling) within(share float64) bool { return s.budget.Spent < share*s.budget.Limit }

// advance runs every chain until it has taken so many steps, or until the job's work reaches most.
func (s *sampling) advance(ctx context.Context, steps int, most float64) error {
	isBehind := func(c *chain) bool { return c.steps < steps }
	for slices.ContainsFunc(s.chains, isBehind) && s.budget.Spent < most {
		var wanted []int
		for _, c := range s.chains {
			wanted = c.wanted(wanted, s.layout.gram.room/len(s.chains))
		}
		fetching, err := s.layout.gram.fetch(ctx, wanted)
		if err != nil {
			return err
		}
		s.fetching += fetching
		err = parallel.For(ctx, s.job.D.Workers, len(s.chains), func(_, i int) error {
			s.chains[i].run(steps, s.chains[i].spent+roundWork)
			return nil
		})
		s.chargeRound()
		if err != nil {
			return err
		}
		s.report()
	}
	return ctx.Err()
}

func (s *sampling) report() {
	if s.job.Progress == nil || time.Since(s.reported) < board.ReportEvery {
		return
	}
	done := min(1, max(s.done, s.budget.Spent/s.budget.Limit))
	s.job.Progress(board.Progress{Done: done, Best: ranking.Entry{RSS: math.NaN(), Rank: -1}, Bound: math.Inf(-1)})
	s.reported = time.Now()
}

// steps returns the number of steps that the slowest chain has taken.
func (s *sampling) steps() int {
	return slices.MinFunc(s.chains, func(a, b *chain) int { return a.steps - b.steps }).steps
}

// mostSteps returns the number of steps that the fastest chain has taken.
func (s *sampling) mostSteps() int {
	return slices.MaxFunc(s.chains, func(a, b *chain) int { return a.steps - b.steps }).steps
}

// sample goes on from the pilot, with a given rate of swaps, until the precision is reached or the budget is spent.
func (s *sampling) sample(swapping float64) error {
	pilotSteps := s.mostSteps()
	found := newAtlas(s.chains)
	for _, c := range s.chains {
		c.pilot.drawsG = false
		c.swapper.rate = swapping
		c.atlas = found
		c.restartTally()
		if c.isLost(found) {
			c.earlier = newTally(s.layout)
			c.jump(found.landmarks[0].groups)
		}
	}
	var err error
	for steps := firstLook * pilotSteps; err == nil && s.within(1); steps = int(lookGrowth*float64(steps)) + 1 {
		err = s.advance(s.job.Ctx, pilotSteps+steps, s.budget.Limit)
		_, errors := inclusions(s.layout, s.chains)
		allowForUnseen(s.layout, s.chains, errors)
		worst := floats.Max(append(errors, 0))
		if worst <= s.options.Precision {
			break
		}
		s.done = max(s.done, s.options.Precision*s.options.Precision/(worst*worst))
	}
	return err
}
