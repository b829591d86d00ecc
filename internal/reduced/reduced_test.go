package reduced_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/kernel"
)

func TestDirectTakesOnlyWhatItCanProve(t *testing.T) {
	m := machine.New(simd.Best(), 2, nil, false)
	for kind, want := range map[string]bool{"plain": true, "no-signal": true, "near-twin": false, "kahan": false, "near-perfect": false, "dependent": false} {
		data := Design(Rand(1), kind, 80, 10)
		d := Must(reduced.Direct(t.Context(), m, reduced.Layout{P: 10, Intercept: true}, reduced.NewRows(data.X, data.Y, nil)))(t)
		if (d != nil) != want || want && !Near(d.TSS, data.QR(nil, nil, true)) {
			t.Errorf("%s: got %+v", kind, d)
		}
	}
}

// Columns that no model uses make the same data wide.
func TestWideDataKeepsThePromise(t *testing.T) {
	for seed, kind := range Kinds {
		rng := Rand(seed)
		narrow := Design(rng, kind, 30, 10)
		n := len(narrow.Y)
		wide, weights := Data{X: mat.NewDense(n, 40, nil), Y: narrow.Y}, make([]float64, n)
		wide.X.Copy(narrow.X)
		models := append(RandomModels(rng, 20, 10, 4), dense.Sequence(10))
		CheckPromise(t, wide.Problem(t), models, TruthsOf(narrow, models))
		CheckPromise(t, Must(kernel.New(mat.DenseCopyOf(wide.X.T()).T(), wide.Y))(t), models, TruthsOf(narrow, models))
		for i := range weights {
			weights[i] = float64(i % 4)
		}
		if got := Scores(t, wide.Problem(t, kernel.WithWeights(weights)), models[0]); kind == "plain" && !Near(got[0].RSS, narrow.QR(models[0], weights, true)) {
			t.Errorf("under weights: got %v", got)
		}
		wide.X.Set(4, 33, math.NaN())
		for _, w := range [][]float64{nil, weights} {
			if _, err := kernel.New(wide.X, wide.Y, kernel.WithWeights(w)); !strings.Contains(fmt.Sprint(err), "row 4, column 33") {
				t.Errorf("a NaN gave %v", err)
			}
		}
	}
}
