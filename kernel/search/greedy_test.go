package search_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

type searchFunc func(context.Context, *kernel.Problem, *search.Family, search.Options) (search.Result, error)

var searches = map[string]searchFunc{
	"forward": search.Forward, "backward": search.Backward, "stepwise": search.Stepwise, "exact": search.Exact, "auto": search.Auto,
}

func TestEveryGreedyStepIsTheBest(t *testing.T) {
	for seed := range seeds(360) {
		s := newSetting(t, seed, 24)
		oracle := s.Oracle()
		for _, method := range []string{"forward", "backward"} {
			path := Must(searches[method](t.Context(), s.problem, s.family, search.Options{}))(t).Models
			for step, c := range path {
				now := oracle.Score(c.Model)
				if !now.Holds(c.Score) {
					t.Fatalf("seed %d, %s %s: %v has %v, want %+v", seed, s.kind, method, c.Model, c.Score, now)
				}
				options, drops, _ := s.neighbours(c.Model)
				if method == "backward" {
					options = drops
				} else {
					options = slices.DeleteFunc(options, func(m kernel.Model) bool { return oracle.Score(m).Rank == now.Rank })
				}
				if step == len(path)-1 {
					if len(options) > 0 {
						t.Fatalf("seed %d, %s %s: stopped at %v", seed, s.kind, method, c.Model)
					}
					break
				}
				change := func(m kernel.Model, slack float64) float64 {
					truth := oracle.Score(m)
					return (truth.RSS + slack*(truth.Tolerance+now.Tolerance) - now.RSS) / math.Abs(float64(len(m)-len(c.Model)))
				}
				next := path[step+1].Model
				if !slices.ContainsFunc(options, func(m kernel.Model) bool { return slices.Equal(m, next) }) {
					t.Fatalf("seed %d, %s %s: %v does not follow %v", seed, s.kind, method, next, c.Model)
				}
				for _, m := range options {
					if !(change(next, -1) <= change(m, 1)) {
						t.Fatalf("seed %d, %s %s: from %v, %v (%v) beats %v (%v)", seed, s.kind, method, c.Model, m, change(m, 0), next, change(next, 0))
					}
				}
			}
		}
	}
}

func TestEveryStepwiseStepIsTheBest(t *testing.T) {
	swapped := 0
	for seed := range seeds(360) {
		s, rng := newSetting(t, seed, 16), Rand(seed)
		oracle, all := s.Oracle(), s.all()
		o := search.Options{Criterion: randomCriterion(rng), Start: all[rng.IntN(len(all))]}
		value := func(m kernel.Model, slack float64) float64 {
			truth := oracle.Score(m)
			if v, err := s.problem.Value(o.Criterion, kernel.Score{RSS: truth.RSS + slack*truth.Tolerance, Rank: truth.Rank}); err == nil {
				return v
			}
			return math.Inf(1)
		}
		path := modelsOf(Must(search.Stepwise(t.Context(), s.problem, s.family, o))(t).Models)
		if !slices.Equal(path[0], o.Start) {
			t.Fatalf("seed %d: starts at %v, not %v", seed, path[0], o.Start)
		}
		for step, m := range path {
			adds, drops, swaps := s.neighbours(m)
			next, rivals := path[min(step+1, len(path)-1)], slices.Concat(adds, drops, path[step:step+1])
			if step == len(path)-1 {
				rivals = append(rivals, swaps...)
			} else if slices.ContainsFunc(swaps, func(m kernel.Model) bool { return slices.Equal(m, next) }) {
				rivals, swapped = append(rivals, swaps...), swapped+1
			}
			for _, rival := range rivals {
				if !(value(next, -1) <= value(rival, 1)) {
					t.Fatalf("seed %d, %s by %s: from %v, %v beats %v", seed, s.kind, o.Criterion, m, rival, next)
				}
			}
		}
	}
	if swapped == 0 && !testing.Short() {
		t.Error("no search swapped")
	}
}

// orthogonal returns a design of p orthogonal columns with the given coefficients.
func orthogonal(beta ...float64) Data {
	p := len(beta)
	d := Data{X: mat.NewDense(2*p+10, p, nil), Y: make([]float64, 2*p+10)}
	for j, b := range beta {
		d.X.Set(2*j, j, 1)
		d.X.Set(2*j+1, j, -1)
		d.Y[2*j], d.Y[2*j+1] = b, -b
	}
	d.Y[2*p], d.Y[2*p+1] = 1, -1
	return d
}

func TestEndsOfThePathCanWinAndForcedColumnsStay(t *testing.T) {
	for name, run := range searches {
		for _, c := range []struct {
			data  Data
			rules []search.Rule
			want  kernel.Model
		}{
			{orthogonal(0, 0, 0, 0), nil, kernel.Model{}},
			{orthogonal(9, 9, 9, 9), nil, kernel.Model{0, 1, 2, 3}},
			{orthogonal(0, 0, 0, 0), []search.Rule{search.Include(3, 1)}, kernel.Model{1, 3}},
			{orthogonal(0, 0, 9, 9), []search.Rule{search.Include(0), search.Blocks(2), search.Exclude(3)}, kernel.Model{0, 1, 2}},
			{orthogonal(9, 9, 9, 9), []search.Rule{search.MaxSize(2)}, kernel.Model{0, 1}}, // ties
			{orthogonal(9, 9, 9, 9), []search.Rule{search.MaxSize(0)}, kernel.Model{}},
		} {
			result := Must(run(t.Context(), c.data.Problem(t), unions(t, 4, c.rules...), search.Options{}))(t)
			if !slices.Equal(result.Selected.Model, c.want) {
				t.Errorf("%s: got %v, want %v", name, result.Selected.Model, c.want)
			}
		}
	}
}

