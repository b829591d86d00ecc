package sampler

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postsel/postsel/internal/board"
)

// startsAtRandom reports whether the chain with this number starts from a random model.
func (s *sampling) startsAtRandom(number int) bool {
	return number%2 == 1 && len(s.job.Family.Groups) <= mostRandomlyStarted
}

// startOf returns a chain's first model, and how many columns at the model's end the chain may leave out. Under a
// hierarchy most chains start from a greedy search's model, or add to that model. The other chains start without it, in
// case it misleads.
func (s *sampling) startOf(number int, random *rand.Rand) (start []int, optional int) {
	base := s.job.Family.Forced
	switch {
	case number == 2:
		return s.job.Family.Smallest(), 0
	case !s.startsAtRandom(number):
		return s.leastStart, 0
	case s.job.Family.Linked() && number%4 == 1:
		base = s.leastStart
	}
	start = randomStart(s.job, random, base, len(s.leastStart)+mostStarting)
	if len(start) < s.job.Family.MinSize {
		return s.leastStart, 0
	}
	return start, len(start) - max(len(base), s.job.Family.MinSize)
}

// randomStart adds random groups to a base model, up to most columns. From a large model, a chain finds the columns
// that matter only together.
func randomStart(j board.Job, random *rand.Rand, base []int, most int) []int {
	f, model := j.Family, slices.Clone(base)
	most = min(most, f.MaxSize, j.D.N/2, j.D.N-4)
	for _, g := range random.Perm(len(f.Groups)) {
		larger := model
		for _, entering := range append(slices.Clip(f.ParentsOf(g)), g) {
			if group := f.Groups[entering]; !slices.Contains(model, group[0]) {
				larger = append(larger, group...)
			}
		}
		if len(larger) <= most {
			model = larger
		}
	}
	return model
}

// scout gives the chains that started at random further starts, for more landmarks. It does so only where models are so
// small that a chain soon settles, and returns the step of the last start.
func (s *sampling) scout() (lastStart int, err error) {
	period := s.climb() + stepsForEachColumn
	for err == nil && s.steps()+period <= scoutingSteps && s.within(scoutingShare) {
		lastStart = s.steps()
		for number, c := range s.chains {
			if s.startsAtRandom(number) {
				start, _ := s.startOf(number, c.random)
				c.jump(s.layout.groupsOf(start))
				c.pilot.earlier = append(c.pilot.earlier, c.pilot.landmarks[:min(1, len(c.pilot.landmarks))]...)
				c.pilot.landmarks = nil
			}
		}
		err = s.advance(s.job.Ctx, lastStart+period, usualPilotShare*s.budget.Limit/2)
	}
	return lastStart, err
}

// arrive runs the chains in stages, until none is still finding much better models. It then lowers the budget to the
// usual budget, or to a multiple of the work so far if that is more, because chains that are cut off on their way to a
// large model give no estimate at all.
func (s *sampling) arrive() (err error) {
	for isClimbing := true; isClimbing && err == nil && s.within(mostPilotShare); {
		before := s.bestValues()
		stage := max(leastStage, s.steps()/stepsForStageStep)
		err = s.advance(s.job.Ctx, s.steps()+stage, mostPilotShare*s.budget.Limit)
		isClimbing = false
		for number, after := range s.bestValues() {
			isClimbing = isClimbing || before[number]-after > leastGain*float64(stage)
		}
	}
	s.budget.Limit = min(s.budget.Limit, max(s.options.UsualBudget, arrivalFactor*s.budget.Spent))
	return err
}

// bestValues returns the value of each chain's best model in the pilot, or +Inf if it has met none of the family.
func (s *sampling) bestValues() []float64 {
	values := slices.Repeat([]float64{math.Inf(1)}, len(s.chains))
	for number, c := range s.chains {
		if len(c.pilot.landmarks) > 0 {
			values[number] = c.pilot.landmarks[0].value
		}
	}
	return values
}

// runPilot lets the chains forget their starts, and then settles g. It settles g even if the context ends.
func (s *sampling) runPilot() (err error) {
	if s.options.UsualBudget > 0 {
		err = s.arrive()
	}
	if err == nil {
		err = s.advance(s.job.Ctx, leastPilot, mostPilotShare*s.budget.Limit)
	}
	lastStart := 0
	if err == nil {
		lastStart, err = s.scout()
	}
	if err == nil {
		err = s.advance(s.job.Ctx, lastStart+usualPilot/2, usualPilotShare*s.budget.Limit/2)
	}
	// A chain may still be climbing towards a large model.
	for err == nil && s.within(mostPilotShare) && s.steps() < s.climb() {
		err = s.advance(s.job.Ctx, s.climb(), mostPilotShare*s.budget.Limit)
	}
	// The second half of the pilot gives g, the rate of swaps, and the estimate of a job that ends soon after the pilot.
	for _, c := range s.chains {
		c.pilot.weight, c.pilot.logG = 0, 0
		c.swapper.tries, c.swapper.replaceable = 0, 0
		c.restartTally()
	}
	if err == nil {
		err = s.advance(s.job.Ctx, 2*s.mostSteps(), min(2*s.budget.Spent, (1+mostPilotShare)/2*s.budget.Limit))
	}
	s.settleTarget(s.chains)
	found := newAtlas(s.chains)
	s.settleTarget(slices.DeleteFunc(slices.Clone(s.chains), func(c *chain) bool { return c.isLost(found) }))
	return err
}

// settleTarget gives all the chains one criterion. If g is estimated, the estimate comes from the listed chains.
func (s *sampling) settleTarget(by []*chain) {
	if s.options.EstimatesG {
		s.job.Criterion = s.job.Criterion.WithG(math.Exp(meanLogG(by)))
	}
	for _, c := range s.chains {
		c.target.weighBy(s.job.Criterion)
	}
}

// climb returns the steps in which a chain can reach any model as large as the largest that some chain has visited.
func (s *sampling) climb() int {
	largest := slices.MaxFunc(s.chains, func(a, b *chain) int { return a.pilot.largest - b.pilot.largest }).pilot.largest
	return stepsForEachColumn * (largest - len(s.job.Family.Forced))
}
