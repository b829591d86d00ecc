package search_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/search"
)

var searches = map[string]SearchFunc{
	"forward": search.Forward, "backward": search.Backward, "stepwise": search.Stepwise, "exact": search.Exact, "auto": search.Auto,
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
			result := Must(run(t.Context(), c.data.Problem(t), Unions(t, 4, c.rules...), search.Options{}))(t)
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
			want := Must(run(t.Context(), d.Problem(t), Unions(t, 14), search.Options{}))(t).Models
			got := Must(run(t.Context(), moved.Problem(t), Unions(t, 14), search.Options{}))(t).Models
			for _, c := range got {
				for i, j := range c.Model {
					c.Model[i] = order[j]
				}
				slices.Sort(c.Model)
			}
			if !SameModels(got, want) {
				t.Errorf("%s on %s: got %v, want %v", name, kind, ModelsOf(got), ModelsOf(want))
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
			want := Must(run(t.Context(), d.Problem(t), Unions(t, 8), search.Options{}))(t).Selected
			got := Must(run(t.Context(), padded.Problem(t), Unions(t, 11), search.Options{}))(t).Selected
			if !slices.Equal(got.Model, want.Model) || !Near(got.Value, want.Value) {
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
				result := Must(run(t.Context(), d.Problem(t), Unions(t, 40), o))(t)
				if !slices.Equal(result.Selected.Model, kernel.Model{3, 17}) || name == "forward" && len(result.Models) != 3 {
					t.Errorf("%s by %s: got %v of %d models", name, c, result.Selected, len(result.Models))
				}
				if got := Must(run(t.Context(), constant.Problem(t), Unions(t, 40), o))(t).Selected; len(got.Model) > 0 || got.RSS != 0 {
					t.Errorf("%s by %s on a constant: got %v", name, c, got)
				}
			}
		}
	}
}

func TestSaturation(t *testing.T) {
	p, f := Gaussian(Rand(1), 12, 40, 0, 40, 1).Problem(t), Unions(t, 40)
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
		if _, err := run(t.Context(), Gaussian(Rand(1), 2, 3, 0, 1, 1).Problem(t), Unions(t, 3), search.Options{}); !errors.Is(err, search.ErrSaturated) {
			t.Errorf("%s on two rows: got %v", name, err)
		}
	}
}

func TestBadFamilies(t *testing.T) {
	for name, rules := range map[string][]search.Rule{
		"out of range":  {search.Include(5)},
		"overlap":       {search.Group(0, 1), search.Group(1, 2)},
		"contradiction": {search.Include(1), search.Exclude(1)},
		"tight limit":   {search.Include(0), search.Blocks(2), search.MaxSize(1)},
		"no block":      {search.Blocks(0)},
	} {
		if _, err := search.Unions(5, rules...); !errors.Is(err, search.ErrFamily) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	p := Gaussian(Rand(1), 20, 5, 0, 1, 1).Problem(t)
	if _, err := search.Auto(t.Context(), p, Unions(t, 6), search.Options{}); !errors.Is(err, kernel.ErrColumn) {
		t.Errorf("a family wider than the problem: got %v", err)
	}
	if _, err := search.Stepwise(t.Context(), p, Unions(t, 5, search.Exclude(1)), search.Options{Start: kernel.Model{1}}); !errors.Is(err, search.ErrFamily) {
		t.Errorf("a start outside the family: got %v", err)
	}
}

func Example() {
	x := mat.NewDense(7, 2, []float64{1, 0, 2, 1, 3, 0, 4, 1, 5, 1, 6, 0, 7, 0})
	p, err := kernel.New(x, []float64{1, 3, 2, 5, 4, 7, 6})
	if err != nil {
		log.Fatal(err)
	}
	family, err := search.Unions(2)
	if err != nil {
		log.Fatal(err)
	}
	result, err := search.Auto(context.Background(), p, family, search.Options{})
	fmt.Println(result.Method, result.Selected.Model, result.Optimal, err)
	// Output: exact [0] true <nil>
}

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestCriteriaThatPayForThePool(t *testing.T) {
	p := Gaussian(Rand(1), 50, 6, 0, 3, 1).Problem(t)
	whole := Unions(t, 6, search.MinSize(2))
	screened := Must(whole.Screened(500, 50))(t)
	for f, logShare := range map[*search.Family]float64{whole: -math.Log(5 * 20), screened: -math.Log(46 * 500 * 499 * 498 / 6)} {
		if !Near(f.LogShare(3), logShare) {
			t.Errorf("a model of 3 columns has the log-share %v, want %v", f.LogShare(3), logShare)
		}
		for name, run := range searches {
			for _, c := range Must(run(t.Context(), p, f, search.Options{Criterion: kernel.Certified, Level: 0.9, Risk: 0.2}))(t).Models {
				interval := Must(infer.For(p, c.Score).Certified(0.9, infer.TwoSided, math.Log(0.2)+f.LogShare(len(c.Model))))(t)
				if !Near(c.Value, interval.HalfWidth*interval.HalfWidth) || len(c.Model) < 2 {
					t.Errorf("%s: %v has the half-width %v", name, c, interval.HalfWidth)
				}
			}
		}
	}
	c := Must(search.Exact(t.Context(), p, screened, search.Options{Criterion: kernel.EBIC}))(t).Selected
	if want := Must(p.Value(kernel.BIC, c.Score))(t) + 2*combin.LogGeneralizedBinomial(500, float64(len(c.Model))); !Near(c.Value, want) {
		t.Errorf("EBIC is %v, want %v", c.Value, want)
	}
	if _, err := whole.Screened(5, 50); !errors.Is(err, search.ErrFamily) {
		t.Errorf("a pool below the columns: %v", err)
	}
}

func TestTheListingSaysWhatTheModelsAre(t *testing.T) {
	tall, wide := Gaussian(Rand(1), 50, 6, 0, 3, 1).Problem(t), Gaussian(Rand(1), 30, 200, 0, 3, 1).Problem(t)
	for i, c := range []struct {
		run     SearchFunc
		p       *kernel.Problem
		overall bool
		want    search.Listing
	}{
		{search.Backward, tall, false, search.Path}, {search.Exact, tall, false, search.BestOfEachSize}, {search.Exact, tall, true, search.BestOverall},
		{search.Sweep, tall, true, search.BestOverall}, {search.Auto, wide, true, search.BestOfEachSize},
	} {
		_, columns := c.p.Dims()
		if got := Must(c.run(t.Context(), c.p, Unions(t, columns), search.Options{Overall: c.overall}))(t).Listing; got != c.want {
			t.Errorf("case %d: got %s", i, got)
		}
	}
}
