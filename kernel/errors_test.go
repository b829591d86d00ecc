package kernel_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
)

// shape is a matrix of zeros that takes no memory.
type shape struct{ rows, cols int }

func (s shape) Dims() (int, int)  { return s.rows, s.cols }
func (shape) At(_, _ int) float64 { return 0 }
func (s shape) T() mat.Matrix     { return mat.Transpose{Matrix: s} }

func TestBadValuesAreLocated(t *testing.T) {
	for _, v := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for _, column := range []int{2, kernel.ResponseColumn, kernel.WeightColumn} {
			d, w := Gaussian(Rand(1), 400, 4, 0, 1, 1), slices.Repeat([]float64{1}, 400)
			w[7] = 0 // a row that is left out must be finite too
			switch column {
			case kernel.ResponseColumn:
				d.Y[7] = v
			case kernel.WeightColumn:
				w[7] = v
			default:
				d.X.Set(7, column, v)
			}
			_, err := kernel.New(d.X, d.Y, kernel.WithWeights(w))
			var bad *kernel.DataError
			if !errors.Is(err, kernel.ErrNotFinite) || !errors.As(err, &bad) || bad.Row != 7 || bad.Column != column {
				t.Errorf("%v in column %d: got %v", v, column, err)
			}
		}
	}
}

func TestBadProblems(t *testing.T) {
	x, y := shape{3, 2}, []float64{1, 2, 4}
	for name, c := range map[string]struct {
		x    mat.Matrix
		y    []float64
		opt  kernel.Option
		want error
	}{
		"short y":         {x, y[:2], nil, kernel.ErrShape},
		"nil x":           {(*mat.Dense)(nil), y, nil, kernel.ErrShape},
		"no rows":         {nil, nil, nil, kernel.ErrNoRows},
		"short weights":   {x, y, kernel.WithWeights(y[:1]), kernel.ErrShape},
		"zero weights":    {x, y, kernel.WithWeights(make([]float64, 3)), kernel.ErrNoRows},
		"negative weight": {x, y, kernel.WithWeights([]float64{1, -1, 1}), kernel.ErrNegativeWeight},
		"many columns":    {shape{3, math.MaxInt32}, y, nil, kernel.ErrTooLarge},
		"huge response":   {x, []float64{1e200, 0, 0}, nil, kernel.ErrRange},
		"tiny response":   {x, []float64{1e-200, 0, 0}, nil, kernel.ErrRange},
		"names":           {x, y, kernel.WithNames([]string{"a"}), kernel.ErrShape},
		"workers":         {x, y, kernel.WithWorkers(-1), kernel.ErrOption},
		"backend":         {x, y, kernel.WithBackend("mkl"), kernel.ErrOption},
		"instruction set": {x, y, kernel.WithISA("mmx"), kernel.ErrOption},
	} {
		if _, err := kernel.New(c.x, c.y, c.opt); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
	if new(kernel.Problem).Score(t.Context(), nil, nil) == nil {
		t.Error("a zero Problem scored")
	}
}

func TestFirstBadModelIsNamed(t *testing.T) {
	rng := Rand(2)
	p := Gaussian(rng, 20, 100, 0, 1, 1).Problem(t)
	for _, first := range []kernel.Model{{0, 1, 100}, {-1}, append(rng.Perm(99), 100)} {
		models := RandomModels(rng, 20000, 100, 2)
		models[17001], models[17002], models[19000] = first, kernel.Model{0, 555}, kernel.Model{777}
		for _, err := range []error{
			p.Score(t.Context(), make([]kernel.Score, len(models)), models),
			Must(p.NewRanking(kernel.Rho2, 1))(t).Score(t.Context(), slices.Values(models)),
		} {
			var bad *kernel.ModelError
			if !errors.Is(err, kernel.ErrColumn) || !errors.As(err, &bad) || bad.Model != 17001 || bad.Column != first[len(first)-1] {
				t.Errorf("got %v", err)
			}
		}
	}
	if err := p.Score(t.Context(), nil, []kernel.Model{{}}); !errors.Is(err, kernel.ErrShape) {
		t.Errorf("short dst: got %v", err)
	}
}

func TestDegenerateProblems(t *testing.T) {
	line := mat.NewDense(4, 1, []float64{1, 2, 3, 5})
	for name, c := range map[string]struct {
		x     mat.Matrix
		y     []float64
		model kernel.Model
		want  kernel.Score
	}{
		"one row":           {shape{1, 2}, []float64{3}, kernel.Model{0, 1}, kernel.Score{Rank: 1}},
		"no columns":        {shape{3, 0}, []float64{1, 2, 3}, nil, kernel.Score{RSS: 2, Rank: 1}},
		"zero column":       {shape{3, 1}, []float64{1, 2, 3}, kernel.Model{0}, kernel.Score{RSS: 2, Rank: 1}},
		"constant response": {line, []float64{0.1, 0.1, 0.1, 0.1}, kernel.Model{0}, kernel.Score{Rank: 2}},
		"transposed":        {mat.NewDense(1, 3, []float64{0, 0, 1}).T(), []float64{1, 3, 9}, kernel.Model{0}, kernel.Score{RSS: 2, Rank: 2}},
		"subnormal column":  {mat.NewDense(3, 1, []float64{0, 0, 5e-324}), []float64{1, 3, 9}, kernel.Model{0}, kernel.Score{RSS: 2, Rank: 2}},
		"largest column":    {mat.NewDense(3, 1, []float64{-1.7e308, -1.7e308, 1.7e308}), []float64{1, 3, 9}, kernel.Model{0}, kernel.Score{RSS: 2, Rank: 2}},
		"delicate column":   {mat.NewDense(3, 1, []float64{1e12, 1e12, 1e12 + 1}), []float64{1, 3, 9}, kernel.Model{0}, kernel.Score{RSS: 2, Rank: 2}},
	} {
		got := Scores(t, Must(kernel.New(c.x, c.y))(t), c.model)[0]
		if !Near(got.RSS, c.want.RSS) || got.Rank != c.want.Rank {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestNewStopsWithItsContext(t *testing.T) {
	for _, d := range []Data{Design(Rand(1), "plain", 5000, 40), Design(Rand(1), "near-twin", 5000, 40), Gaussian(Rand(1), 20, 3000, 0, 1, 1)} {
		if _, err := kernel.NewContext(After(t, 3), d.X, d.Y); !errors.Is(err, context.Canceled) {
			t.Errorf("%d rows: got %v", len(d.Y), err)
		}
	}
}
