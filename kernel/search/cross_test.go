package search_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

var crossings = flag.Int("crossings", 600, "the seeds of TestWhereFeaturesMeet")

// TestWhereFeaturesMeet holds every search to brute force, on each source of data with awkward columns,
// weights, family rules and instruction sets.
func TestWhereFeaturesMeet(t *testing.T) {
	for _, seed := range crossingSeeds(*crossings) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			c := newCrossing(t, seed)
			o := search.Options{Criterion: RandomCriterion(c.rng), Keep: 1 + 4*c.rng.IntN(2), Overall: c.rng.IntN(2) == 0}
			t.Logf("%s, %d rows, %q, weights %v, intercept %v, forced %v, groups %v, %+v", c.source, len(c.Y), c.awkward, c.weights != nil, c.intercept, c.Forced, c.Groups, o)
			selected := map[string]kernel.Model{}
			for _, isa := range kernel.ISAs() {
				b := newBruteForce(t, c, c.problem(t, kernel.WithISA(isa), kernel.WithWorkers(1+seed%3)), o)
				if b == nil {
					return
				}
				for name, m := range b.checkSearches() {
					if first, ok := selected[name]; ok && !slices.Equal(m, first) && b.sameSpan(m, first) && b.exactData() {
						t.Errorf("%s selects %v with %s, and %v before", name, m, isa, first)
					}
					selected[name] = m
				}
				b.checkAverage()
			}
		})
	}
}

// bruteForce is every model of a family that has a criterion, each scored alone.
type bruteForce struct {
	*testing.T
	crossing *crossing
	problem  *kernel.Problem
	options  search.Options
	truth    func(kernel.Model) Truth
	all      []kernel.Candidate
	tss      float64
	floor    float64 // the RSS of a perfect fit
}

// newBruteForce also checks each score. It returns nil if no model has a criterion.
func newBruteForce(t *testing.T, c *crossing, p *kernel.Problem, o search.Options) *bruteForce {
	inside := Inside(t, p)
	b := &bruteForce{T: t, crossing: c, problem: p, options: o, truth: c.truth(), tss: inside.TSS, floor: inside.Floor * inside.TSS}
	ranking, err := search.NewRanking(p, c.Family, o)
	if o.Criterion == kernel.Cp && errors.Is(err, kernel.ErrUndefined) {
		return nil
	}
	Check(t, err)
	for _, m := range c.All() {
		s := Scores(t, p, m)[0]
		if truth := b.truth(m); !c.fromCovariance() && !truth.Holds(s) {
			t.Fatalf("%v has %v, want %+v", m, s, truth)
		}
		if value, err := ranking.Value(m, kernel.Score{RSS: max(s.RSS, b.floor), Rank: s.Rank}); err == nil {
			b.all = append(b.all, kernel.Candidate{Model: m, Score: s, Value: value})
		}
	}
	if b.all != nil {
		return b
	}
	if _, err := search.Exact(t.Context(), p, c.Family, o); !errors.Is(err, search.ErrSaturated) {
		t.Errorf("no model has a criterion, but exact search gave %v", err)
	}
	return nil
}

// exactData reports whether the columns' relations hold in the problem as they do in the rows.
func (b *bruteForce) exactData() bool { return !b.crossing.fromCovariance() }

func (b *bruteForce) sameSpan(m, other kernel.Model) bool {
	rank := b.truth(slices.Compact(Sorted(slices.Concat(m, other)))).Rank
	return rank == b.truth(m).Rank && rank == b.truth(other).Rank
}

// beats reports whether c must come before other: by the criterion, or by RSS within one size.
func (b *bruteForce) beats(c, other kernel.Candidate, overall bool) bool {
	earlier := cmp.Or(len(c.Model)-len(other.Model), slices.Compare(c.Model, other.Model)) < 0
	bySize := b.options.Criterion == kernel.EBIC || b.options.Criterion == kernel.Certified
	if c.Rank == other.Rank && (len(c.Model) == len(other.Model) || !bySize) || !overall {
		rss, otherRSS := max(c.RSS, b.floor), max(other.RSS, b.floor)
		rounding := 4e-9*rss + 4e-13*math.Sqrt(rss*b.tss)
		if rss == otherRSS || math.Abs(rss-otherRSS) <= rounding {
			// The rounding of a covariance matrix's entries sets the models of one span apart.
			tie := max(rss, otherRSS) == b.floor || b.exactData() && (rss == otherRSS || b.sameSpan(c.Model, other.Model))
			return earlier && tie
		}
		return rss < otherRSS
	}
	rounding := (1e-8 + 4e-13*math.Sqrt(b.tss/max(other.RSS, b.floor, 1e-300))) * (math.Abs(other.Value) + float64(len(b.crossing.Y)))
	return c.Value < other.Value-rounding
}

