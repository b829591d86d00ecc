package reduced

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/simd"
)

func TestASampleShowsWhatWouldBeRefused(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, shape := range [][2]int{{1000, 400}, {50000, 50}} {
		n, p := shape[0], shape[1]
		for name, c := range map[string]struct {
			change func(i int, row []float64)
			want   bool
		}{
			"plain":           {func(int, []float64) {}, false},
			"a constant":      {func(_ int, row []float64) { row[3] = 0.1 }, false},
			"rare indicators": {func(i int, row []float64) { row[3], row[4] = float64(1-min(1, i%101)), float64(1-min(1, i%103)) }, false},
			"far twins":       {func(_ int, row []float64) { row[2] = 7 - 3*row[p-9] + 1e-5*row[2] }, true},
			"a sum":           {func(_ int, row []float64) { row[30] = row[31] + row[33] }, true},
		} {
			x, y := mat.NewDense(n, p, nil), make([]float64, n)
			for i := range y {
				for j := range p {
					x.Set(i, j, rng.NormFloat64())
				}
				c.change(i, x.RawRowView(i))
				y[i] = rng.NormFloat64()
			}
			if got := illConditioned(t.Context(), machine.New(simd.Best(), 1, nil, false), Layout{P: p, Intercept: true}, NewRows(x, y, nil)); got != c.want {
				t.Errorf("%d×%d, %s: got %v", n, p, name, got)
			}
		}
	}
}
