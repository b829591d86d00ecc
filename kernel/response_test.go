package kernel_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func TestForResponseIsNewOnThoseColumns(t *testing.T) {
	for seed := range Seeds(180) {
		rng := Rand(seed)
		d := Design(rng, Kinds[seed%len(Kinds)], 40, 12)
		if seed%10 >= 7 {
			d = Gaussian(rng, 9+seed%7, []int{14, 1100, 40}[seed%10-7], 0.5, 3, 1)
		}
		n, p := d.X.Dims()
		parent, order := d.Problem(t), rng.Perm(p+1)
		column := func(j int) []float64 {
			if j == kernel.ResponseColumn {
				return d.Y
			}
			return mat.Col(nil, j, d.X)
		}
		for i := range order {
			order[i]--
		}
		candidates, own := order[2:][:6+rng.IntN(min(p, 20)-6)], Data{}
		own.X = mat.NewDense(n, len(candidates), nil)
		for i, j := range candidates {
			own.X.SetCol(i, column(j))
		}
		for _, response := range order[:2] {
			own.Y = column(response)
			got, err := parent.ForResponse(t.Context(), response, candidates)
			want, errNew := kernel.New(own.X, own.Y)
			if err != nil || errNew != nil {
				if !errors.Is(err, kernel.ErrRange) || !errors.Is(errNew, kernel.ErrRange) {
					t.Fatalf("seed %d: %v and %v", seed, err, errNew)
				}
				continue
			}
			family, oracle := Unions(t, len(candidates), search.MaxSize(5)), own.Oracle()
			forward := Must(search.Forward(t.Context(), got, family, search.Options{}))(t)
			for _, c := range forward.Models {
				if fit := Must(got.Fit(t.Context(), c.Model))(t); !oracle.Score(c.Model).Holds(c.Score) || !oracle.Score(c.Model).Holds(fit.Score) {
					t.Fatalf("seed %d: %+v and %+v, want %+v", seed, c, fit, oracle.Score(c.Model))
				}
			}
			if again := Must(search.Forward(t.Context(), want, family, search.Options{}))(t); seed%len(Kinds) < 2 && !SameModels(forward.Models, again.Models) {
				t.Fatalf("seed %d: got %v, want %v", seed, forward.Models, again.Models)
			}
			models := RandomModels(rng, 20, len(candidates), 1+seed%6)
			CheckPromise(t, Must(kernel.Load(Must(got.MarshalBinary())(t)))(t), models, TruthsOf(own, models))
		}
	}
}

func TestForResponseRefuses(t *testing.T) {
	p := Gaussian(Rand(1), 20, 4, 0, 1, 1).Problem(t)
	for want, candidates := range map[error][]int{kernel.ErrColumn: {0, 4}, kernel.ErrShape: {0, 1}} {
		if _, err := p.ForResponse(t.Context(), 1, candidates); !errors.Is(err, want) {
			t.Errorf("%v: got %v", candidates, err)
		}
	}
}

// One reduction serves many responses: here the last two columns, on the first three.
func ExampleProblem_ForResponse() {
	rng, x := rand.New(rand.NewPCG(1, 2)), mat.NewDense(200, 5, nil)
	for i := range 200 {
		a, b, c := rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()
		x.SetRow(i, []float64{a, b, c, a + c + rng.NormFloat64(), b + rng.NormFloat64()})
	}
	all, err := kernel.New(x, make([]float64, 200)) // its own response plays no part
	if err != nil {
		panic(err)
	}
	family, err := search.Unions(3)
	if err != nil {
		panic(err)
	}
	for _, response := range []int{3, 4} {
		problem, err := all.ForResponse(context.Background(), response, []int{0, 1, 2})
		if err != nil {
			panic(err)
		}
		result, err := search.Forward(context.Background(), problem, family, search.Options{Criterion: kernel.BIC})
		fmt.Println(response, result.Selected.Model, err)
	}
	// Output:
	// 3 [0 2] <nil>
	// 4 [1] <nil>
}
