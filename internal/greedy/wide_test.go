package greedy_test

import (
	"math"
	"slices"
	"testing"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/greedy"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// wideSetting is more columns than rows, with twins, a constant and at times a group.
func wideSetting(t *testing.T, seed int) Setting {
	rng := Rand(seed)
	s := Setting{Data: Gaussian(rng, 25+rng.IntN(30), 150, []float64{0, 0.8, 0.999}[seed%3], 4, []float64{1, 1e-6}[seed/3%2]), MaxSize: 150}
	s.SetColumn(7, func(row []float64) float64 { return row[90] })
	s.SetColumn(8, func([]float64) float64 { return 3 })
	s.Groups = slices.Collect(slices.Chunk(dense.Sequence(150), 1))
	if seed%4 == 0 {
		s.Groups = append(s.Groups[:147], []int{147, 148, 149})
	}
	s.Family = Unions(t, 150, search.Group(s.Groups[len(s.Groups)-1]...))
	s.Problem = s.Data.Problem(t, kernel.WithWorkers(1+seed%3), kernel.WithISA(kernel.ISAs()[seed/2%len(kernel.ISAs())]))
	return s
}

func TestTheScreenHidesNoBetterColumn(t *testing.T) {
	for seed := range Seeds(48) {
		s := wideSetting(t, seed)
		path := Must(search.Forward(t.Context(), s.Problem, s.Family, search.Options{Criterion: kernel.Rho2}))(t).Models
		for step, c := range path[:15] {
			adds, _, _ := s.Neighbours(c.Model)
			gain := func(m kernel.Model, rss float64) float64 { return (c.RSS - rss) / float64(len(m)-len(c.Model)) }
			for i, rival := range Scores(t, s.Problem, adds...) {
				if next := path[step+1]; !(gain(adds[i], rival.RSS) <= gain(next.Model, next.RSS)+1e-7*c.RSS) {
					t.Fatalf("seed %d: from %v, %v beats %v", seed, c.Model, adds[i], next.Model)
				}
			}
		}
	}
}

func TestAutoOnWideDataEndsWhereNoMoveHelps(t *testing.T) {
	for seed := range Seeds(48) {
		s := wideSetting(t, seed)
		r := Must(search.Auto(t.Context(), s.Problem, s.Family, search.Options{}))(t)
		adds, drops, swaps := s.Neighbours(r.Selected.Model)
		ranking := Must(search.NewRanking(s.Problem, s.Family, search.Options{}))(t)
		Check(t, ranking.Score(t.Context(), slices.Values(slices.Concat(adds, drops, swaps))))
		if rival := ranking.Best()[0]; r.Criterion != kernel.Certified || !(rival.Value >= r.Selected.Value*(1-1e-7)) || len(r.Models) > 25 {
			t.Fatalf("seed %d, by %s: %v beats %v, of %d models", seed, r.Criterion, rival, r.Selected, len(r.Models))
		}
	}
}

func TestAnEndedContextStillGivesAModel(t *testing.T) {
	for seed := range Seeds(60) {
		s := NewSetting(t, seed, 12)
		for _, run := range []SearchFunc{search.Forward, search.Backward, search.Stepwise, search.Exact, search.Auto} {
			for _, calls := range []int{0, 3, 10} {
				got := Must(run(After(t, calls), s.Problem, s.Family, search.Options{Criterion: RandomCriterion(Rand(seed))}))(t).Selected
				if !slices.ContainsFunc(s.All(), func(m kernel.Model) bool { return slices.Equal(m, got.Model) }) || !s.Oracle().Score(got.Model).Holds(got.Score) {
					t.Fatalf("seed %d after %d calls: got %v", seed, calls, got)
				}
			}
		}
	}
}

// The data is large enough for the workers to share each step's estimates and updates.
func TestConcurrentStepsDoNotDependOnWorkers(t *testing.T) {
	for _, c := range []struct {
		rows, columns, block int
		method               greedy.Method
	}{{60, 20000, 1, greedy.Swapping}, {300, 1200, 2, greedy.Forward}, {300, 600, 2, greedy.Stepwise}, {400, 330, 1, greedy.Backward}} {
		d := Gaussian(Rand(1), c.rows, c.columns, 0.5, 4, 1)
		d.SetColumn(0, func(row []float64) float64 { return row[9] })
		var paths [2][]ranking.Entry
		for i, workers := range []int{1, 4} {
			j := JobBy(t, d.Problem(t, kernel.WithWorkers(workers)), family.Rules{Block: c.block, MaxSize: 10}, 1, kernel.EBIC)
			paths[i] = Must(greedy.Search(j, c.method, nil))(t).Models
		}
		if !SameEntries(paths[0], paths[1]) {
			t.Errorf("%s: got %v and %v", c.method, paths[0], paths[1])
		}
	}
}

// These models are large enough for backward search to turn to an inverse. A refit for each rival checks some of the steps.
func TestBackwardStepsOnLargeAwkwardDataAreTheBest(t *testing.T) {
	SkipIfShort(t)
	const columns = 110
	for seed, kinds := range []string{"near8+noise4", "near4+near6+near8", "near8+indicators+noise4", "twin+powers+noise6", "twin+sum"} {
		d, _ := Awkward(Rand(seed), 2*columns, columns, kinds)
		s := Setting{Data: d, Problem: d.Problem(t), Groups: slices.Collect(slices.Chunk(dense.Sequence(columns), 1)), MaxSize: columns}
		j := Job(t, s.Problem, family.Rules{Block: 1, MaxSize: columns}, 1)
		path, refitWork, err := greedy.PathWithin(j, greedy.Backward, nil, math.Inf(1))
		Check(t, err)
		if len(path) != columns+1 || refitWork > 0 {
			t.Errorf("%s: %d models, and refits worth %g", kinds, len(path), refitWork)
		}
		for step := 0; step < columns; step += 1 + step/8 {
			_, drops, _ := s.Neighbours(path[step].Model)
			taken := Scores(t, s.Problem, path[step+1].Model)[0].RSS
			if !(math.Abs(path[step+1].RSS-taken) <= 1e-6*taken) {
				t.Errorf("%s, step %d: the estimate is %v, and the RSS %v", kinds, step, path[step+1].RSS, taken)
			}
			// QR itself is in error by about 1e-16 times the condition number.
			for i, rival := range Scores(t, s.Problem, drops...) {
				if !(taken <= rival.RSS*(1+1e-7)) {
					t.Fatalf("%s, step %d: %v has an RSS of %v, below %v", kinds, step, drops[i], rival.RSS, taken)
				}
			}
		}
	}
}