// checkBest fails unless list is the best so many of pool, in order.
func (b *bruteForce) checkBest(name string, list, pool []kernel.Candidate, keep int, overall bool) {
	if len(list) != min(keep, len(pool)) {
		b.Fatalf("%s keeps %v, of %d models", name, ModelsOf(list), len(pool))
	}
	pool = slices.Clone(pool)
	for _, got := range list {
		at := slices.IndexFunc(pool, func(c kernel.Candidate) bool { return slices.Equal(c.Model, got.Model) })
		if at < 0 || pool[at].Rank != got.Rank || !(math.Abs(pool[at].RSS-got.RSS) <= 2*b.truth(got.Model).Tolerance+1e-9*got.RSS+b.floor) {
			b.Fatalf("%s has %v, which is no model of the family with its score, or is there twice", name, got)
		}
		for _, c := range pool {
			if b.beats(c, pool[at], overall) {
				b.Fatalf("%s has %v before %v, in %v", name, got, c, ModelsOf(list))
			}
		}
		pool = slices.Delete(pool, at, at+1)
	}
}

// checkEachSize does so for each size, up to the first that fits perfectly.
func (b *bruteForce) checkEachSize(name string, list []kernel.Candidate) {
	n, _ := b.problem.Dims()
	for _, size := range b.crossing.Family.Sizes() {
		var pool []kernel.Candidate
		perfect := false
		for _, m := range b.crossing.All() {
			if s := Scores(b, b.problem, m)[0]; len(m) == size && s.Rank < n-1 {
				pool = append(pool, kernel.Candidate{Model: m, Score: s})
				perfect = perfect || s.RSS <= b.floor
			}
		}
		ofSize := slices.DeleteFunc(slices.Clone(list), func(c kernel.Candidate) bool { return len(c.Model) != size })
		b.checkBest(name, ofSize, pool, b.options.Keep, false)
		if perfect {
			return
		}
	}
}

// checkSearches returns the model that each search selects.
func (b *bruteForce) checkSearches() map[string]kernel.Model {
	selected, o, f := map[string]kernel.Model{}, b.options, b.crossing.Family
	for name, run := range map[string]SearchFunc{"exact": search.Exact, "sweep": search.Sweep, "auto": search.Auto} {
		got := Must(run(b.Context(), b.problem, f, o))(b)
		if !got.Optimal {
			b.Fatalf("%s proved nothing", name)
		}
		b.checkBest(name, []kernel.Candidate{got.Selected}, b.all, 1, true)
		if o.Overall {
			b.checkBest(name, got.Models, b.all, o.Keep, true)
		} else {
			b.checkEachSize(name, got.Models)
		}
		selected[name] = got.Selected.Model
	}

	o.Overall = true
	merged := Must(search.NewRanking(b.problem, f, o))(b)
	for shard := range 3 {
		for _, c := range Must(search.SweepShard(b.Context(), b.problem, f, o, shard, 3))(b).Models {
			merged.Add(c.Model, c.Score)
		}
	}
	b.checkBest("shards", merged.Best(), b.all, o.Keep, true)

	for name, run := range map[string]SearchFunc{"forward": search.Forward, "backward": search.Backward, "stepwise": search.Stepwise} {
		got, err := run(b.Context(), b.problem, f, o)
		if errors.Is(err, search.ErrSaturated) {
			continue
		}
		Check(b, err)
		path := slices.DeleteFunc(slices.Clone(b.all), func(c kernel.Candidate) bool {
			return !slices.ContainsFunc(got.Models, func(step kernel.Candidate) bool { return slices.Equal(step.Model, c.Model) })
		})
		b.checkBest(name, []kernel.Candidate{got.Selected}, path, 1, true)
		selected[name] = got.Selected.Model
	}
	return selected
}

// checkAverage compares the inclusion weights, under the criteria that give some.
func (b *bruteForce) checkAverage() {
	if !slices.Contains([]kernel.Criterion{kernel.BIC, kernel.EBIC, kernel.AIC, kernel.AICc}, b.options.Criterion) || b.tss == 0 {
		return
	}
	got := Must(search.Average(b.Context(), b.problem, b.crossing.Family, b.options))(b)
	best := slices.MinFunc(b.all, func(c, other kernel.Candidate) int { return cmp.Compare(c.Value, other.Value) })
	want, total := make([]float64, len(got.Inclusion)), 0.0
	for _, c := range b.all {
		weight := math.Exp((best.Value - c.Value) / 2)
		total += weight
		for _, j := range c.Model {
			want[j] += weight
		}
	}
	floats.Scale(1/total, want)
	// A relative error in an RSS moves a weight by n/2 times as much.
	tolerance := 1e-9
	if best.RSS > b.floor {
		tolerance = float64(len(b.crossing.Y)) * (1e-9 + 1e-13*math.Sqrt(b.tss/best.RSS))
	}
	if !floats.EqualApprox(got.Inclusion, want, tolerance) {
		b.Errorf("the inclusion weights are %v, want %v", got.Inclusion, want)
	}
}
