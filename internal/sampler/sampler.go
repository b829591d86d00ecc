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
)

// Options say how to sample.
type Options struct {
	Seed      uint64
	Precision float64 // the standard error that no inclusion should pass
	Budget    float64 // the most work, in about nanoseconds of one core with AVX-512
	// UsualBudget takes the budget's place if it is not 0, unless the chains need more to reach their models.
	UsualBudget float64
	Chains      int // at least 2; 0 means usualChains
	// EstimatesG has the pilot estimate g, of which the job's criterion then has only a first guess.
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
	*layout
	Options
	chains     []*chain
	leastStart []int
	fetching   float64 // the work of the passes over the data
	done       float64 // the share of the job, as far as can be told
	reported   time.Time
}

// Average estimates the average over a family of unions. The criterion must be a Likelihood. If the context ends, it
// returns the estimate so far. Otherwise the result does not depend on the number of workers.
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
	r, err := pool(s.layout, s.chains)
	r.Interrupted = interrupted
	r.Work = s.spent()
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
		return nil, family.Error("a list of models has no neighbours to sample; it is averaged exactly")
	}
	chains := cmp.Or(o.Chains, usualChains)
	l, err := newLayout(j, chains)
	if err != nil {
		return nil, err
	}
	s := &sampling{layout: l, Options: o, reported: time.Now()}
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

func (s *sampling) spent() float64 {
	work := s.fetching
	for _, c := range s.chains {
		work += c.spent
	}
	return work
}

// advance runs every chain to so many steps, or until the job has spent so much.
func (s *sampling) advance(ctx context.Context, steps int, most float64) error {
	isBehind := func(c *chain) bool { return c.steps < steps }
	for slices.ContainsFunc(s.chains, isBehind) && s.spent() < most {
		var wanted []int
		for _, c := range s.chains {
			wanted = c.wanted(wanted, s.gram.room/len(s.chains))
		}
		work, err := s.gram.fetch(ctx, wanted)
		if err != nil {
			return err
		}
		s.fetching += work
		err = parallel.For(ctx, s.D.Workers, len(s.chains), func(_, i int) error {
			s.chains[i].run(steps, s.chains[i].spent+roundWork)
			return nil
		})
		if err != nil {
			return err
		}
		s.report()
	}
	return ctx.Err()
}

func (s *sampling) report() {
	if s.Progress != nil && time.Since(s.reported) >= board.ReportEvery {
		s.Progress(board.Progress{Done: min(1, max(s.done, s.spent()/s.Budget)), Best: ranking.Entry{RSS: math.NaN(), Rank: -1}, Bound: math.Inf(-1)})
		s.reported = time.Now()
	}
}

// steps returns those of the slowest chain.
func (s *sampling) steps() int {
	return slices.MinFunc(s.chains, func(a, b *chain) int { return a.steps - b.steps }).steps
}

// mostSteps returns those of the fastest chain.
func (s *sampling) mostSteps() int {
	return slices.MaxFunc(s.chains, func(a, b *chain) int { return a.steps - b.steps }).steps
}

// sample goes on from the pilot with a rate of swaps, until the precision is reached or the budget is spent.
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
	for steps := firstLook * pilotSteps; err == nil && s.spent() < s.Budget; steps = int(lookGrowth*float64(steps)) + 1 {
		err = s.advance(s.Ctx, pilotSteps+steps, s.Budget)
		_, errors := inclusions(s.layout, s.chains)
		allowForUnseen(s.layout, s.chains, errors)
		worst := floats.Max(append(errors, 0))
		if worst <= s.Precision {
			break
		}
		s.done = max(s.done, s.Precision*s.Precision/(worst*worst))
	}
	return err
}
