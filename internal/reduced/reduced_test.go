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

// Each block alone is well conditioned, or not, and they differ in their means and scales.
func TestBlocksThroughTheGramMatrixKeepThePromise(t *testing.T) {
	SkipIfShort(t)
	for seed, kind := range []string{"plain", "offset", "near-twin", "near-perfect"} {
		rng := Rand(seed)
		d := Design(rng, kind, 30000, 8)
		for i := range d.Y {
			row, shift := d.X.RawRowView(i), 1e5*float64(i/5461)
			row[6], row[7], d.Y[i] = row[6]+shift, row[7]+shift, d.Y[i]+shift
			if i < 6000 {
				row[5] = 1
			}
		}
		models := append(RandomModels(rng, 30, 8, 5), dense.Sequence(8))
		CheckPromise(t, Must(Accumulate(t, d, 0, 30000, nil).Problem())(t), models, TruthsOf(d, models))
	}
}
