package search_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"go.uber.org/goleak"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// setting is a seeded problem with a family, described apart from the code under test.
type setting struct {
	Data
	kind    string
	problem *kernel.Problem
	forced  []int
	groups  [][]int
	maxSize int
	family  *search.Family
}

// newSetting cycles through the designs, with and without groups, forced and excluded
// columns and a size limit.
func newSetting(t *testing.T, seed, mostColumns int) setting {
	rng := Rand(seed)
	p := 6 + rng.IntN(mostColumns-5)
	s := setting{kind: Kinds[seed%len(Kinds)], maxSize: p}
	s.Data = Design(rng, s.kind, p+3+rng.IntN(40), p)
	s.problem = s.Problem(t, kernel.WithWorkers(1+seed%4), kernel.WithISA(kernel.ISAs()[seed/4%len(kernel.ISAs())]))
	var rules []search.Rule
	columns := rng.Perm(p)
	if rng.IntN(3) == 0 {
		s.forced = columns[:1]
		rules, columns = append(rules, search.Include(columns[0]), search.Exclude(columns[1])), columns[2:]
	}
	if rng.IntN(4) == 0 {
		s.maxSize = 4 + rng.IntN(p-4)
		rules = append(rules, search.MaxSize(s.maxSize))
	}
	for widest := 1 + 2*rng.IntN(2); len(columns) > 0; {
		width := min(len(columns), 1+rng.IntN(widest))
		s.groups, columns = append(s.groups, columns[:width]), columns[width:]
		rules = append(rules, search.Group(s.groups[len(s.groups)-1]...))
	}
	s.family = Must(search.Unions(p, rules...))(t)
	return s
}

func sorted(m []int) kernel.Model { return slices.Sorted(slices.Values(m)) }

// all lists the family by brute force.
func (s setting) all() (models []kernel.Model) {
	for mask := range 1 << len(s.groups) {
		m := slices.Clone(s.forced)
		for g, group := range s.groups {
			if mask>>g&1 == 1 {
				m = append(m, group...)
			}
		}
		if len(m) <= s.maxSize {
			models = append(models, sorted(m))
		}
	}
	return models
}

// neighbours returns the models one addition, one drop and one swap from m.
func (s setting) neighbours(m kernel.Model) (adds, drops, swaps []kernel.Model) {
	with := func(dst []kernel.Model, base kernel.Model) []kernel.Model {
		for _, g := range s.groups {
			if !slices.Contains(m, g[0]) && len(base)+len(g) <= s.maxSize {
				dst = append(dst, sorted(slices.Concat(base, g)))
			}
		}
		return dst
	}
	for _, g := range s.groups {
		if slices.Contains(m, g[0]) {
			less := slices.DeleteFunc(slices.Clone(m), func(j int) bool { return slices.Contains(g, j) })
			drops, swaps = append(drops, less), with(swaps, less)
		}
	}
	return with(nil, m), drops, swaps
}

func near(got, want float64) bool { return math.Abs(got-want) <= 1e-9*math.Abs(want) }

func modelsOf(candidates []kernel.Candidate) (models []kernel.Model) {
	for _, c := range candidates {
		models = append(models, c.Model)
	}
	return models
}

func sameModels(a, b []kernel.Candidate) bool {
	return slices.EqualFunc(modelsOf(a), modelsOf(b), slices.Equal)
}

func randomCriterion(rng *rand.Rand) kernel.Criterion {
	return kernel.Criteria()[rng.IntN(len(kernel.Criteria()))]
}

func seeds(full int) int {
	if testing.Short() {
		return 4 * len(Kinds)
	}
	return full
}

func unions(t *testing.T, p int, rules ...search.Rule) *search.Family {
	return Must(search.Unions(p, rules...))(t)
}
