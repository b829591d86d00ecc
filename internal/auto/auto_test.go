package auto_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/auto"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

var searches = map[string]SearchFunc{"forward": search.Forward, "backward": search.Backward, "stepwise": search.Stepwise}

// withoutProof has a fold run every stage but the proof.
var withoutProof = auto.Lessons{Paired: true, Walked: true}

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
	rows, columns := s.X.Dims()
	mayFitNoise := got.Criterion == kernel.EBIC && 10*columns >= 9*rows
	for name, run := range searches {
		rival, err := run(t.Context(), s.Problem, s.Family, o)
		if errors.Is(err, search.ErrSaturated) {
			continue
		}
		Check(t, err)
		if mayFitNoise && name != "stepwise" && len(rival.Selected.Model) > len(got.Selected.Model)+10 {
			continue // the exception that Auto documents, which has tests of its own
		}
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
		start := slices.IndexFunc(path, func(c kernel.Candidate) bool { return slices.Equal(c.Model, got.Models[0].Model) })
		if start < 0 || !SameModels(got.Models, path[start:min(len(path), start+len(got.Models))]) {
			t.Errorf("%v is no part of the path of %s search", got.Models, got.Method)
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
	for seed := range Seeds(120) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s, o := largeSetting(t, seed), search.Options{Criterion: criteria[seed/5%len(criteria)]}
			// An attempt at a proof takes most of the time, so most seeds go without.
			quick, err := search.Auto(auto.InFold(t.Context(), withoutProof), s.Problem, s.Family, o)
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

// At the end of a forward path through wide data the RSS is nearly 0, and EBIC is less than for the true model. At the start of a
// backward path through nearly square data it often is too.
func TestAutoByEBICDoesNotFitTheNoise(t *testing.T) {
	for columns, rival := range map[int]SearchFunc{200: search.Forward, 57: search.Backward} {
		misled := 0
		for seed := range 8 {
			p, f, o := Gaussian(Rand(seed), 60, columns, 0, 3, 0.5).Problem(t), Unions(t, columns), search.Options{Criterion: kernel.EBIC}
			if got := Must(search.Auto(auto.InFold(t.Context(), withoutProof), p, f, o))(t).Selected.Model; len(got) > 15 {
				t.Errorf("%d columns, seed %d: selected %v", columns, seed, got)
			}
			if len(Must(rival(t.Context(), p, f, o))(t).Selected.Model) > 40 {
				misled++
			}
		}
		if misled == 0 {
			t.Errorf("%d columns: no table has a path that fits the noise", columns)
		}
	}
}

// Only the backward path reaches many columns that are of no use until all are in.
func TestAutoByEBICFindsALargeTrueModel(t *testing.T) {
	const columns, effects = 56, 16
	j := JobBy(t, cancelling(columns, effects).Problem(t), family.Rules{Block: 1, MaxSize: columns}, 1, kernel.EBIC)
	hasEffects := func(model []int) bool {
		return len(model) >= effects && model[effects-1] == effects-1
	}
	var lessons auto.Lessons
	j.Ctx = auto.Learning(t.Context(), &lessons)
	if got := Must(auto.AfterFailedProof(j))(t).Selected.Model; !hasEffects(got) || !lessons.Walked {
		t.Errorf("selected %v, and learned %+v", got, lessons)
	}
	for _, walked := range []bool{false, true} {
		j.Ctx = auto.InFold(t.Context(), auto.Lessons{Walked: walked})
		if got := Must(auto.Search(j))(t).Selected.Model; hasEffects(got) != walked {
			t.Errorf("Walked is %v, and a fold selected %v", walked, got)
		}
	}
}

// cancelling returns 60 rows whose response is what is left of the first few columns, which nearly cancel.
func cancelling(columns, count int) Data {
	d := Gaussian(Rand(1), 60, columns, 0, 0, 0.05)
	for i := range d.Y {
		row := d.X.RawRowView(i)
		d.Y[i] += row[count-1]
		row[count-1] = row[count-1]/100 - floats.Sum(row[:count-1])
	}
	return d
}

func TestTheModelOfAFailedProofIsKeptAndPolished(t *testing.T) {
	p, want := cancelling(200, 3).Problem(t), []int{0, 1, 2}
	j := JobBy(t, p, family.Rules{Block: 1, MaxSize: 200}, 1, kernel.Certified)
	if got := Must(auto.AfterFailedProof(j))(t); slices.Equal(got.Selected.Model, want) {
		t.Fatal("the greedy searches need no help")
	}
	for _, found := range [][]int{want, {0, 1, 2, 50}} {
		score := Scores(t, p, found)[0]
		got := Must(auto.AfterFailedProof(j, ranking.Entry{Model: found, RSS: score.RSS, Rank: score.Rank}))(t)
		if !slices.Equal(got.Selected.Model, want) || got.Optimal {
			t.Errorf("after %v, got %+v", found, got)
		}
	}
}

func TestSearchesLearnWhichStagesHelp(t *testing.T) {
	for want, d := range map[auto.Lessons]Data{
		{Proved: true}: Gaussian(Rand(1), 100, 20, 0.5, 4, 1),
		{Paired: true}: cancelling(200, 2),
		{}:             Gaussian(Rand(1), 15, 22, 0, 1, 0.1),
	} {
		_, columns := d.X.Dims()
		var got auto.Lessons
		Must(search.Auto(auto.Learning(t.Context(), &got), d.Problem(t), Unions(t, columns), search.Options{}))(t)
		if got != want {
			t.Errorf("%d columns: got %+v, want %+v", columns, got, want)
		}
	}
}

func TestAFoldRepeatsOnlyTheStagesThatHelped(t *testing.T) {
	provable, paired := Gaussian(Rand(1), 100, 20, 0.5, 4, 1).Problem(t), cancelling(200, 2).Problem(t)
	for _, lessons := range []auto.Lessons{{}, {Proved: true}, {Paired: true}} {
		ctx, o := auto.InFold(t.Context(), lessons), search.Options{Overall: true}
		got := Must(search.Auto(ctx, provable, Unions(t, 20), o))(t)
		if got.Optimal != lessons.Proved || len(got.Models) != 1 || got.Listing != search.BestOverall {
			t.Errorf("%+v: got %+v", lessons, got)
		}
		got = Must(search.Auto(ctx, paired, Unions(t, 200), o))(t)
		if slices.Equal(got.Selected.Model, []int{0, 1}) != lessons.Paired {
			t.Errorf("%+v: selected %v", lessons, got.Selected)
		}
	}
}