func TestPermutingColumnsChangesNothing(t *testing.T) {
	for seed, kind := range []string{"plain", "correlated", "near-perfect", "offset", "no-signal"} {
		rng := Rand(seed)
		d, order := Design(rng, kind, 60, 14), rng.Perm(14)
		moved := Data{X: mat.DenseCopyOf(d.X), Y: d.Y}
		for j, from := range order {
			moved.X.SetCol(j, mat.Col(nil, from, d.X))
		}
		for name, run := range searches {
			want := Must(run(t.Context(), d.Problem(t), unions(t, 14), search.Options{}))(t).Models
			got := Must(run(t.Context(), moved.Problem(t), unions(t, 14), search.Options{}))(t).Models
			for _, c := range got {
				for i, j := range c.Model {
					c.Model[i] = order[j]
				}
				slices.Sort(c.Model)
			}
			if !sameModels(got, want) {
				t.Errorf("%s on %s: got %v, want %v", name, kind, modelsOf(got), modelsOf(want))
			}
		}
	}
}

func TestConstantAndDuplicateColumnsDoNoHarm(t *testing.T) {
	for seed := range 10 {
		d, padded := Gaussian(Rand(seed), 50, 8, 0.4, 4, 1), Gaussian(Rand(0), 50, 11, 0, 0, 1)
		padded.X.Copy(d.X)
		padded.Y = d.Y
		padded.SetColumn(8, func([]float64) float64 { return 0.1 })
		padded.SetColumn(9, func(row []float64) float64 { return row[2] })
		padded.SetColumn(10, func(row []float64) float64 { return -3 * row[5] })
		for name, run := range searches {
			want := Must(run(t.Context(), d.Problem(t), unions(t, 8), search.Options{}))(t).Selected
			got := Must(run(t.Context(), padded.Problem(t), unions(t, 11), search.Options{}))(t).Selected
			if !slices.Equal(got.Model, want.Model) || !near(got.Value, want.Value) {
				t.Errorf("seed %d, %s: got %v, want %v", seed, name, got, want)
			}
		}
	}
}

func TestPerfectFitsEndTheSearch(t *testing.T) {
	d := Gaussian(Rand(1), 200, 40, 0.2, 0, 1)
	for i := range d.Y {
		d.Y[i] = 5 + d.X.At(i, 3) - 2*d.X.At(i, 17)
	}
	constant := Data{X: d.X, Y: slices.Repeat([]float64{0.3}, 200)}
	for name, run := range searches {
		for _, c := range []kernel.Criterion{kernel.Rho2, kernel.BIC} {
			for _, overall := range []bool{false, true} {
				o := search.Options{Criterion: c, Overall: overall}
				result := Must(run(t.Context(), d.Problem(t), unions(t, 40), o))(t)
				if !slices.Equal(result.Selected.Model, kernel.Model{3, 17}) || name == "forward" && len(result.Models) != 3 {
					t.Errorf("%s by %s: got %v of %d models", name, c, result.Selected, len(result.Models))
				}
				if got := Must(run(t.Context(), constant.Problem(t), unions(t, 40), o))(t).Selected; len(got.Model) > 0 || got.RSS != 0 {
					t.Errorf("%s by %s on a constant: got %v", name, c, got)
				}
			}
		}
	}
}

func TestSaturation(t *testing.T) {
	p, f := Gaussian(Rand(1), 12, 40, 0, 40, 1).Problem(t), unions(t, 40)
	if path := Must(search.Forward(t.Context(), p, f, search.Options{}))(t).Models; len(path) != 10 || path[9].Rank != 10 {
		t.Errorf("the path is %v", path)
	}
	if _, err := search.Backward(t.Context(), p, f, search.Options{}); !errors.Is(err, search.ErrSaturated) || !strings.Contains(err.Error(), "forward search") {
		t.Errorf("backward: got %v", err)
	}
	if _, err := search.Exact(t.Context(), p, f, search.Options{}); !errors.Is(err, search.ErrSaturated) || !strings.Contains(err.Error(), "size limit") {
		t.Errorf("exact: got %v", err)
	}
	if method := Must(search.Auto(t.Context(), p, f, search.Options{}))(t).Method; method != "forward" {
		t.Errorf("auto ran %s", method)
	}
	for name, run := range searches {
		if _, err := run(t.Context(), Gaussian(Rand(1), 2, 3, 0, 1, 1).Problem(t), unions(t, 3), search.Options{}); !errors.Is(err, search.ErrSaturated) {
			t.Errorf("%s on two rows: got %v", name, err)
		}
	}
}

func TestOpeningExampleFitsIn100MB(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a large problem")
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	p := Gaussian(Rand(1), 88, 8192, 0, 200, 1).Problem(t)
	path := Must(search.Forward(t.Context(), p, unions(t, 8192, search.MaxSize(64)), search.Options{}))(t).Models
	runtime.ReadMemStats(&after)
	if total := after.TotalAlloc - before.TotalAlloc; len(path) != 65 || total > 100e6 {
		t.Errorf("%d models, and %d bytes allocated in all", len(path), total)
	}
}
