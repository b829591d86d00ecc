package auto_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/postsel/postsel/internal/auto"
	"github.com/postsel/postsel/internal/dense"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

var searches = map[string]SearchFunc{"forward": search.Forward, "backward": search.Backward, "stepwise": search.Stepwise}

// largeSetting returns a family that is too large for most proofs, on tall, nearly square or wide data. The seed also
// chooses the correlation, the dependent columns, and the groups, hierarchy, forced columns and limits on the size.
func largeSetting(t *testing.T, seed int) Setting {
	rng := Rand(seed)
	columns := 45 + rng.IntN(35)
	rows := []int{3 * columns, columns + columns/3, columns + 3, columns, columns / 2}[seed%5]
	correlation, noise := []float64{0, 0.9, 0.999}[rng.IntN(3)], []float64{3, 0.5, 1e-5}[rng.IntN(3)]
	s := Setting{Data: Gaussian(rng, rows, columns, correlation, 1+rng.IntN(columns/3), noise), MaxSize: columns}
	switch rng.IntN(4) {
	case 0:
		s.SetColumn(30, func(row []float64) float64 { return row[0] })
		s.SetColumn(31, func(row []float64) float64 { return row[1] + row[2] })
		s.SetColumn(32, func([]float64) float64 { return 7 })
	case 1: // so many that backward search can start on some wide data
		for j := columns / 3; j < columns; j++ {
			s.SetColumn(j, func(row []float64) float64 { return row[j%(columns/3)] - 2*row[j*j%(columns/3)] })
		}
	}

	s.Groups = slices.Collect(slices.Chunk(dense.Sequence(columns), []int{1, 1, 2, 3}[rng.IntN(4)]))
	var rules []search.Rule
	for _, group := range s.Groups {
		rules = append(rules, search.Group(group...))
	}
	if rng.IntN(3) == 0 {
		s.Requirements = RandomHierarchy(rng, s.Groups)
		rules = append(rules, Requiring(s.Requirements)...)
	} else if rng.IntN(3) == 0 {
		s.Forced = s.Groups[4]
		rules = append(rules, search.Include(s.Forced...))
	}
	if rng.IntN(4) == 0 {
		s.MinSize = 6 * rng.IntN(2)
		s.MaxSize = 12
		rules = append(rules, search.MinSize(s.MinSize), search.MaxSize(s.MaxSize))
	}
	s.Family = Unions(t, columns, rules...)
	s.Problem = s.Data.Problem(t)
	return s
}

// checkUnbeaten fails if a greedy search selects a better model than the result's.
func checkUnbeaten(t *testing.T, s Setting, o search.Options, got search.Result) {
	t.Helper()
	rivals := map[string]SearchFunc{"forward": search.Forward, "backward": search.Backward, "stepwise": search.Stepwise}
	if rows, columns := s.X.Dims(); got.Criterion == kernel.EBIC && 10*columns >= 9*rows {
		rivals = map[string]SearchFunc{"stepwise": search.Stepwise}
	}
	for name, run := range rivals {
		rival, err := run(t.Context(), s.Problem, s.Family, o)
		if errors.Is(err, search.ErrSaturated) {
			continue
		}
		Check(t, err)
		// The ranking knows the ties of perfect fits, and scores both models alike.
		ranking := Must(search.NewRanking(s.Problem, s.Family, o))(t)
		Check(t, ranking.Score(t.Context(), slices.Values([]kernel.Model{got.Selected.Model, rival.Selected.Model})))
		best := ranking.Best()[0]
		if !slices.Equal(best.Model, got.Selected.Model) && !(got.Selected.Value <= best.Value+1e-8*math.Abs(best.Value)) {
			t.Errorf("by %s, %s search gives %v, and %s in Auto %v", got.Criterion, name, best, got.Method, got.Selected)
		}
	}
	if size := len(got.Selected.Model); size < s.MinSize || size > s.MaxSize || !s.Closed(got.Selected.Model) {
		t.Errorf("%v is not in the family", got.Selected)
	}
}

// checkListing fails unless a result without a proof describes itself truly.
func checkListing(t *testing.T, s Setting, o search.Options, got search.Result) {
	t.Helper()
	isSelected := func(c kernel.Candidate) bool { return slices.Equal(c.Model, got.Selected.Model) }
	if !math.IsInf(got.Bound, -1) || got.Interrupted || !slices.ContainsFunc(got.Models, isSelected) {
		t.Errorf("got %+v", got)
	}
	if got.Listing == search.Path {
		path := Must(searches[got.Method](t.Context(), s.Problem, s.Family, o))(t).Models
		if !SameModels(got.Models, path[:min(len(path), len(got.Models))]) {
			t.Errorf("%v is not the path of %s search", got.Models, got.Method)
		}
		return
	}
	for i := 1; i < len(got.Models); i++ {
		if got.Listing != search.BestOfEachSize || len(got.Models[i-1].Model) >= len(got.Models[i].Model) {
			t.Fatalf("%v is listed as %s", got.Models, got.Listing)
		}
	}
}

func TestAutoIsNeverBeatenByAGreedySearch(t *testing.T) {
	criteria := append(kernel.Criteria(), "")
	for seed := range Seeds(330) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s, o := largeSetting(t, seed), search.Options{Criterion: criteria[seed/5%len(criteria)]}
			// An attempt at a proof takes most of the time, so most seeds go without.
			quick, err := search.Auto(auto.InFold(t.Context(), auto.Lessons{}), s.Problem, s.Family, o)
			if o.Criterion == kernel.Cp && errors.Is(err, kernel.ErrUndefined) {
				return
			}
			Check(t, err)
			checkUnbeaten(t, s, o, quick)
			if seed%7 != 0 {
				return
			}
			got := Must(search.Auto(t.Context(), s.Problem, s.Family, o))(t)
			checkUnbeaten(t, s, o, got)
			if !got.Optimal {
				checkListing(t, s, o, got)
			}
		})
	}
}

// At the end of a forward path through wide data the RSS is nearly 0, and EBIC is less than for the true model.
func TestAutoByEBICDoesNotFitTheNoise(t *testing.T) {
	p, f, o := Gaussian(Rand(1), 60, 200, 0, 3, 0.5).Problem(t), Unions(t, 200), search.Options{Criterion: kernel.EBIC}
	auto, forward := Must(search.Auto(t.Context(), p, f, o))(t), Must(search.Forward(t.Context(), p, f, o))(t)
	if len(auto.Selected.Model) > 10 || len(forward.Selected.Model) < 50 {
		t.Errorf("auto selected %v, and forward search %v", auto.Selected.Model, forward.Selected.Model)
	}
}

func TestAFoldProvesOnlyIfItIsAskedTo(t *testing.T) {
	p, f := Gaussian(Rand(1), 100, 20, 0.5, 4, 1).Problem(t), Unions(t, 20)
	want := Must(search.Auto(t.Context(), p, f, search.Options{}))(t)
	for _, prove := range []bool{false, true} {
		got := Must(search.Auto(auto.InFold(t.Context(), auto.Lessons{Proved: prove}), p, f, search.Options{}))(t)
		if got.Optimal != prove || len(got.Models) != 1 || got.Listing != search.BestOverall || !slices.Equal(got.Selected.Model, want.Selected.Model) {
			t.Errorf("prove is %v: got %+v, want %v", prove, got, want.Selected)
		}
	}
}
